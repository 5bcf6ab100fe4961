"""What a group costs when it takes several resources.

Its later units cost more than its first, because each turns away a better request. Every resource's table
counts that premium by itself, so a request that needs two of them would be counted as lost twice. With s_i
the square root of resource i's premium, and C the correlation of the resources' use by the requests to
come, a quadratic model of the dual gives the premium of all together as

    max over x >= 0 of  2 s'x - x'Cx

That is their sum if no request needs two of the resources, and the largest if every request needs all.

Where uses differ in size, a table's value rises in uneven steps, and a larger group can lose less for each
unit than a smaller one. It is charged the smaller one's rate, so that asking for more never gets a sale.
"""

import math

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.compiler import kernel, leaf
from app.engine.decomposition.layout import Layout, whole_units
from app.engine.decomposition.tables import Section, loss

_MOST_SWEEPS = 50
_SETTLED = 1e-6


def group_unit_cost(
    layout: Layout, section: Section, remaining: Floats, product: int, quantity: int, requests: Floats
) -> float:
    """The most that a group of up to `quantity` costs for each unit. It displaces `requests`, by product."""
    network, lots = layout.network, layout.lots
    uses = slice(network.use_start[product], network.use_start[product + 1])
    resources = network.use_resource[uses]
    correlation = _correlation(resources, lots.start, lots.units, lots.product_start, lots.products, requests)
    return _dearest_unit(
        *section, layout.unit, remaining, resources, layout.use_units[uses], correlation, quantity
    )


@kernel
def _correlation(
    resources: Indices,
    lot_start: Indices,
    lot_units: Indices,
    product_start: Indices,
    products: Indices,
    requests: Floats,
) -> Floats:
    count = len(resources)
    moments, weights = np.zeros((count, count)), np.zeros(len(requests))
    for a in range(count):
        for lot in range(lot_start[resources[a]], lot_start[resources[a] + 1]):
            for index in range(product_start[lot], product_start[lot + 1]):
                weights[products[index]] = lot_units[lot] * requests[products[index]]
        for b in range(a, -1, -1):
            moment = 0.0
            for lot in range(lot_start[resources[b]], lot_start[resources[b] + 1]):
                for index in range(product_start[lot], product_start[lot + 1]):
                    moment += lot_units[lot] * weights[products[index]]
            moments[a, b] = moment
        for index in range(
            product_start[lot_start[resources[a]]], product_start[lot_start[resources[a] + 1]]
        ):
            weights[products[index]] = 0.0
    correlation = np.ones((count, count))
    for a in range(count):
        for b in range(a):
            spread = math.sqrt(moments[a, a]) * math.sqrt(moments[b, b])
            correlation[a, b] = correlation[b, a] = moments[a, b] / spread if spread > 0.0 else 0.0
    return correlation


@kernel
def _dearest_unit(
    values: Floats,
    offsets: Indices,
    widths: Indices,
    rows: Floats,
    shifts: Floats,
    unit: Floats,
    remaining: Floats,
    resources: Indices,
    units: Indices,
    correlation: Floats,
    quantity: int,
) -> float:
    count = len(resources)
    left, first, roots, x = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    spare = float(quantity)  # groups up to this size take only units that the tables put no value on
    for k in range(count):
        left[k] = whole_units(remaining[resources[k]], unit[resources[k]])
        spare = min(spare, (left[k] - widths[resources[k]]) / units[k])
    dearest, size = 0.0, 1
    while size <= quantity:
        cost = 0.0
        for k in range(count):
            i, sold = resources[k], float(size) * units[k]
            whole = max(loss(values, offsets[i], widths[i], rows[i], left[k], sold) + sold * shifts[i], 0.0)
            if size == 1:
                first[k] = whole
            roots[k] = math.sqrt(max(whole - size * first[k], 0.0))
            cost += min(whole, size * first[k])
        dearest = max(dearest, (cost + _joint_premium(roots, correlation, x)) / size)
        size = max(size + 1, int(spare))
    return dearest


@leaf
def _joint_premium(roots: Floats, correlation: Floats, x: Floats) -> float:
    """By coordinate ascent, from the largest premium alone."""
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
                slope -= correlation[i, k] * x[k]
            step = max(slope, -x[i])
            x[i] += step
            premium += step * (2 * slope - step)
        if premium - before <= _SETTLED * premium:
            break
    return premium
