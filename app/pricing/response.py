"""How shoppers answer prices, from a session's own offers.

An offer at x times the reference rate sells with the chance b (1 - e (x - 1)). How many shoppers are only
looking is unknown, so b is free, and the elasticity e is learned only from offers whose x differ.
"""

from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, totals
from app.history.bookings import Mask

MARKUP_STEP = 0.02
HIGHEST_MARKUP = 12.0
# The stated elasticity is believed to within this, in logarithms. Nothing moves it by over thrice that.
DOUBT = 0.5
# A few buy at any price, so that one such sale cannot rule an elasticity out.
LEAST_DEMAND = 0.01
_DEVIATIONS = np.linspace(-3.0, 3.0, 301)
_LEVELS = np.linspace(0.8, 1.2, 17)


class Response(NamedTuple):
    elasticity: float
    conversion: float  # b
    offers: int

    def chance(self, markups: Floats) -> Floats:
        return np.minimum(self.conversion * _demand(self.elasticity, markups), 1.0)


def tally_offers(markups: Floats, sold: Mask) -> Floats:
    """A column for each step of markup that was tried: its mean, the offers, and the sales."""
    markups = np.minimum(markups, HIGHEST_MARKUP)
    steps = np.unique(np.rint(markups / MARKUP_STEP), return_inverse=True)[1]
    sums, offers, sales = (totals(steps, each) for each in (markups, np.ones(sold.size), sold.astype(float)))
    return np.array([sums / offers, offers, sales])


def learn_response(tally: Floats, stated: float) -> Response:
    """The most probable elasticity."""
    markups, offers, sales = tally
    if not sales.any():
        return Response(stated, 0.0 if offers.any() else 1 / (1 + stated), 0)
    elasticities = stated * np.exp(DOUBT * _DEVIATIONS)
    demand = _demand(elasticities[:, None], markups)
    conversions = sales.sum() / (demand @ offers) * _LEVELS[:, None]
    chances = (conversions[..., None] * demand).clip(max=1 - 1e-6)
    fit = np.log(chances) @ sales + np.log1p(-chances) @ (offers - sales) - _DEVIATIONS**2 / 2
    level, best = np.unravel_index(fit.argmax(), fit.shape)
    return Response(float(f"{elasticities[best]:.3g}"), conversions.item(level, best), int(offers.sum()))


def _demand(elasticity: Floats | float, markups: Floats) -> Floats:
    return np.maximum(1 - elasticity * (markups - 1), LEAST_DEMAND)
