"""What the requests still to come will pay. Rates are logarithms, so that effects add.

A rate is its room type's, its week's in other years, its weekday's, and a spread that stays of like length
and lead time share in that season. Then comes the shift: how the latest requests differ from all that,
both in general and for the dates nearby.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.sparse import coo_array

from app.engine.arrays import Floats, Indices, totals
from app.forecast.learning.evidence import Evidence
from app.forecast.learning.mix import class_count
from app.forecast.learning.similar_days import similar_day_weights
from app.forecast.seasons import PRIOR_ROWS, WEEK, WEEKDAY_PRIOR_ROWS, wide_weights
from app.forecast.stay_lengths import LENGTH_CLASSES, length_class

LEAD_CLASSES = np.array([0, 15, 60, 120, 180])
LEVEL_DAYS = 2.0
SPREAD_DAYS = 21.0
# The shift looks back over about so many days of booking, and locally over so many days of stay.
RECENT_DAYS, NEARBY_DAYS = 60.0, 14.0
SHIFT_PRIOR_ROWS = 50.0
WIDENING = 0.05

STEP = 0.04
GRID = np.arange(-50, 51) * STEP


class RateModel:
    """For stays that begin on `count` days from today. `guests` is what each request counts for."""

    def __init__(
        self,
        evidence: Evidence,
        guests: Floats,
        items: int,
        today: int,
        count: int,
        longest: int,
    ) -> None:
        priced = evidence.value > 0
        rows, weights = evidence[priced], guests[priced]
        rates = np.log(rows.value / rows.nights)
        first, self._longest = min(int(rows.day.min()), today), longest
        self._days = np.arange(first, today + count + longest + int(3 * NEARBY_DAYS))
        middle = np.minimum(rows.day + (rows.nights - 1) // 2 - first, self._days.size - 1)
        over = rows.day < today
        # Without a day that is over, what is on the books is all there is to go by.
        settled = weights * (over if over.sum() >= PRIOR_ROWS else 1.0)

        self._by_item = np.average(rates, weights=settled) + _effects(rows.item, rates, settled, items)
        # A slip of the keyboard must not move its week's level.
        rates = (rates - self._by_item[rows.item]).clip(GRID[0], GRID[-1])
        counts, sums = (totals(middle, each, self._days.size) for each in (settled, settled * rates))
        known = np.flatnonzero(counts)
        like = similar_day_weights(self._days, self._days[known], LEVEL_DAYS)[0]
        self._level = (like @ sums[known]) / np.maximum(like @ counts[known], 1e-300)
        own = _smoothed_mean(sums, counts, LEVEL_DAYS, self._level, 1.0)

        spread = rates - own[middle]
        classes = length_class(rows.nights)
        groups = rows.day % WEEK * LENGTH_CLASSES.size + classes
        self._by_weekday = _effects(groups, spread, settled, WEEK * LENGTH_CLASSES.size)
        spread -= self._by_weekday[groups]

        shape = (items, class_count(longest), LEAD_CLASSES.size)
        cells = np.ravel_multi_index((rows.item, classes, lead_class(rows.lead)), shape)
        self._spreads = self._tally(middle, cells, spread, settled, shape)
        means = (self._spreads @ GRID).reshape(len(self._spreads), -1)
        surprise = spread + own[middle] - self._level[middle] - means[middle // WEEK, cells]
        self._level += self._shift(middle, surprise, weights, today - rows.booked_on)

    def scale(self, days: Indices) -> Floats:
        """What a stay of spread 0 pays in all, by day of arrival, item and nights."""
        nights = np.arange(1, self._longest + 1)
        level = self._level[days[:, None] + (nights - 1) // 2 - self._days[0]]
        level += self._by_weekday.reshape(WEEK, -1)[days[:, None] % WEEK, length_class(nights)]
        return np.asarray(nights * np.exp(level[:, None, :] + self._by_item[:, None]))

    def spreads(self, days: Indices, by_lead: Floats) -> Floats:
        """Chances on GRID by day, item and class of length, for requests in these shares by class of lead."""
        weeks = (days - self._days[0]) // WEEK
        widened = gaussian_filter1d(self._spreads[weeks[0] : weeks[-1] + 1], WIDENING / STEP, mode="constant")
        mixed = [by_lead[weeks == weeks[0] + week][..., None, :] @ each for week, each in enumerate(widened)]
        return np.concatenate(mixed)[..., 0, :]

    def _tally(
        self, middle: Indices, cells: Indices, spread: Floats, weights: Floats, shape: tuple[int, ...]
    ) -> Floats:
        """The spread changes slowly, so it is tallied by week. A thin class borrows from its like."""
        weeks = self._days[::WEEK] + WEEK // 2
        steps = np.clip(np.rint(spread / STEP).astype(np.int64) + GRID.size // 2, 0, GRID.size - 1)
        size = (weeks.size, int(np.prod(shape)) * GRID.size)
        by_week = coo_array((weights, (middle // WEEK, cells * GRID.size + steps)), shape=size).tocsr()
        seen = np.flatnonzero(totals(middle // WEEK, weights))
        counts = (wide_weights(weeks, weeks[seen], SPREAD_DAYS) @ by_week[seen]).reshape(
            -1, *shape, GRID.size
        )
        shares = counts.sum(axis=(1, 2, 3), keepdims=True)
        for table in (counts.sum(axis=(1, 2), keepdims=True), counts.sum(axis=1, keepdims=True), counts):
            shares = table + PRIOR_ROWS * shares / shares.sum(axis=-1, keepdims=True)
        return np.asarray(shares / shares.sum(axis=-1, keepdims=True))

    def _shift(self, middle: Indices, surprise: Floats, weights: Floats, age: Indices) -> Floats:
        recent = weights * np.exp(-age / RECENT_DAYS)
        general = recent @ surprise / (recent.sum() + SHIFT_PRIOR_ROWS)
        counts, sums = (totals(middle, each, self._days.size) for each in (recent, recent * surprise))
        return _smoothed_mean(sums, counts, NEARBY_DAYS, general, SHIFT_PRIOR_ROWS)


def lead_class(lead: Indices) -> Indices:
    return np.searchsorted(LEAD_CLASSES, lead, side="right") - 1


def _effects(groups: Indices, rates: Floats, weights: Floats, count: int) -> Floats:
    """How far each group lies from the mean; a group of few rows is drawn towards it."""
    apart = weights * (rates - np.average(rates, weights=weights))
    return totals(groups, apart, count) / (totals(groups, weights, count) + WEEKDAY_PRIOR_ROWS)


def _smoothed_mean(sums: Floats, counts: Floats, width: float, prior: Floats | float, rows: float) -> Floats:
    """By day, over the days within about `width`. The prior counts as so many rows."""
    near_sums, near_counts = (
        gaussian_filter1d([sums, counts], width, mode="constant") * width * np.sqrt(2 * np.pi)
    )
    return np.asarray((near_sums + rows * prior) / (near_counts + rows))
