"""Demand on nights that sold out, where those who were turned away left no trace.

Requests are taken as a Poisson process that is watched only while the night has room. The most likely rate
in a bucket of lead time is then the requests on open days over the number of those days, on like nights.
That rate fills in the days on which the night was full.
"""

import numpy as np

from app.engine.arrays import Floats, Indices, totals
from app.forecast.learning.evidence import Evidence
from app.forecast.learning.volume import EDGES
from app.forecast.seasons import wide_weights

# A night this full refuses most requests already: a group, or a stay over the next night too.
FULL = 0.97
MOST_OVERSOLD = 0.01  # of the nights; with more, the capacity given is not the one that the history had
LIKE_DAYS = 21.0


def censored_rate(requests: Floats, open_days: Floats, weights: Floats) -> Floats:
    """By bucket. The first two have a row for each night, and `weights` a column."""
    return np.asarray((weights @ requests) / np.maximum(weights @ open_days, 1e-300))


def with_hidden_demand(
    seen: Floats,
    evidence: Evidence,
    guests: Floats,
    amounts: Floats,
    capacity: float,
    first: int,
    past: Indices,
) -> Floats:
    """`seen` is one pool's guests by night from `first` and bucket, and `amounts` what each request takes.

    Only the nights `past` are filled in.
    """
    units = evidence.quantity * amounts * evidence.taken
    came = units * np.isinf(evidence.cancelled_on)
    arriving, leaving = (
        totals((days - first).clip(max=len(seen)), came, len(seen) + 1)
        for days in (evidence.day, evidence.day + evidence.nights)
    )
    final = np.cumsum(arriving - leaving)[past - first]
    if not capacity or final.max() < FULL * capacity or (final > capacity + 1e-9).mean() > MOST_OVERSOLD:
        return seen  # this capacity never bound, or the history is that of a larger house

    rows, nights = evidence.by_night()
    counted = (amounts[rows] > 0) & (nights <= past[-1])
    rows, nights = rows[counted], nights[counted]

    def by_days_before(days: Indices | Floats, each: Floats) -> Floats:
        cells = (nights - first) * EDGES[-1] + np.clip(nights - days[rows], 0, EDGES[-1] - 1).astype(np.int64)
        return totals(cells, each[rows], len(seen) * EDGES[-1]).reshape(len(seen), -1)[past - first]

    cancelled = by_days_before(evidence.cancelled_on, units - came)
    standing = _at_daybreak(by_days_before(evidence.booked_on, units) - cancelled)
    # A seller who overbooks stops later: at a limit of their own, or when enough guests are sure to come.
    limit = max(capacity, np.quantile(standing.max(axis=1), 1 - MOST_OVERSOLD))
    is_full = (standing >= FULL * limit) | (
        _at_daybreak(by_days_before(evidence.booked_on, came)) >= FULL * capacity
    )
    # Where refusals were seen, nothing is hidden.
    is_open = ~is_full | np.isin(past, nights[~evidence.taken[rows]])[:, None]
    requests = by_days_before(evidence.booked_on, guests * amounts)
    while_open, open_days = (
        np.add.reduceat(each, EDGES[:-1], axis=1) for each in (requests * is_open, 1.0 * is_open)
    )
    rate = censored_rate(while_open, open_days, wide_weights(past, past, LIKE_DAYS))
    filled = seen.copy()
    filled[past - first] = np.maximum(seen[past - first], while_open + rate * (np.diff(EDGES) - open_days))
    return filled


def _at_daybreak(gained: Floats) -> Floats:
    """From what each night gains by days before it, to what it has when that day begins."""
    return np.asarray(np.cumsum(gained[:, ::-1], axis=1)[:, ::-1] - gained)
