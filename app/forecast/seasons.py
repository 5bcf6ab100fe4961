"""Which past days resemble a day to forecast, and what they say of it.

Every estimate is a weighted mean over past days. `near` weights look at the same week or two of earlier
years, and `wide` ones at the same season; a near estimate that rests on few rows leans on the wide one.
"""

from datetime import date
from functools import cache

import numpy as np
from dateutil.easter import easter
from scipy.sparse import coo_array

from app.engine.arrays import Floats, Indices
from app.forecast.trends import YEAR as YEAR
from app.forecast.trends import change_from, demand_trend
from app.history.bookings import Bookings

WEEK = 7
NEAR_DAYS = 7.0
WIDE_DAYS = 35.0
# A day counts this much of the same day a year later.
YEARLY_DECAY = 0.5
# What a day of another season counts for. It decides only where the season itself has no history.
OTHER_SEASONS = 0.003
# From the Saturday before Palm Sunday to the Tuesday after Easter.
EASTER_DAYS = (-8, 2)
# A wider estimate counts as this many rows of a narrower one's own.
PRIOR_ROWS = 20.0
WEEKDAY_PRIOR_ROWS = 5.0
# A stretch without rows this long, and this many times the usual one, is missing from the history.
_GAP_DAYS, _GAP_RATIO = 21, 10


class Seasons:
    """The days that a history covers. Weights have a column for each, and a row for each day asked about."""

    def __init__(self, past: Bookings) -> None:
        self.days = covered_days(past.day)
        # Of each row's day, among them.
        self.positions = np.searchsorted(self.days, past.day)
        completeness = _completeness(self.days, past)
        requests = np.bincount(self.positions, past.quantity).astype(float)
        self._trend = demand_trend(self.days, requests, completeness)
        # What each day's rows count for, in complete days at the level of the last.
        self._exposure = completeness * self._growth(self.days)

    def near(self, days: Indices) -> Floats:
        return near_weights(days, self.days, NEAR_DAYS)

    def wide(self, days: Indices, width: float = WIDE_DAYS) -> Floats:
        return wide_weights(days, self.days, width)

    def tally(
        self, weights: Floats, cells: Indices, shape: tuple[int, ...], amounts: Floats | Indices
    ) -> Floats:
        """For each day asked about, the weighted sum of the rows' amounts in each cell of a table."""
        size = (self.days.size, int(np.prod(shape)))
        by_day = coo_array((amounts.astype(float), (self.positions, cells)), shape=size).tocsr()
        return np.asarray(weights @ by_day).reshape(-1, *shape)

    def daily_requests(self, days: Indices, cells: Indices, count: int, quantity: Indices) -> Floats:
        """The requests expected on each day in each cell: its season's level times its weekday's factor."""
        near, wide = self.near(days), self.wide(days)
        same_weekday = wide * ((days[:, None] - self.days) % WEEK == 0)
        (near_rows, near_days), (wide_rows, wide_days), (weekday_rows, weekday_days) = (
            (self.tally(weights, cells, (count,), quantity), (weights @ self._exposure)[:, None])
            for weights in (near, wide, same_weekday)
        )
        season = wide_rows / wide_days
        prior_days = PRIOR_ROWS / season.sum(axis=1, keepdims=True)
        level = (near_rows + prior_days * season) / (near_days + prior_days)
        expected = weekday_days * season
        common = pooled_ratio(weekday_rows.sum(axis=1), expected.sum(axis=1), 1.0)[:, None]
        return np.asarray(level * pooled_ratio(weekday_rows, expected, common) * self._growth(days)[:, None])

    def _growth(self, days: Indices) -> Floats:
        return np.exp(change_from(self.days[-1], self._trend, days))


def near_weights(days: Indices, past: Indices, width: float) -> Floats:
    """Easter moves, so its days are matched with those of other Easters, and with no others."""
    asked, seen = from_easter(days)[:, None], from_easter(past)
    distance = np.where(np.isnan(asked) & np.isnan(seen), days_apart(days, past), asked - seen)
    return np.nan_to_num(_bell(distance, width)) * _recency(past)


def wide_weights(days: Indices, past: Indices, width: float = WIDE_DAYS) -> Floats:
    """The likest day counts in full, even if it is of another season: priors must not drown a history."""
    weights = (_bell(days_apart(days, past), width) + OTHER_SEASONS) * _recency(past)
    return np.asarray(weights / weights.max(axis=1, keepdims=True))


def days_apart(days: Indices, past: Indices) -> Floats:
    """Days between times of the year."""
    return np.abs((days[:, None] - past + YEAR / 2) % YEAR - YEAR / 2)


def _recency(past: Indices) -> Floats:
    return np.power(YEARLY_DECAY, (past.item(-1) - past) / YEAR)


def pooled_ratio(seen: Floats, expected: Floats, prior: Floats | float) -> Floats:
    return (seen + WEEKDAY_PRIOR_ROWS * prior) / (expected + WEEKDAY_PRIOR_ROWS)


def pooled_shares(rows: Floats, prior: Floats) -> Floats:
    """Shares along the last axis, drawn towards those of `prior` where rows are few."""
    blend = rows + PRIOR_ROWS * shares(prior)
    return shares(blend)


def shares(rows: Floats) -> Floats:
    total = rows.sum(axis=-1, keepdims=True)
    return np.asarray(np.divide(rows, total, out=np.zeros_like(rows), where=total > 0))


def _bell(distance: Floats, width: float) -> Floats:
    return np.exp(-0.5 * (distance / width) ** 2)


def covered_days(days: Indices) -> Indices:
    """From the first row to the last, without stretches when the seller was closed or rows are missing."""
    seen = np.unique(days)
    gaps = np.diff(seen)
    longest = max(_GAP_DAYS, _GAP_RATIO * float(np.median(gaps))) if gaps.size else 0
    stretches = np.split(seen, np.flatnonzero(gaps > longest) + 1)
    return np.concatenate([np.arange(stretch[0], stretch[-1] + 1) for stretch in stretches])


def _completeness(days: Indices, past: Bookings) -> Floats:
    """The share of each day's bookings that the history can hold.

    An export that starts at a date of booking lacks the early bookings of its first arrivals.
    """
    if not past.shows_lead_times:
        return np.ones(days.size)
    first_booking = int(past.booked_at.min())
    leads = np.sort(past.lead[past.day >= np.median(past.day)])
    within_reach = np.searchsorted(leads, days - first_booking, side="right")
    return (within_reach + 1) / (leads.size + 1)


def from_easter(days: Indices) -> Floats:
    """Days after Easter Sunday, or NaN outside the holiday."""
    offsets = np.array([day - _easter(date.fromordinal(day).year) for day in days.tolist()], dtype=float)
    return np.where((offsets >= EASTER_DAYS[0]) & (offsets <= EASTER_DAYS[1]), offsets, np.nan)


@cache
def _easter(year: int) -> int:
    return easter(year).toordinal()
