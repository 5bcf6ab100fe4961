"""This module says how near to 0 or 1 a product's share must be for `boundary` to attract it there.

In the paper, with s requests to come, the band is b(s) = 2 kappa sqrt(log s / s). That is the noise in a
share when half of the requests or more can be served. Where a resource has room for only the part r of its
requests, the noise is that of its r s sales, and b(s) would swallow every share there is to serve. So below
a half the band is 2r b(2r s), on the product's tightest resource.
"""

import math
from functools import cached_property

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.compiler import kernel
from app.engine.network import KernelArrays, Network

REQUESTS, LOAD = range(2)


@kernel
def paper_band(requests: float, kappa: float) -> float:
    """Return the paper's band b(s) for this many requests to come."""
    return 2 * kappa * math.sqrt(math.log(requests) / requests) if requests > 1 else 0.0


class ResourceDemand:
    """The demand for each resource if capacity were free.

    Each row has the number of requests that would buy (REQUESTS) and the amount that they would use (LOAD).
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._start = self._end = math.nan
        self._at_end = self._rate = np.empty(0)

    def by(self, requests: Floats) -> Floats:
        """Return the demand for each resource, given the requests of each stream."""
        network, demand = self._network, np.zeros((self._network.resource_count, 2))
        _add_up(network.kernel_arrays(), network.stream_whole, requests, demand)
        return demand

    def after(self, time: float) -> Floats:
        """Return the demand for each resource from `time` on.

        It is linear in time between two changes of the arrival rates, so the streams are summed only at
        those.
        """
        if not self._start <= time < self._end:
            corners, after = self._corners, self._network.demand.after
            index = int(corners.searchsorted(time, side="right"))
            if not 0 < index < len(corners) or time == corners[index - 1]:
                return self.by(after(time))
            start, end = corners[index - 1 : index + 1].tolist()
            at_start = self._at_end if start == self._end else self.by(after(start))
            self._start, self._end, self._at_end = start, end, self.by(after(end))
            self._rate = (at_start - self._at_end) / (end - start)
        return self._at_end + (self._end - time) * self._rate

    @cached_property
    def _corners(self) -> Floats:
        return self._network.demand.corners()


@kernel
def _add_up(network: KernelArrays, wanted: Floats, requests: Floats, demand: Floats) -> None:
    """Add each product's buyers to `demand`. `wanted` is the share of each stream that would buy."""
    use_start, use_resource, _, use_amount, stream_start, _, _, _ = network
    for product in range(len(use_start) - 1):
        buyers = 0.0
        for stream in range(stream_start[product], stream_start[product + 1]):
            buyers += requests[stream] * wanted[stream]
        for u in range(use_start[product], use_start[product + 1]):
            demand[use_resource[u], REQUESTS] += buyers
            demand[use_resource[u], LOAD] += buyers * use_amount[u]


@kernel
def product_band(
    use_start: Indices, use_resource: Indices, product: int, demand: Floats, remaining: Floats, kappa: float
) -> float:
    """Return a product's band, which is that of its tightest resource."""
    room, requests = math.inf, 0.0
    for u in range(use_start[product], use_start[product + 1]):
        i = use_resource[u]
        if demand[i, LOAD] > 0.0 and remaining[i] / demand[i, LOAD] < room:
            room, requests = remaining[i] / demand[i, LOAD], demand[i, REQUESTS]
    room = min(2 * room, 1.0)
    return room * paper_band(room * requests, kappa)
