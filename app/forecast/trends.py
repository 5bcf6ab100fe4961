"""The yearly change in demand or in rates, as a logarithm, between the same weekdays 52 weeks apart.

It is 0 for a history of under a year. Past days are first brought to the level of the last one, and only a
part of the change is then expected again.
"""

import math

import numpy as np

from app.engine.arrays import Floats, Indices

YEAR = 365.2425
# The share of the change that is expected again, and for how many years at most.
TRUST = 0.5
RECENT_YEARS = 2
# A greater change is more likely an opening, a closure or a crisis than a trend.
STEEPEST = 0.2
# Days seen in two years running, and rows on them, for which half of their change is taken as real.
PRIOR_DAYS = 28
PRIOR_ROWS = 200

_WEEKS_52 = 364


def demand_trend(days: Indices, requests: Floats, completeness: Floats) -> float:
    """From the requests on each of these days, and the share of them that the history can hold."""
    _, later, earlier = np.intersect1d(days, days + _WEEKS_52, return_indices=True)
    seen, expected = requests[later] @ completeness[earlier], requests[earlier] @ completeness[later]
    return _believed(math.log((seen + PRIOR_ROWS) / (expected + PRIOR_ROWS)), later.size)


def rate_trend(days: Indices, log_rates: Floats) -> float:
    """From the day and the rate of each row."""
    days = days - days.min()
    rows = np.bincount(days)
    means = np.bincount(days, log_rates) / np.maximum(rows, 1)
    pairs = np.minimum(rows[_WEEKS_52:], rows[:-_WEEKS_52])
    if not pairs.any():
        return 0.0
    change = np.average(means[_WEEKS_52:] - means[:-_WEEKS_52], weights=pairs)
    return _believed(change, int(np.count_nonzero(pairs)))


def change_from(last_day: int, trend: float, days: Indices) -> Floats:
    """The logarithm of the level on these days, past or to come, over that on the history's last."""
    years = (days - last_day) / YEAR
    return trend * np.where(years > 0, TRUST * np.minimum(years, RECENT_YEARS), years)


def _believed(change: float, days: int) -> float:
    return float(np.clip(change, -STEEPEST, STEEPEST)) * days / (days + PRIOR_DAYS)
