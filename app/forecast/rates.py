"""What a stay is worth: the season's nightly rate, times a spread that similar stays share.

Rates are handled as logarithms, so that effects add and a few very dear stays do not move the rest.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from app.engine.arrays import Floats, Indices
from app.forecast import seasons as season
from app.forecast.curves import Json
from app.forecast.distributions import paid_values, valuations
from app.forecast.seasons import WEEK, Seasons
from app.forecast.stay_lengths import LENGTH_CLASSES, length_class
from app.forecast.trends import change_from, rate_trend
from app.history.bookings import Bookings

# Stays are pooled in classes that start at these numbers of nights, and of days booked ahead.
LEAD_CLASSES = np.array([0, 15, 90])
LEVEL_DAYS = 4.0
SPREAD_DAYS = 21.0
# Next year's rates are known less well than last year's: the spread is widened by this much.
WIDENING = 0.1

_STEP = 0.02
_GRID = np.arange(-125, 126) * _STEP


def lead_class(lead: Indices) -> Indices:
    return np.searchsorted(LEAD_CLASSES, lead, side="right") - 1


class Rates:
    """The value distribution of any stay within `days`, which are consecutive."""

    def __init__(self, past: Bookings, seasons: Seasons, days: Indices, types: int, *, offers: bool) -> None:
        self._first_day = int(days[0])
        self._offers = offers
        log_rates = np.log(past.value / past.nights)
        # A slip of the keyboard must not move its week's level.
        log_rates = log_rates.clip(*np.median(log_rates) + _GRID[[0, -1]])
        trend = rate_trend(past.day, log_rates)
        log_rates -= change_from(seasons.days[-1], trend, past.day)
        self._by_type = _effects(past.item, log_rates, types)
        log_rates -= self._by_type[past.item]

        middles = past.day + (past.nights - 1) // 2
        known, positions = np.unique(middles, return_inverse=True)
        self._level = _level(days, known, positions, log_rates)
        self._level += change_from(seasons.days[-1], trend, days)
        log_rates -= _level(known, known, positions, log_rates)[positions]

        classes = length_class(past.nights)
        by_weekday = _effects(
            past.day % WEEK * LENGTH_CLASSES.size + classes, log_rates, WEEK * LENGTH_CLASSES.size
        )
        self._by_weekday = by_weekday.reshape(WEEK, -1)
        log_rates -= self._by_weekday[past.day % WEEK, classes]

        # The spread changes slowly, so one day of each week stands for it.
        weights = seasons.wide(days[::WEEK] + WEEK // 2, SPREAD_DAYS)
        shape = (types, LENGTH_CLASSES.size, LEAD_CLASSES.size, _GRID.size)
        steps = np.clip(np.rint(log_rates / _STEP).astype(np.int64) + _GRID.size // 2, 0, _GRID.size - 1)
        cells = np.ravel_multi_index((past.item, classes, lead_class(past.lead), steps), shape)
        asked, sold = (
            seasons.tally(weights, cells, shape, units)
            for units in (past.quantity, past.quantity * past.sold)
        )
        self._asked, self._sold = _pooled(asked, sold)
        if not offers:
            self._asked = gaussian_filter1d(self._asked, WIDENING / _STEP, mode="constant")

    def value(self, room_type: int, arrival: int, nights: int, leads: Indices) -> Json:
        """For requests in the given classes of lead time."""
        offset = arrival - self._first_day
        length = length_class(np.array(nights)).item()
        level = self._level[offset + (nights - 1) // 2] + self._by_type[room_type]
        amounts = nights * np.exp(level + self._by_weekday[arrival % WEEK, length] + _GRID)
        cell = (offset // WEEK, room_type, length)
        asked = self._asked[cell][leads].sum(axis=0)
        if self._offers:
            return valuations(amounts, asked, self._sold[cell][leads].sum(axis=0))
        # Widening a logarithm raises the mean, which this takes back.
        return paid_values(amounts * np.exp(-(WIDENING**2) / 2), asked)


def _effects(groups: Indices, log_rates: Floats, count: int) -> Floats:
    """How far each group lies from the mean; a group of few rows is drawn towards it."""
    rows = np.bincount(groups, minlength=count)
    return np.bincount(groups, log_rates - log_rates.mean(), count) / (rows + season.WEEKDAY_PRIOR_ROWS)


def _level(days: Indices, known: Indices, positions: Indices, log_rates: Floats) -> Floats:
    rows, sums = np.bincount(positions), np.bincount(positions, log_rates)
    near, wide = season.near_weights(days, known, LEVEL_DAYS), season.wide_weights(days, known)
    usual = (wide @ sums) / (wide @ rows)
    return (near @ sums + season.WEEKDAY_PRIOR_ROWS * usual) / (near @ rows + season.WEEKDAY_PRIOR_ROWS)


def _pooled(asked: Floats, sold: Floats) -> tuple[Floats, Floats]:
    """Add to each class a few rows of its like: first of all stays, then of all room types."""
    both = np.stack([asked, sold])
    prior = both.sum(axis=(2, 3, 4), keepdims=True)
    for table in (both.sum(axis=2, keepdims=True), both):
        prior = table + season.PRIOR_ROWS * prior / prior[0].sum(axis=-1, keepdims=True)
    return prior[0], prior[1]
