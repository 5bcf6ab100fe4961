"""This module shifts each bid price for the other resources having sold faster or slower than expected.

A resource's table takes the others' bid prices to be, on average, what they were at the anchor. Where one
has since risen, products that use both sell less, which frees units and lowers this bid price too. With
d_i the table's bid price, b_i the shifted one and m_i that at the anchor, all for one unit,

    b_i = max(d_i - g_i * sum_j a_ij * F_j(sum over k != i of a_kj (b_k - m_k)), 0).

Product j uses a_ij units, F_j(y) is the sales it loses to a rise of y in its cost, and g_i is how far a
freed unit lowers the bid price. This does most of what a rebuild for every query would do.
"""

from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats, Indices, Records
from app.engine.compiler import allocating_kernel, kernel, subroutine
from app.engine.curves import respond
from app.engine.decomposition.discretisation import Discretisation, whole_units
from app.engine.decomposition.tables import InterpolatedTables, Section, Tables, loss
from app.engine.workspace import Workspace

# F is a line, cut off where all of the sales are lost or all of the other requests are won.
SLOPE, SOLD, UNSOLD = range(3)
# A stream's slope is measured this share of its mean value to either side of its cost. This constant and the
# next two are judgements.
SMOOTHING = 0.2
DAMPING = 0.7  # below 1 the passes converge, even for resources that are only ever sold together
PASSES = 5


@dataclass(eq=False)
class _Coupling(Workspace):
    """The arrays that the shifts need and that stay the same from query to query."""

    values: Floats  # these three are as in a Section
    offsets: Indices
    widths: Indices
    unit: Floats  # these two are as in a Discretisation
    typical_units: Floats
    class_start: Indices  # these four are as in SizeClasses
    class_units: Indices
    product_start: Indices
    products: Indices
    anchor_prices: Floats  # m


class ShiftedTables(Tables):
    def __init__(
        self, discrete: Discretisation, tables: InterpolatedTables, units_left: Indices, time: float
    ) -> None:
        network, remaining = discrete.network, units_left * discrete.unit
        self._discrete, self._tables = discrete, tables
        anchor_prices = np.empty(network.resource_count)
        self._coupling = _Coupling(
            *(tables.values, tables.offsets, tables.widths),
            *(discrete.unit, discrete.typical_units),
            *discrete.classes[:4],
            anchor_prices,
        )
        rows = tables.at(network.demand.following(time), remaining, 1).rows
        _read_prices(self._coupling, rows, remaining, anchor_prices)
        costs = network.costs(anchor_prices / discrete.unit)
        # The tables count on no sale of a product that did not fit.
        costs[network.use_product[discrete.use_units > units_left[network.use_resource]]] = np.inf
        self._responses = _responses(
            network.shapes, network.knots, network.stream_curve, costs[network.stream_product]
        )

    def at(self, time: float, remaining: Floats, quantity: int | None) -> Section:
        network, section = self._discrete.network, self._tables.at(time, remaining, quantity)
        losable = _add_up(self._responses, network.demand.after(time), network.stream_start)
        return Section(*section[:4], _shifts(self._coupling, section.rows, remaining, losable))


@allocating_kernel
def _responses(shapes: Records, knots: Records, curves: Indices, costs: Floats) -> Floats:
    """Return F for one request of each stream."""
    responses = np.zeros((len(curves), 3))
    for stream in range(len(curves)):
        curve, cost = curves[stream], costs[stream]
        whole, revenue, _ = respond(shapes, knots, curve, 0.0)
        if whole <= 0.0:
            continue
        half_width = SMOOTHING * revenue / whole
        low, high = max(cost - half_width, 0.0), cost + half_width
        if low < high:
            more, fewer = respond(shapes, knots, curve, low)[0], respond(shapes, knots, curve, high)[0]
            responses[stream, SLOPE] = (more - fewer) / (high - low)
            responses[stream, SOLD] = (more + fewer) / 2
            responses[stream, UNSOLD] = whole - (more + fewer) / 2
    return responses


@allocating_kernel
def _add_up(responses: Floats, requests: Floats, stream_start: Indices) -> Floats:
    """Return F for all of each product's requests to come."""
    totals = np.zeros((len(stream_start) - 1, 3))
    for product in range(len(totals)):
        for stream in range(stream_start[product], stream_start[product + 1]):
            for part in range(3):
                totals[product, part] += requests[stream] * responses[stream, part]
    return totals


@kernel
def _read_prices(coupling: _Coupling, rows: Floats, remaining: Floats, prices: Floats) -> None:
    """Fill `prices` with the tables' price per unit, averaged over a sale of typical size.

    The average matters where uses differ in size, since value then rises in uneven steps.
    """
    for i in range(len(prices)):
        left, step = float(whole_units(remaining[i], coupling.unit[i])), coupling.typical_units[i]
        prices[i] = loss(coupling.values, coupling.offsets[i], coupling.widths[i], rows[i], left, step) / step


@subroutine
def _steepness(coupling: _Coupling, i: int, row: float, left: float) -> float:
    """Return how far one more unit lowers the table's bid price."""
    values, offset, width = coupling.values, coupling.offsets[i], coupling.widths[i]
    step: float = coupling.typical_units[i]
    fewer, more = max(left - step, step), min(left + step, width - 1.0)
    if left < step or more <= fewer:
        return 0.0
    fall = loss(values, offset, width, row, fewer, step) - loss(values, offset, width, row, more, step)
    return max(fall, 0.0) / (step * (more - fewer))


@allocating_kernel
def _shifts(coupling: _Coupling, rows: Floats, remaining: Floats, losable: Floats) -> Floats:
    """Return b - d for each resource, found by Gauss-Seidel passes."""
    class_start, class_units, product_start = (
        coupling.class_start,
        coupling.class_units,
        coupling.product_start,
    )
    products, anchor_prices, count = coupling.products, coupling.anchor_prices, len(rows)
    prices, gains, shifts = np.empty(count), np.empty(count), np.zeros(count)
    _read_prices(coupling, rows, remaining, prices)
    rises = np.zeros(len(losable))  # the rise in each product's cost since the anchor
    for i in range(count):
        own_slope = 0.0
        for size_class in range(class_start[i], class_start[i + 1]):
            for index in range(product_start[size_class], product_start[size_class + 1]):
                rises[products[index]] += class_units[size_class] * (prices[i] - anchor_prices[i])
                own_slope += float(class_units[size_class]) ** 2 * losable[products[index], SLOPE]
        steepness = _steepness(coupling, i, rows[i], float(whole_units(remaining[i], coupling.unit[i])))
        gains[i] = DAMPING * min(steepness, 1 / own_slope) if own_slope > 0.0 else 0.0
    for _ in range(PASSES):
        for i in range(count):
            if gains[i] == 0.0:
                continue
            own_rise, freed = prices[i] + shifts[i] - anchor_prices[i], 0.0
            for size_class in range(class_start[i], class_start[i + 1]):
                for index in range(product_start[size_class], product_start[size_class + 1]):
                    j = products[index]
                    lost = losable[j, SLOPE] * (rises[j] - class_units[size_class] * own_rise)
                    freed += class_units[size_class] * min(max(lost, -losable[j, UNSOLD]), losable[j, SOLD])
            change = max(-gains[i] * freed, -prices[i]) - shifts[i]
            shifts[i] += change
            for size_class in range(class_start[i], class_start[i + 1]):
                for index in range(product_start[size_class], product_start[size_class + 1]):
                    rises[products[index]] += class_units[size_class] * change
    return shifts
