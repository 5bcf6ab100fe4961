"""A group's premium is what it costs beyond its size times the cost of one unit.

Its later units cost more than its first, because each turns away a better request. Each resource counts
that premium by itself, so a request that needs two of them would be counted as lost twice. With s_i the
square root of resource i's premium, and C the correlation of the resources' use by the requests to come,
a quadratic model of the dual gives the premium of all together as

    max over x >= 0 of  2 s'x - x'Cx

That is their sum if no request needs two of the resources, and the largest if every request needs all.
"""

import math

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.compiler import allocating_kernel, subroutine
from app.engine.network import Network

# Coordinate ascent stops after this many sweeps, or once a sweep adds less than the share _SETTLED to the
# premium. Both are judgements.
_MOST_SWEEPS = 50
_SETTLED = 1e-6
_UNCORRELATED = np.ones((1, 1))


def correlation(network: Network, resources: Indices, requests: Floats) -> Floats:
    """Return the correlations between these resources' use by `requests`, which are by product."""
    if len(resources) == 1:
        return _UNCORRELATED
    return _correlation(
        resources, *network.uses_by_resource, network.use_product, network.use_amount, requests
    )


@allocating_kernel
def _correlation(
    resources: Indices,
    resource_start: Indices,
    resource_uses: Indices,
    use_product: Indices,
    use_amount: Floats,
    requests: Floats,
) -> Floats:
    count = len(resources)
    moments, weights = np.zeros((count, count)), np.zeros(len(requests))
    for a in range(count):
        own = resource_uses[resource_start[resources[a]] : resource_start[resources[a] + 1]]
        for u in own:
            weights[use_product[u]] = use_amount[u] * requests[use_product[u]]
        for b in range(a + 1):
            moment = 0.0
            for u in resource_uses[resource_start[resources[b]] : resource_start[resources[b] + 1]]:
                moment += use_amount[u] * weights[use_product[u]]
            moments[a, b] = moment
        for u in own:
            weights[use_product[u]] = 0.0
    result = np.ones((count, count))
    for a in range(count):
        for b in range(a):
            spread = math.sqrt(moments[a, a]) * math.sqrt(moments[b, b])
            result[a, b] = result[b, a] = moments[a, b] / spread if spread > 0.0 else 0.0
    return result


@subroutine
def joint_premium(roots: Floats, correlations: Floats, x: Floats) -> float:
    """Return the premium of several resources together, given the square root of each one's own.

    It uses coordinate ascent, starting from the largest premium alone. `x` is scratch space.
    """
    largest = 0
    for i in range(len(roots)):
        x[i] = 0.0
        largest = i if roots[i] > roots[largest] else largest
    premium = 0.0
    for _ in range(_MOST_SWEEPS):
        before = premium
        for turn in range(len(roots)):
            i = (largest + turn) % len(roots)
            slope = roots[i]
            for k in range(len(roots)):
                slope -= correlations[i, k] * x[k]
            step = max(slope, -x[i])
            x[i] += step
            premium += step * (2 * slope - step)
        if premium - before <= _SETTLED * premium:
            break
    return premium
