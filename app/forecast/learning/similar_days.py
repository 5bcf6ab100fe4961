"""How much each past day says of another day. Where earlier years are known, those alone count.

So a past day's estimate is one that could have been made beforehand, and its error can be measured.
"""

import numpy as np

from app.engine.arrays import Floats, Indices
from app.forecast.seasons import WEEK, YEAR, YEARLY_DECAY, from_easter

# What other weekdays count for, beside the same one.
OTHER_WEEKDAYS = 0.3
# The same date counts apart from its week, for holidays.
DATE_DAYS = 1.0
# Where no earlier year is known, the weeks around a day stand in, and after them any day at all.
SEASON_DAYS, SEASON_WEIGHT, ANY_WEIGHT = 28.0, 0.02, 1e-4


def similar_day_weights(days: Indices, past: Indices, width: float) -> tuple[Floats, Floats]:
    """Weights with a row for each of `days`, and the share of each row that comes from earlier years."""
    lags = np.arange(days.min() - past.max(), days.max() - past.min() + 1)
    apart = np.abs((lags + YEAR / 2) % YEAR - YEAR / 2)
    recency = np.power(YEARLY_DECAY, np.maximum(np.abs(lags) / YEAR - 1, 0))
    weekday = np.where(lags % WEEK == 0, 1.0, OTHER_WEEKDAYS)
    earlier_year = recency * (lags > YEAR / 2)
    stand_in = (
        (SEASON_WEIGHT * _bell(apart, SEASON_DAYS) + ANY_WEIGHT) * recency * weekday * (np.abs(lags) > WEEK)
    )
    positions = days[:, None] - past - lags[0]
    weights = (earlier_year * (_bell(apart, width) * weekday + _bell(apart, DATE_DAYS)))[positions]
    # Easter moves, so its days are matched with those of other Easters, and with no others.
    asked, seen = from_easter(days), from_easter(past)
    easter, easters = np.flatnonzero(~np.isnan(asked)), np.flatnonzero(~np.isnan(seen))
    weights[:, easters] = 0.0
    if easters.size:
        block = np.ix_(easter, easters)
        matched = earlier_year[positions[block]] * _bell(asked[easter, None] - seen[easters], DATE_DAYS)
        weights[easter[matched.any(axis=1)]] *= ANY_WEIGHT
        weights[block] = matched
    known = weights.sum(axis=1)
    weights += stand_in[positions]
    return weights, known / np.maximum(weights.sum(axis=1), ANY_WEIGHT)


def _bell(distance: Floats, width: float) -> Floats:
    return np.exp(-0.5 * (distance / width) ** 2)
