"""How far a night's cancellations may be from those expected, beyond what independent bookings would give.

Only bookings whose fate is in doubt can surprise. A booking with the chance p to come has the doubt
p (1 - p), so a block that is nearly sure to cancel adds next to nothing, however many cancellations it
brings. Two things make the surprises lumpy. A party's rooms cancel together, and all the bookings of a night
may share a cause, such as the weather. The size of that common error is measured on past nights.
"""

import numpy as np

from app.engine.arrays import Floats, totals
from app.engine.policies.cancellations import USUAL_LUMPINESS
from app.forecast.learning.cancellations import Cancellations
from app.forecast.learning.parties import Requests
from app.forecast.learning.scope import ForecastScope

# Until the history says otherwise, the common error is this share of a night's doubt, and that counts as so
# many nights. Both are judgements.
PRIOR_COMMON_ERROR, PRIOR_NIGHTS = 0.3, 60.0
# Past nights are compared with what their bookings promised so many days before. These are judgements.
CHECKED_DAYS_LEFT = (7, 45)
# Lumps have a heavier tail than the normal count that the policy assumes, so their error is widened by this
# factor. It was chosen on the resort's backtests.
HEAVY_TAIL = 1.5


def lumpiness_by_night(
    requests: Requests, heeded: Requests, model: Cancellations, scope: ForecastScope
) -> Floats:
    """Return for each night of the scope the error of its expected cancellations, as a share of them.

    The common error is learned from the `heeded` requests alone.
    """
    today, days = scope.today, scope.days
    taken = requests[requests.taken]
    standing = taken[np.isinf(taken.cancelled_on) & (taken.day >= today)]
    comes = model.chance_to_come(standing.segment, standing.lead, standing.day - today)
    doubt: Floats = standing.quantity * comes * (1 - comes)
    # A party counts by its mean absolute deviation, 2 p (1 - p) for each room, since an empty or an oversold
    # room costs in proportion. Its standard deviation would keep rooms free for the most unlikely block.
    together = 4 * doubt * comes * (1 - comes) * (_party_units(standing, standing.quantity.astype(float)) - 1)
    rows, nights = standing.by_night()
    leaving, doubts, parties = (
        totals(nights - today, each[rows], days)[:days]
        for each in (standing.quantity * (1 - comes), doubt, together)
    )
    common = _common_error(heeded[heeded.taken & (heeded.day < today)], model)
    error = np.sqrt(parties + (common * doubts) ** 2)
    # A night with nothing booked has the usual share, for the bookings that today will bring.
    return np.asarray((HEAVY_TAIL * error + USUAL_LUMPINESS) / (leaving + 1))


def _common_error(past: Requests, model: Cancellations) -> float:
    """Return the error of past nights' cancellations that parties do not explain, as a share of the doubt."""
    excess = scale = count = 0.0
    for days_left in CHECKED_DAYS_LEFT:
        standing = past[(past.lead > days_left) & (past.cancelled_on >= past.day - days_left)]
        if not len(standing):
            continue
        comes = model.chance_to_come(standing.segment, standing.lead, np.full(len(standing), days_left))
        units, (rows, nights) = standing.quantity * standing.ordinary_share, standing.by_night()
        doubt = comes * (1 - comes)
        surprise, doubts, variance = (
            totals(nights - nights.min(), (units * each)[rows])
            for each in (
                np.isinf(standing.cancelled_on) - comes,
                doubt,
                doubt * _party_units(standing, units),
            )
        )
        excess += float(surprise @ surprise - variance.sum())
        scale += float(doubts @ doubts)
        count += np.count_nonzero(doubts) / len(CHECKED_DAYS_LEFT)
    measured = max(excess, 0.0) / scale if scale else 0.0
    return float(np.sqrt((count * measured + PRIOR_NIGHTS * PRIOR_COMMON_ERROR**2) / (count + PRIOR_NIGHTS)))


def _party_units(requests: Requests, units: Floats) -> Floats:
    """Return for each request the sum of `units` over those of its party that are among the requests."""
    return totals(requests.party, units)[requests.party]
