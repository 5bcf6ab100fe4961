"""The bid prices of resources that have nothing left.

Such a resource adds nothing to the dual's value, so any prices will do that together keep out every product
that needs one. The solver's can be absurd: a month's stay, charged to its last night. These are as low as
they can be: none can fall unless another rises.
"""

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.compiler import kernel
from app.engine.network import Network
from app.engine.rounding import clean


def least_bid_prices(network: Network, remaining: Floats, requests: Floats, bid_prices: Floats) -> Floats:
    """The solver's bid prices less their float noise, and the least for what is sold out."""
    uses = network.use_start, network.use_resource, network.use_amount, network.use_product
    streams = network.stream_start, network.stream_top, requests
    start, by_resource = network.uses_by_resource
    return _least(*uses, start, by_resource, *streams, remaining, bid_prices)


@kernel
def _least(
    use_start: Indices,
    use_resource: Indices,
    use_amount: Floats,
    use_product: Indices,
    resource_start: Indices,
    resource_uses: Indices,
    stream_start: Indices,
    tops: Floats,
    requests: Floats,
    remaining: Floats,
    bid_prices: Floats,
) -> Floats:
    prices, sold_out = np.zeros(len(remaining)), 0
    for i in range(len(remaining)):
        if remaining[i] > 0.0:
            prices[i] = clean(bid_prices[i])
        else:
            sold_out += 1
    if sold_out == 0:
        return prices
    # What each product that is kept out would pay, at most, beyond the bid prices of its resources.
    excess, empty_use = np.zeros(len(use_start) - 1), np.zeros(len(use_start) - 1)
    for i in range(len(remaining)):
        if remaining[i] <= 0.0:
            for u in resource_uses[resource_start[i] : resource_start[i + 1]]:
                empty_use[use_product[u]] += use_amount[u]
    for j in range(len(excess)):
        if empty_use[j] > 0.0:
            for s in range(stream_start[j], stream_start[j + 1]):
                excess[j] = max(excess[j], tops[s] if requests[s] > 0.0 else 0.0)
            for u in range(use_start[j], use_start[j + 1]):
                excess[j] -= use_amount[u] * prices[use_resource[u]]
    # First each product spreads its excess evenly over its empty resources. Then each price falls in turn.
    even = excess / empty_use
    for is_falling in (False, True):
        for i in range(len(remaining)):
            if remaining[i] <= 0.0:
                uses, price = resource_uses[resource_start[i] : resource_start[i + 1]], 0.0
                for u in uses:
                    j = use_product[u]
                    price = max(price, prices[i] + excess[j] / use_amount[u] if is_falling else even[j])
                for u in uses:
                    excess[use_product[u]] -= use_amount[u] * (price - prices[i])
                prices[i] = clean(price)
    return prices
