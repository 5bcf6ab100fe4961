"""How shoppers answer prices, learned from the offers that a session makes in price mode.

An offer sells with a chance in proportion to the demand at its price. How many shoppers are only looking is
unknown, so the chance at the base rate is free, and the elasticity is learned only from prices that differ.
"""

from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, totals
from app.history.bookings import Mask
from app.pricing.demand import DemandCurve

# Offers are tallied in steps of this much of the base rate, up to HIGHEST_MARKUP times it.
MARKUP_STEP = 0.02
HIGHEST_MARKUP = 12.0
# The standard deviation of the prior on the elasticity's logarithm. It is a judgement: the truth is likely
# within a factor of 1.6 of the stated elasticity. The search stops at three standard deviations.
DOUBT = 0.5
_DEVIATIONS = np.linspace(-3.0, 3.0, 301)
_LEVELS = np.linspace(0.8, 1.2, 17)


class OfferResponse(NamedTuple):
    """The fitted elasticity, the chance of a sale at the base rate, and the offers counted."""

    elasticity: float
    conversion: float
    offers: int

    def chance(self, markups: Floats) -> Floats:
        """Return the chance that an offer sells, at these multiples of the base rate."""
        return np.minimum(self.conversion * DemandCurve(self.elasticity).demand(markups), 1.0)


def tally_offers(markups: Floats, sold: Mask) -> Floats:
    """Return a column for each step of markup that was tried, with its mean markup, its offers and
    its sales.
    """
    markups = np.minimum(markups, HIGHEST_MARKUP)
    steps = np.unique(np.rint(markups / MARKUP_STEP), return_inverse=True)[1]
    sums, offers, sales = (totals(steps, each) for each in (markups, np.ones(sold.size), sold.astype(float)))
    return np.array([sums / offers, offers, sales])


def learn_from_offers(tally: Floats, stated: float) -> OfferResponse:
    """Return the most probable response, given a tally of offers and the elasticity that the seller
    stated.
    """
    markups, offers, sales = tally
    if not sales.any():
        return OfferResponse(stated, 0.0 if offers.any() else 1 / (1 + stated), 0)
    elasticities = stated * np.exp(DOUBT * _DEVIATIONS)
    demand = DemandCurve(elasticities[:, None]).demand(markups)
    conversions = sales.sum() / (demand @ offers) * _LEVELS[:, None]
    chances = (conversions[..., None] * demand).clip(max=1 - 1e-6)
    fit = np.log(chances) @ sales + np.log1p(-chances) @ (offers - sales) - _DEVIATIONS**2 / 2
    level, best = np.unravel_index(fit.argmax(), fit.shape)
    return OfferResponse(float(f"{elasticities[best]:.3g}"), conversions.item(level, best), int(offers.sum()))
