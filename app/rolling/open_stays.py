"""Keeping stays on sale at the calendar's rates, on nights where the manager has asked for that."""

from collections.abc import Sequence

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.ladders import Ladders
from app.engine.policies.base import Outlook, Policy, Quote, total_of
from app.engine.policies.wrapping import Wrapping
from app.rolling.grid import Grid


class KeepingStaysOpen(Wrapping):
    """A policy that asks no more for some nights than their limits, whatever their bid prices are.

    `limits` goes by resource, and is NaN for the other nights.
    """

    def __init__(self, inner: Policy, limits: Floats, grid: Grid, ladders: Ladders) -> None:
        super().__init__(inner)
        self._limits, self._grid, self._ladders = limits, grid, ladders
        self._is_limited = grid.sums(1.0 - np.isnan(limits), np.arange(len(grid))) > 0

    def as_seen(self, remaining: Floats, time: float) -> tuple[Floats, float]:
        return self.inner.as_seen(remaining, time)

    def quote(self, product: int, quantity: int, remaining: Floats, time: float) -> Quote:
        quote = self.inner.quote(product, quantity, remaining, time)
        if not self._is_limited[product]:
            return quote
        most = self._most(np.array([product]), self.inner.outlook(remaining, time, ()).bid_prices).item()
        return quote._replace(threshold=min(quote.threshold, total_of(most, quantity)))

    def outlook(self, remaining: Floats, time: float, products: Sequence[int] | None = None) -> Outlook:
        outlook = self.inner.outlook(remaining, time, products)
        chosen = np.arange(len(self._grid)) if products is None else np.array(products, np.int64)
        most = np.where(self._is_limited[chosen], self._most(chosen, outlook.bid_prices), np.inf)
        return outlook._replace(thresholds=np.minimum(outlook.thresholds, most))

    def _most(self, products: Indices, bid_prices: Floats) -> Floats:
        """Return the most that one unit of each product is asked. Rounding removes the sums' float error."""
        costs = np.where(np.isnan(self._limits), self._ladders.resource_prices(bid_prices), self._limits)
        return self._grid.sums(costs, products).round(7)
