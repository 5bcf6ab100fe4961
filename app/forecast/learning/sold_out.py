"""Demand on nights that sold out, where those who were turned away left no trace.

Requests are taken as a Poisson process that is watched only while the night has room. The most likely rate
in a bucket of lead time is then the requests on open days over the number of those days, on like nights.
That rate fills in the days on which the night was full.
"""

import numpy as np

from app.engine.arrays import Floats, Indices, totals
from app.forecast.learning.evidence import Evidence
from app.forecast.learning.scope import ForecastScope
from app.forecast.learning.volume import EDGES
from app.forecast.seasons import wide_weights
from app.history.bookings import Mask

# A night this full refuses most requests already, such as a group or a stay over the next night too.
FULL = 0.97
# If more than this share of the nights were oversold, the capacity given is not the one that the history had.
MOST_OVERSOLD = 0.01
# The rate of requests is taken from the nights within about so many days. All three are judgements.
LIKE_DAYS = 21.0


def censored_rate(requests: Floats, open_days: Floats, weights: Floats) -> Floats:
    """Return the requests on an open day, by bucket of lead time.

    `requests` and `open_days` have a row for each night, and `weights` has a column for each.
    """
    return np.asarray((weights @ requests) / np.maximum(weights @ open_days, 1e-300))


def with_hidden_demand(
    seen: Floats, evidence: Evidence, guests: Floats, scope: ForecastScope, first: int, past: Indices
) -> Floats:
    """Return `seen` with the demand added that the `past` nights turned away unseen.

    `seen` holds the sums of the requests' `guests` by pool, night from `first`, and bucket of lead time.
    """
    constraints = np.eye(len(seen)) if scope.constraints is None else scope.constraints
    is_full: dict[int, Mask] = {}
    for pools in constraints:
        amounts = (scope.uses @ pools)[evidence.item]
        full = _full_days(evidence[amounts > 0], amounts[amounts > 0], float(pools @ scope.capacity), past)
        if full is not None:
            is_full |= {pool: full | is_full.get(pool, False) for pool in np.flatnonzero(pools).tolist()}
    if not is_full:
        return seen
    filled, weights = seen.copy(), wide_weights(past, past, LIKE_DAYS)
    for pool, full in is_full.items():
        amounts = guests * scope.uses[evidence.item, pool]
        asking = evidence[amounts > 0]
        # Where refusals were seen, nothing is hidden.
        is_open = ~full | np.isin(past, asking[~asking.taken].by_night()[1])[:, None]
        requests = _by_days_before(asking, asking.booked_on, amounts[amounts > 0], past)
        while_open, open_days = (
            np.add.reduceat(each, EDGES[:-1], axis=1) for each in (requests * is_open, 1.0 * is_open)
        )
        hidden = censored_rate(while_open, open_days, weights) * (np.diff(EDGES) - open_days)
        filled[pool, past - first] = np.maximum(seen[pool, past - first], while_open + hidden)
    return filled


def _full_days(evidence: Evidence, amounts: Floats, capacity: float, past: Indices) -> Mask | None:
    """Return whether a limit was reached, by `past` night and day before it.

    Each unit of a request takes `amounts` of the limit. The answer is None if the limit was never reached, or
    if the history is that of a larger house.
    """
    units = evidence.quantity * amounts * evidence.taken
    came = units * np.isinf(evidence.cancelled_on)
    gained = _by_days_before(evidence, evidence.booked_on, came, past)
    final = gained.sum(axis=1)
    if not capacity or final.max() < FULL * capacity or (final > capacity + 1e-9).mean() > MOST_OVERSOLD:
        return None
    standing = _at_daybreak(
        _by_days_before(evidence, evidence.booked_on, units, past)
        - _by_days_before(evidence, evidence.cancelled_on, units - came, past)
    )
    # A seller who overbooks stops later: at a limit of their own, or when enough guests are sure to come.
    limit = max(capacity, np.quantile(standing.max(axis=1), 1 - MOST_OVERSOLD))
    return np.asarray((standing >= FULL * limit) | (_at_daybreak(gained) >= FULL * capacity))


def _by_days_before(evidence: Evidence, days: Indices | Floats, amounts: Floats, past: Indices) -> Floats:
    """Return the sums of the requests' `amounts` by `past` night, and by how long before it `days` are."""
    rows, nights = evidence.by_night()
    counted = np.isin(nights, past)
    rows, nights = rows[counted], nights[counted]
    before = np.clip(nights - days[rows], 0, EDGES[-1] - 1).astype(np.int64)
    cells = np.searchsorted(past, nights) * EDGES[-1] + before
    return totals(cells, amounts[rows], past.size * EDGES[-1]).reshape(past.size, -1)


def _at_daybreak(gained: Floats) -> Floats:
    """Return what each night has when each day before it begins, given what it gains on each of them."""
    return np.asarray(np.cumsum(gained[:, ::-1], axis=1)[:, ::-1] - gained)
