"""These revenue curves allow for the error of the demand forecast.

Turning a guest away loses the whole rate if the room stays empty, while taking one loses only the difference.
So the bid price to charge is the expected one, not that of the expected demand. If requests turn out at x
times their forecast, serving the share q of the forecast earns x R(min(q / x, 1)). Its mean over a log-normal
x is a concave curve again, which goes on past q = 1, and whose slope is the expected marginal value. For one
resource with one curve, a single solve on it gives exactly the expected bid price.
"""

from functools import cache

import numpy as np
from scipy.special import ndtri

from app.engine.arrays import Floats, Records
from app.engine.curves import KNOT, NO_BELL, SHAPE

# A value distribution is given by its values at these shares of requests, counted from the top. This grid and
# the three below are judgements, which trade accuracy for size.
SHARES = np.array([0.0, 0.05, 0.2, 0.4, 0.6, 0.75, 0.88, 0.96, 1.0])

# The knots of a hedged curve lie where these parts of the requests that may come are served.
_KNOT_PARTS = np.array([0.0, 0.04, 0.12, 0.25, 0.4, 0.55, 0.68, 0.8, 0.9, 0.96, 1.0])
_ERRORS = np.geomspace(0.01, 2.0, 96)
_OUTCOMES = 41
# This keeps each knot's cost below the one before, so that no curve has a point mass.
_TILT = 1e-4


def hedged_curves(values: Floats, errors: Floats) -> tuple[Records, Records]:
    """Return the shapes and the knots of one curve for each row of `values`, which are given at SHARES.

    `errors` holds the relative standard deviation of each curve's number of requests.
    """
    shares, blends = _tables()
    levels = np.searchsorted(_ERRORS, errors).clip(max=_ERRORS.size - 1)
    shares = shares[levels]
    costs = np.einsum("ckv,cv->ck", blends[levels], values) * (1 - _TILT * np.arange(_KNOT_PARTS.size))
    knots = np.zeros(costs.shape, KNOT)
    knots["cost"] = knots["price"] = costs
    knots["share"] = shares
    knots["surplus"][:, 1:] = np.cumsum(-np.diff(costs) * (shares[:, 1:] + shares[:, :-1]) / 2, axis=1)
    shapes = np.zeros(len(costs), SHAPE)
    shapes["first"] = np.arange(len(costs)) * _KNOT_PARTS.size
    shapes["last"] = shapes["first"] + _KNOT_PARTS.size - 1
    shapes["bell"] = NO_BELL
    shapes["top"] = shapes["highest"] = costs[:, 0]
    return shapes, knots.ravel()


@cache
def _tables() -> tuple[Floats, Floats]:
    """Return, for each size of error, the knots' shares and their costs as blends of the values at SHARES."""
    sigmas = np.sqrt(np.log1p(_ERRORS**2))[:, None]
    middles = (np.arange(_OUTCOMES) + 0.5) / _OUTCOMES
    factors = np.exp(sigmas * ndtri(middles) - sigmas**2 / 2)
    shares = np.quantile((factors[:, :, None] * middles).reshape(_ERRORS.size, -1), _KNOT_PARTS, axis=1).T
    shares[:, 0] = 0.0
    served = shares[:, :, None] / factors[:, None, :]
    blends = np.stack(
        [np.interp(served, SHARES, row, right=0.0).mean(axis=2) for row in np.eye(SHARES.size)], -1
    )
    blends[:, -1] = 0.0
    return shares, blends
