"""A group costs the fall in each resource's table, less what several resources would count twice.

Where uses differ in size, a table's value rises in uneven steps, and a larger group can lose less for each
unit than a smaller one. It is charged the smaller one's rate, so that asking for more never gets a sale.
"""

import math

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.compiler import allocating_kernel
from app.engine.decomposition.discretisation import Discretisation
from app.engine.decomposition.tables import Section, loss
from app.engine.policies.premiums import correlation, joint_premium


def group_unit_cost(
    discrete: Discretisation,
    section: Section,
    remaining: Floats,
    product: int,
    quantity: int,
    requests: Floats,
) -> float:
    """Return the highest cost per unit of any group up to `quantity`. `requests` to come are by product."""
    network, uses = discrete.network, discrete.network.uses_of(product)
    resources = network.use_resource[uses]
    if not len(resources):
        return 0.0
    correlations = correlation(network, resources, requests)
    left = discrete.count(remaining)[resources]
    return _dearest_unit(section, resources, left, discrete.use_units[uses], correlations, quantity)


@allocating_kernel
def _dearest_unit(
    section: Section, resources: Indices, left: Indices, units: Indices, correlations: Floats, quantity: int
) -> float:
    values, offsets, widths, rows, shifts = section
    count = len(resources)
    first, roots, x = np.empty(count), np.empty(count), np.empty(count)
    spare = float(quantity)  # groups up to this size take only units that the tables put no value on
    for k in range(count):
        spare = min(spare, (left[k] - widths[resources[k]]) / units[k])
    dearest, size = 0.0, 1
    while size <= quantity:
        cost = 0.0
        for k in range(count):
            i, sold = resources[k], float(size) * units[k]
            fall = loss(values, offsets[i], widths[i], rows[i], float(left[k]), sold)
            whole = max(fall + sold * shifts[i], 0.0)
            if size == 1:
                first[k] = whole
            roots[k] = math.sqrt(max(whole - size * first[k], 0.0))
            cost += min(whole, size * first[k])
        dearest = max(dearest, (cost + joint_premium(roots, correlations, x)) / size)
        size = max(size + 1, int(spare))
    return dearest
