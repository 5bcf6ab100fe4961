"""Which past days the evidence covers whole.

An export may begin at a day of booking, end long before today, or miss the weeks that a seller was closed.
A day whose usual time of booking falls in such a stretch would pass for one of low demand.
"""

import numpy as np

from app.engine.arrays import Indices
from app.forecast.learning.evidence import Evidence
from app.forecast.seasons import WEEK, covered_days

# A day is complete if it lacks no more than this share of its usual bookings, beyond what the best day lacks.
# The share is a judgement.
MOST_MISSING = 0.15
# The usual lead times are represented by so many quantiles.
_LEAD_POINTS = 40


def complete_days(evidence: Evidence, today: int) -> Indices:
    """Return the days before `today` whose requests are nearly all in the evidence, in order."""
    past = evidence[evidence.day < today]
    if not len(past):
        return np.empty(0, np.int64)
    days = covered_days(past.day)
    leads = np.quantile(evidence.lead, (np.arange(_LEAD_POINTS) + 0.5) / _LEAD_POINTS).astype(np.int64)
    seen = np.isin(days[:, None] - leads, covered_days(evidence.booked_on)).mean(axis=1)
    # The first nights of a stretch lack the guests who arrived before it.
    settled = np.isin(days - WEEK, days) if past.nights.max() > 1 else True
    return np.asarray(days[settled & (seen >= seen.max() - MOST_MISSING)])
