"""Estimates when the stays were booked whose export does not say.

Such a stay shows how many guests come and what they pay, but not how far ahead they book. It is given one of
the lead times that the other stays show, so it leaves their distribution as it is.
"""

import numpy as np

from app.engine.arrays import Floats, Indices
from app.history.bookings import UNDATED

# With fewer known lead times than this, they are taken to be exponential with the mean below. Both numbers
# are judgements.
FEWEST_KNOWN = 30
ASSUMED_MEAN_DAYS = 30.0
_ASSUMED_LEADS = np.floor(-ASSUMED_MEAN_DAYS * np.log(np.linspace(1, 0, 1000, endpoint=False)))
# The multiples of these numbers spread evenly over 0 to 1, so that the estimate needs no random draws.
_STEP_BY_DAY, _STEP_BY_STAY = 2**0.5 - 1, (5**0.5 - 1) / 2


def estimate_booked_at(booked_at: Floats, day: Indices, today: int, cancelled_on: Floats) -> Floats:
    """Return `booked_at` with an estimate for each undated stay, before `today` and by `cancelled_on`."""
    is_undated = np.floor(booked_at) == UNDATED
    if not is_undated.any():
        return booked_at
    known = (day - np.floor(booked_at))[~is_undated & (day < today)]
    leads = np.sort(known.clip(0)) if known.size >= FEWEST_KNOWN else _ASSUMED_LEADS
    rows = np.flatnonzero(is_undated)
    rows = rows[np.argsort(day[rows], kind="stable")]
    days = day[rows]
    within_day = np.arange(rows.size) - np.searchsorted(days, days)
    share = (days * _STEP_BY_DAY + within_day * _STEP_BY_STAY) % 1
    shortest = np.maximum(days - np.minimum(cancelled_on[rows], today - 1), 0)
    first = np.searchsorted(leads, shortest)
    chosen = leads[np.minimum(first + share * (leads.size - first), leads.size - 1).astype(np.int64)]
    estimated = booked_at.copy()
    estimated[rows] = days - np.maximum(chosen, shortest)
    return estimated
