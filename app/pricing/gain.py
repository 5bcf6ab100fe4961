"""What the rates have earned over the base rates, on nights that are over.

Nobody saw what the base rates would have sold. So each booking stands for as many as the demand curve says
would have been made at the base rate. A night that is nearly full has turned guests away, so the fuller it
is, the less its sales answer to price. The interval comes from the posterior of the elasticities, and from an
allowance for all that this leaves out.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from app.engine.arrays import Floats, Indices, totals
from app.pricing.demand import DemandCurve
from app.pricing.response import ELASTICITIES, Belief

# The posterior is represented by so many draws.
DRAWS = 200
# The estimate's own standard error is this share of the revenue that the rates have moved either way. It
# allows for stays that block each other, and for demand that is not straight. It was chosen in the simulated
# market.
MODEL_ERROR = 0.1
# A demand of d times the capacity is taken to fill the share d / (1 + d^p)^(1/p) of it, where p is the first
# number. A night counts as at most so full. Both were chosen in the simulated market.
SATURATION, FULLEST = 8.0, 0.99
# Markups are grouped in steps of this size.
_MARKUP_STEP = 0.01
# Multiples of this fill the unit interval evenly. They stand in for chance, the same on every worker.
_GOLDEN = (5**0.5 - 1) / 2


class SoldNights(NamedTuple):
    """An entry for each night of each booking that was not cancelled."""

    resource: Indices
    """The number of the night and of the rooms that could house the booking."""
    units: Floats
    paid: Floats
    markup: Floats
    """The multiple of the base rate that the booking met."""
    busy: Floats


class Gain(NamedTuple):
    """An amount of revenue, with the ends of its 90% interval."""

    amount: float
    low: float
    high: float


def estimate_gain(sold: SoldNights, capacity: Floats, belief: Belief) -> Gain:
    """Return the revenue of these nights less what the base rates would have earned on them."""
    shares = (np.arange(DRAWS) + 0.5) / DRAWS
    cells = np.searchsorted(np.cumsum(belief.posterior), shares)
    quiet, busy = (ELASTICITIES[each] for each in np.unravel_index(cells, belief.posterior.shape))
    keys = np.column_stack([np.rint(sold.markup / _MARKUP_STEP), np.rint(4 * sold.busy)])
    kinds, kind = np.unique(keys, axis=0, return_inverse=True)
    curves = DemandCurve(quiet + kinds[:, 1:] / 4 * (busy - quiet))
    buyers = curves.shoppers_per_buyer(kinds[:, :1] * _MARKUP_STEP)

    units, revenue = (
        sparse.csr_array((each, (sold.resource, kind)), (capacity.size, len(kinds))) @ buyers
        for each in (sold.units, sold.paid / sold.markup)
    )
    occupied = totals(sold.resource, sold.units, capacity.size)[:, None] + 1e-12
    # The same curve gives the demand behind what was sold, and what the demand at the base rates would sell.
    full = np.minimum(occupied / (capacity[:, None] + 1e-12), FULLEST) ** SATURATION
    housed = (1 - full + full * (units / occupied) ** SATURATION) ** (-1 / SATURATION)
    gains = sold.paid.sum() - (revenue * housed).sum(axis=0)
    error = MODEL_ERROR * np.abs(sold.paid - sold.paid / sold.markup).sum()
    low, high = np.quantile(gains + error * ndtri((np.arange(DRAWS) + 0.5) * _GOLDEN % 1), (0.05, 0.95))
    return Gain(float(gains.mean()), float(low), float(high))
