"""How near to all or to none a product's share must be for `boundary` to attract it there.

In the paper, with s requests to come, the band is b(s) = 2 kappa sqrt(log s / s). That is the noise in a
share when half of the requests or more can be served. Where a resource has room for only the part r of its
requests, the noise is that of its r s sales, and b(s) would swallow every share there is to serve. So below
a half the band is 2r b(2r s), on the product's tightest resource.
"""

import math

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.compiler import kernel, leaf

REQUESTS, LOAD = range(2)


@leaf
def paper_band(requests: float, kappa: float) -> float:
    return 2 * kappa * math.sqrt(math.log(requests) / requests) if requests > 1 else 0.0


@kernel
def demand_by_resource(
    use_start: Indices,
    use_resource: Indices,
    use_amount: Floats,
    stream_start: Indices,
    wanted: Floats,
    requests: Floats,
    resource_count: int,
) -> Floats:
    """The requests that would buy if capacity were free, and what they would use.

    `wanted` is the share of each stream's requests that would.
    """
    demand = np.zeros((resource_count, 2))
    for product in range(len(use_start) - 1):
        buyers = 0.0
        for stream in range(stream_start[product], stream_start[product + 1]):
            buyers += requests[stream] * wanted[stream]
        for u in range(use_start[product], use_start[product + 1]):
            demand[use_resource[u], REQUESTS] += buyers
            demand[use_resource[u], LOAD] += buyers * use_amount[u]
    return demand


@leaf
def own_band(
    use_start: Indices, use_resource: Indices, product: int, demand: Floats, remaining: Floats, kappa: float
) -> float:
    room, requests = math.inf, 0.0
    for u in range(use_start[product], use_start[product + 1]):
        i = use_resource[u]
        if demand[i, LOAD] > 0.0 and remaining[i] / demand[i, LOAD] < room:
            room, requests = remaining[i] / demand[i, LOAD], demand[i, REQUESTS]
    room = min(2 * room, 1.0)
    return room * paper_band(room * requests, kappa)
