"""How shoppers answer prices, from a session's own offers.

An offer at x times the reference rate sells with the chance b (1 - e (x - 1)). How many shoppers are only
looking is unknown, so b is free, and the elasticity e is learned only from offers whose x differ.
"""

from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, totals
from app.history.bookings import Mask

# Offers are tallied in steps of this much of the reference rate, up to HIGHEST_MARKUP times it.
MARKUP_STEP = 0.02
HIGHEST_MARKUP = 12.0
# The standard deviation of the prior on the elasticity's logarithm. It is a judgement: the truth is likely
# within a factor of 1.6 of the stated elasticity. The search stops at three standard deviations.
DOUBT = 0.5
# This share is taken to buy at any price, so that one odd sale cannot rule an elasticity out.
LEAST_DEMAND = 0.01
_DEVIATIONS = np.linspace(-3.0, 3.0, 301)
_LEVELS = np.linspace(0.8, 1.2, 17)


class PriceResponse(NamedTuple):
    """The fitted elasticity e, the conversion b, and the number of offers that they rest on."""

    elasticity: float
    conversion: float  # b
    offers: int

    def chance(self, markups: Floats) -> Floats:
        """Return the chance that an offer sells, at these multiples of the reference rate."""
        return np.minimum(self.conversion * _demand(self.elasticity, markups), 1.0)


def tally_offers(markups: Floats, sold: Mask) -> Floats:
    """Return a column for each step of markup that was tried, with its mean markup, its offers and
    its sales.
    """
    markups = np.minimum(markups, HIGHEST_MARKUP)
    steps = np.unique(np.rint(markups / MARKUP_STEP), return_inverse=True)[1]
    sums, offers, sales = (totals(steps, each) for each in (markups, np.ones(sold.size), sold.astype(float)))
    return np.array([sums / offers, offers, sales])


def learn_response(tally: Floats, stated: float) -> PriceResponse:
    """Return the most probable response, given a tally of offers and the elasticity that the seller
    stated.
    """
    markups, offers, sales = tally
    if not sales.any():
        return PriceResponse(stated, 0.0 if offers.any() else 1 / (1 + stated), 0)
    elasticities = stated * np.exp(DOUBT * _DEVIATIONS)
    demand = _demand(elasticities[:, None], markups)
    conversions = sales.sum() / (demand @ offers) * _LEVELS[:, None]
    chances = (conversions[..., None] * demand).clip(max=1 - 1e-6)
    fit = np.log(chances) @ sales + np.log1p(-chances) @ (offers - sales) - _DEVIATIONS**2 / 2
    level, best = np.unravel_index(fit.argmax(), fit.shape)
    return PriceResponse(float(f"{elasticities[best]:.3g}"), conversions.item(level, best), int(offers.sum()))


def _demand(elasticity: Floats | float, markups: Floats) -> Floats:
    return np.maximum(1 - elasticity * (markups - 1), LEAST_DEMAND)
