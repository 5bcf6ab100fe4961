"""The demand curve on which every rate rests, and the paper's reduction of pricing to accepting.

Prices, valuations and costs are all multiples of the base rate. With the elasticity e at the base rate,
valuations are uniform on [0, c], where c = 1 + 1 / e is the choke price. A valuation v then has the virtual
value 2 v - c, and the best price is the one whose virtual value meets the cost of the sale.
"""

from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats

# This share of the demand is taken to buy at any price, so that one odd sale cannot rule an elasticity out.
LEAST_DEMAND = 0.01
# One buyer at a high rate stands for at most this many at the base rate. It is a judgement that keeps one odd
# amount from swelling a forecast.
MOST_SHOPPERS = 4.0


@dataclass(frozen=True)
class DemandCurve:
    """One curve, or one for each entry of an array of elasticities. Arguments are broadcast against it."""

    elasticity: Floats | float

    @property
    def choke(self) -> Floats:
        """Return the price at which nobody would buy."""
        return np.asarray(1 + 1 / self.elasticity)

    def demand(self, price: Floats) -> Floats:
        """Return how many buy at this price, for each one who buys at the base rate."""
        return np.maximum(1 - self.elasticity * (price - 1), LEAST_DEMAND)

    def shoppers_per_buyer(self, price: Floats) -> Floats:
        """Return how many would have bought at the base rate, for each one who bought at this price."""
        return np.minimum(1 / self.demand(price), MOST_SHOPPERS)

    def price_for(self, demand: Floats) -> Floats:
        """Return the price at which so many buy, for each one who buys at the base rate."""
        return np.asarray(1 + (1 - demand) / self.elasticity)

    def elasticity_at(self, price: Floats) -> Floats:
        """Return the percentage of demand that is lost for each per cent above this price."""
        return np.asarray(self.elasticity * price / self.demand(price))

    def virtual_value(self, valuation: Floats) -> Floats:
        """Return what it adds to the revenue to lower the price far enough to serve this valuation."""
        return np.asarray(2 * valuation - self.choke)

    def best_price(self, cost: Floats) -> Floats:
        """Return the price that earns most when each sale has this cost."""
        return np.asarray((self.choke + cost) / 2)
