"""Price mode for a session that rolls: a stay is offered at the sum of its nights' rates.

This is the paper's reduction at work. The policy inside accepts or rejects virtual values, and knows of no
prices. Its bid prices are the hurdles from which the rates are set.
"""

from collections.abc import Sequence

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.hedging import SHARES
from app.engine.ladders import Ladders
from app.engine.policies.base import Outlook, Policy, Quote, total_of
from app.engine.policies.wrapping import Wrapping
from app.pricing.rates import RateCard
from app.rolling.grid import Grid

# No virtual value is below this share of the choke price, since the engine needs positive values.
_LEAST_VALUE = 1e-6


class StayPrices:
    """Prices a stay from its nights' rates. `card` is by item and open day, and the arrays are by product."""

    def __init__(self, grid: Grid, card: RateCard) -> None:
        self._grid, self._card = grid, card
        self.shoppers = 1 + card.elasticity
        """The number of shoppers for each one who buys at the reference rate."""
        choke = np.nan_to_num(card.choke, nan=1.0)
        lowest = np.nan_to_num(card.ticks(np.zeros(choke.shape)), nan=1.0)
        highest = np.maximum(np.nan_to_num(card.ticks(choke), nan=1.0), lowest)
        self.choke = grid.sums_by_night(choke)
        self.lowest, self.highest = (card.amounts(grid.sums_by_night(each)) for each in (lowest, highest))

    def virtual_values(self, products: Indices) -> tuple[Floats, Floats]:
        """Return the virtual values at SHARES of those who buy at the lowest price, and how many they are.

        Their number is counted for each one who buys at the reference rate. Whoever would pay more than the
        highest price brings just that price.
        """
        choke, lowest, highest = (each[products, None] for each in (self.choke, self.lowest, self.highest))
        span = np.maximum(choke - lowest, 0.0)
        valuations = lowest + (1 - SHARES) * span
        values = np.where(valuations >= highest, highest, np.minimum(2 * valuations - choke, highest))
        return np.maximum(values, _LEAST_VALUE * choke), (self.shoppers * span / choke)[:, 0]

    def price(self, product: int, quantity: int, threshold: float, bid_prices: Floats) -> float | None:
        """Return the price of one unit, or None if the edits allow no price that covers the threshold."""
        grid = self._grid
        item, first = grid.item.item(product), grid.offset.item(product)
        nights = slice(first, first + grid.nights.item(product))
        hurdles = grid.naming.uses[item] @ bid_prices[grid.resource[:, nights]]
        if quantity > 1:
            hurdles += max(threshold / quantity - hurdles.sum(), 0.0) / hurdles.size
        card = self._card[item, nights]
        price = float(card.amounts(card.ticks(hurdles).sum()))
        return price if price > 0 and total_of(price, quantity) >= threshold else None


class PostingRates(Wrapping):
    """A policy that adds the stay's price to each quote of the policy inside it."""

    def __init__(self, inner: Policy, tariff: StayPrices, ladders: Ladders) -> None:
        super().__init__(inner)
        self._ladders = ladders
        self._tariff = tariff

    def as_seen(self, remaining: Floats, time: float) -> tuple[Floats, float]:
        return self.inner.as_seen(remaining, time)

    def quote(self, product: int, quantity: int, remaining: Floats, time: float) -> Quote:
        quote = self.inner.quote(product, quantity, remaining, time)
        hurdles = self._ladders.resource_prices(quote.bid_prices)
        return quote._replace(price=self._tariff.price(product, quantity, quote.threshold, hurdles))

    def outlook(self, remaining: Floats, time: float, products: Sequence[int] | None = None) -> Outlook:
        outlook = self.inner.outlook(remaining, time, products)
        thresholds, hurdles = outlook.thresholds.tolist(), self._ladders.resource_prices(outlook.bid_prices)
        prices = [
            self._tariff.price(product, 1, threshold, hurdles)
            for product, threshold in zip(
                range(len(thresholds)) if products is None else products, thresholds, strict=True
            )
        ]
        return outlook._replace(prices=np.array(prices, float))

    def _sells(self, quote: Quote, unit_value: float, quantity: int) -> bool:
        return quote.price is not None and quote.price <= unit_value
