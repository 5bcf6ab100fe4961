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
from app.pricing.rates import ticks_up
from app.rolling.rate_setting import RateSetter

# No virtual value is below this share of the choke price, since the engine needs positive values.
_LEAST_VALUE = 1e-6


class StayPrices:
    """What the rails and edits let each stay cost. The arrays are by product."""

    def __init__(self, setter: RateSetter) -> None:
        self.setter, grid, card, curve = setter, setter.grid, setter.card, setter.curve
        self.shoppers = float(curve.demand(np.zeros(1)).item())
        """The number of shoppers for each one who buys at the base rate."""
        self._base = grid.sums_by_night(np.nan_to_num(card.base, nan=1.0))
        self.choke = self._base * curve.choke
        lowest, highest = (
            np.nan_to_num(card.ticks(multiples), nan=1.0)
            for multiples in (curve.best_price(setter.cost), curve.choke)
        )
        self.lowest = card.amounts(grid.sums_by_night(lowest))
        self.highest = card.amounts(grid.sums_by_night(np.maximum(highest, lowest)))

    def virtual_values(self, products: Indices) -> tuple[Floats, Floats]:
        """Return the virtual values at SHARES of those who buy at the lowest price, and how many they are.

        Their number is counted for each one who buys at the base rate. Whoever would pay more than the
        highest price brings just that price. The values are net of the cost of a sale.
        """
        curve, columns = self.setter.curve, (self._base, self.lowest, self.highest)
        base, lowest, highest = (each[products, None] for each in columns)
        buyers = curve.demand(lowest / base)
        valuations = curve.price_for(buyers * SHARES) * base
        values = np.where(valuations >= highest, highest, curve.virtual_value(valuations / base) * base)
        costs = self.setter.rails.unit_cost * self.setter.grid.nights[products, None]
        return np.maximum(np.minimum(values, highest) - costs, _LEAST_VALUE * curve.choke * base), buyers[
            :, 0
        ]

    def multiples(self, hurdles: Floats, remaining: Floats) -> Floats:
        """Return the multiples by item and day. `hurdles` go by resource, and `remaining` by constraint."""
        setter, grid = self.setter, self.setter.grid
        is_on_sale = setter.on_sale(remaining[grid.resource])
        return setter.for_bid_prices(grid.naming.uses @ hurdles[grid.resource], is_on_sale)


class PostingRates(Wrapping):
    """A policy that adds the stay's price to each quote of the policy inside it."""

    def __init__(self, inner: Policy, tariff: StayPrices, ladders: Ladders) -> None:
        super().__init__(inner)
        self._ladders, self._tariff = ladders, tariff
        self._grid, self._card = tariff.setter.grid, tariff.setter.card
        self._last: tuple[bytes, Floats] = b"", np.empty(0)

    def as_seen(self, remaining: Floats, time: float) -> tuple[Floats, float]:
        return self.inner.as_seen(remaining, time)

    def quote(self, product: int, quantity: int, remaining: Floats, time: float) -> Quote:
        quote = self.inner.quote(product, quantity, remaining, time)
        grid, tick = self._grid, float(self._card.tick)
        # A rate depends on the nights around it too, whose bid prices a quote need not have.
        rates = self._ticks(self.inner.outlook(remaining, time, ()).bid_prices, remaining)
        first = grid.offset.item(product)
        ticks = rates[grid.item.item(product), first : first + grid.nights.item(product)].sum()
        if quantity > 1:
            # A group displaces more for each room, and bears as much of that as the best price passes on.
            each = quote.threshold / quantity
            extra = max(each - self.inner.quote(product, 1, remaining, time).threshold, 0.0)
            costs = np.array([0.0, extra])
            passed_on = np.ptp(self._tariff.setter.curve.best_price(costs))
            wanted = max(ticks + np.rint(passed_on / tick), ticks_up(np.array(each / tick)))
            ticks = np.maximum(ticks, min(wanted, np.rint(self._tariff.highest.item(product) / tick)))
        price = float(self._card.amounts(ticks))
        return quote._replace(
            price=price if price > 0 and total_of(price, quantity) >= quote.threshold else None
        )

    def outlook(self, remaining: Floats, time: float, products: Sequence[int] | None = None) -> Outlook:
        outlook = self.inner.outlook(remaining, time, products)
        chosen = slice(None) if products is None else np.array(products, np.int64)
        ticks = self._ticks(outlook.bid_prices, remaining)
        prices = self._card.amounts(self._grid.sums_by_night(np.nan_to_num(ticks), chosen))
        is_priced = self._grid.sums_by_night(np.isnan(ticks).astype(float), chosen) == 0
        return outlook._replace(prices=np.where(is_priced & (prices >= outlook.thresholds), prices, np.nan))

    def _ticks(self, bid_prices: Floats, remaining: Floats) -> Floats:
        """Return the calendar's rates. Quotes at one state share them."""
        if (state := bid_prices.tobytes() + remaining.tobytes()) != self._last[0]:
            multiples = self._tariff.multiples(self._ladders.resource_prices(bid_prices), remaining)
            self._last = state, self._card.ticks(multiples)
        return self._last[1]

    def _sells(self, quote: Quote, unit_value: float, quantity: int) -> bool:
        return quote.price is not None and quote.price <= unit_value
