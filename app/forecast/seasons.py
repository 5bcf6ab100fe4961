"""Which past days are of the same season as another day, and how counts from few rows are pooled."""

from datetime import date
from functools import cache

import numpy as np
from dateutil.easter import easter

from app.engine.arrays import Floats, Indices

# The tuned numbers in this file are judgements, made with the resort hotel's bookings in view.
WEEK = 7
YEAR = 365.2425
# A season is a bell curve over the days of the year, with this standard deviation.
WIDE_DAYS = 35.0
# A past day counts for this share of the same day a year later.
YEARLY_DECAY = 0.5
# A day of another season has this weight, which decides only where the season itself has no history.
OTHER_SEASONS = 0.003
# The Easter holiday runs from the Saturday before Palm Sunday to the Tuesday after Easter.
EASTER_DAYS = (-8, 2)
# An estimate from few rows leans on a wider one, as if that were this many more rows of its own.
PRIOR_ROWS = 20.0
# The same holds, with fewer rows, for the effect of a weekday or a room type.
WEEKDAY_PRIOR_ROWS = 5.0
# A stretch without rows counts as missing if it is longer than this many days and this many usual gaps.
_GAP_DAYS, _GAP_RATIO = 21, 10


def wide_weights(days: Indices, past: Indices, width: float = WIDE_DAYS) -> Floats:
    """Return how much each past day says of the season of each of `days`, with a row for each of those.

    The most alike past day has the weight 1 even if it is of another season, so that a prior cannot outweigh
    the whole history.
    """
    closeness = np.exp(-0.5 * (days_apart(days, past) / width) ** 2)
    weights = (closeness + OTHER_SEASONS) * np.power(YEARLY_DECAY, (past.item(-1) - past) / YEAR)
    return np.asarray(weights / weights.max(axis=1, keepdims=True))


def days_apart(days: Indices, past: Indices) -> Floats:
    """Return the days between the time of year of each of `days` and that of each past day."""
    return np.abs((days[:, None] - past + YEAR / 2) % YEAR - YEAR / 2)


def pooled_shares(rows: Floats, prior: Floats) -> Floats:
    """Return the shares along the last axis, drawn towards those of `prior` where rows are few."""
    blend = rows + PRIOR_ROWS * shares(prior)
    return shares(blend)


def shares(rows: Floats) -> Floats:
    total = rows.sum(axis=-1, keepdims=True)
    return np.asarray(np.divide(rows, total, out=np.zeros_like(rows), where=total > 0))


def covered_days(days: Indices) -> Indices:
    """Return every day from the first to the last, except long gaps such as a closed season."""
    seen = np.unique(days)
    gaps = np.diff(seen)
    longest = max(_GAP_DAYS, _GAP_RATIO * float(np.median(gaps))) if gaps.size else 0
    stretches = np.split(seen, np.flatnonzero(gaps > longest) + 1)
    return np.concatenate([np.arange(stretch[0], stretch[-1] + 1) for stretch in stretches])


def from_easter(days: Indices) -> Floats:
    """Return how many days after Easter Sunday each day is, or NaN outside the holiday."""
    offsets = np.array([day - _easter(date.fromordinal(day).year) for day in days.tolist()], dtype=float)
    return np.where((offsets >= EASTER_DAYS[0]) & (offsets <= EASTER_DAYS[1]), offsets, np.nan)


@cache
def _easter(year: int) -> int:
    return easter(year).toordinal()
