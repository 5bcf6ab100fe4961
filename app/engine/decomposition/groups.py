"""What a group costs when it takes several resources.

Its later units cost more than its first, because each turns away a better request. Every resource's table
counts that premium by itself, so a request that needs two of them would be counted as lost twice. With s_i
the square root of resource i's premium, and C the correlation of the resources' use by the requests to
come, a quadratic model of the dual gives the premium of all together as

    max over x >= 0 of  2 s'x - x'Cx

That is their sum if no request needs two of the resources, and the largest if every request needs all.
"""

import numpy as np
from scipy.sparse import csr_array

from app.engine.arrays import Floats
from app.engine.decomposition.layout import Layout
from app.engine.decomposition.tables import Section
from app.engine.network import Network

_MOST_SWEEPS = 50
_SETTLED = 1e-6


def group_cost(
    layout: Layout, section: Section, remaining: Floats, product: int, quantity: int, time: float
) -> float:
    """`time` is when the requests that the group displaces begin."""
    whole, first = (section.costs_by_use(layout, remaining, product, count) for count in (quantity, 1))
    premiums = np.maximum(whole - quantity * first, 0.0)
    if np.count_nonzero(premiums) < 2:
        return float(whole.sum())
    joint = _joint_premium(np.sqrt(premiums), _correlation(layout.network, product, time))
    return float(whole.sum() - premiums.sum() + joint)


def _correlation(network: Network, product: int, time: float) -> Floats:
    """Between the resources that the product uses."""
    resources = network.use_resource[network.use_start[product] : network.use_start[product + 1]]
    uses = np.flatnonzero(np.isin(network.use_resource, resources))
    products = network.use_product[uses]
    weighted = network.use_amount[uses] * np.sqrt(network.expected_requests(time)[products])
    usage = csr_array((weighted, (np.searchsorted(resources, network.use_resource[uses]), products)))
    moments = (usage @ usage.T).toarray()
    spread = np.sqrt(moments.diagonal())
    spread[spread == 0] = 1.0
    correlation: Floats = moments / np.outer(spread, spread)
    np.fill_diagonal(correlation, 1.0)
    return correlation


def _joint_premium(roots: Floats, correlation: Floats) -> float:
    """By coordinate ascent, from the largest premium alone."""
    order, x = np.argsort(-roots).tolist(), np.zeros(len(roots))
    premium = 0.0
    for _ in range(_MOST_SWEEPS):
        for i in order:
            x[i] = max(x[i] + roots[i] - correlation[i] @ x, 0.0)
        before, premium = premium, float(x @ (2 * roots - correlation @ x))
        if premium - before <= _SETTLED * premium:
            break
    return premium
