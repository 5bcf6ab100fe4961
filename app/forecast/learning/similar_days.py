"""How much each past day says about another day. Where earlier years are known, those alone count.

So the estimate for a past day is one that could have been made beforehand, and its error can be measured.
The constants are judgements, made with the resort's backtests in view.
"""

import numpy as np

from app.engine.arrays import Floats, Indices
from app.forecast.seasons import WEEK, YEAR, YEARLY_DECAY, from_easter

# A day of another weekday counts this much of one of the same weekday.
OTHER_WEEKDAYS = 0.3
# The same date of an earlier year counts extra, within about this many days, since it may be a holiday.
DATE_DAYS = 1.0
# Where no earlier year is known, the weeks around a day stand in, and after them any day at all.
SEASON_DAYS, SEASON_WEIGHT, ANY_WEIGHT = 28.0, 0.02, 1e-4


def similar_day_weights(
    days: Indices, past: Indices, width: float, *, dates: bool = True
) -> tuple[Floats, Floats]:
    """Return the weights of the `past` days for each of `days`, and the share that comes from earlier years.

    The weights have a row for each of `days`. They fall off over about `width` days of the year. With
    `dates`, the same date counts extra, and Easter is matched with Easter.
    """
    lags = np.arange(days.min() - past.max(), days.max() - past.min() + 1)
    apart = np.abs((lags + YEAR / 2) % YEAR - YEAR / 2)
    recency = np.power(YEARLY_DECAY, np.maximum(np.abs(lags) / YEAR - 1, 0))
    weekday = np.where(lags % WEEK == 0, 1.0, OTHER_WEEKDAYS)
    earlier_year = recency * (lags > YEAR / 2)
    stand_in = (
        (SEASON_WEIGHT * _bell(apart, SEASON_DAYS) + ANY_WEIGHT) * recency * weekday * (np.abs(lags) > WEEK)
    )
    positions = days[:, None] - past - lags[0]
    weights = (earlier_year * (_bell(apart, width) * weekday + dates * _bell(apart, DATE_DAYS)))[positions]
    if dates:
        # Easter moves, so its days are matched with those of other Easters, and with no others.
        asked, seen = from_easter(days), from_easter(past)
        easter, easters = np.flatnonzero(~np.isnan(asked)), np.flatnonzero(~np.isnan(seen))
        block = np.ix_(easter, easters)
        matched = earlier_year[positions[block]] * _bell(asked[easter, None] - seen[easters], DATE_DAYS)
        weights[:, easters] = 0.0
        weights[easter[matched.any(axis=1)]] *= ANY_WEIGHT
        weights[block] = matched
    known = weights.sum(axis=1)
    weights += stand_in[positions]
    return weights, known / np.maximum(weights.sum(axis=1), ANY_WEIGHT)


def _bell(distance: Floats, width: float) -> Floats:
    return np.exp(-0.5 * (distance / width) ** 2)
