"""How each resource's bid price answers to the others having sold faster or slower than expected.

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
from app.engine.decomposition.layout import Layout, whole_units
from app.engine.decomposition.tables import InterpolatedTables, Section, Tables, loss
from app.engine.workspace import Workspace

# F is a line, cut off where all of the sales are lost or all of the other requests are won.
SLOPE, SOLD, UNSOLD = range(3)
SMOOTHING = 0.2  # of a stream's mean value: its slope is taken this far either side of its cost
DAMPING = 0.7  # below 1 the passes converge, even for resources that are only ever sold together
PASSES = 5


@dataclass(eq=False)
class _Coupling(Workspace):
    """What the shifts need that stays the same from query to query."""

    values: Floats  # as in a Section
    offsets: Indices
    widths: Indices
    unit: Floats  # as in a Layout
    typical_units: Floats
    lot_start: Indices  # as in its Lots
    lot_units: Indices
    product_start: Indices
    products: Indices
    anchor_prices: Floats  # m


class ShiftedTables(Tables):
    def __init__(self, layout: Layout, tables: InterpolatedTables, units_left: Indices, time: float) -> None:
        network, remaining = layout.network, units_left * layout.unit
        self._layout, self._tables = layout, tables
        anchor_prices = np.empty(network.resource_count)
        self._coupling = _Coupling(
            *(tables.values, tables.offsets, tables.widths),
            *(layout.unit, layout.typical_units),
            *layout.lots[:4],
            anchor_prices,
        )
        rows = tables.at(network.demand.following(time), remaining, 1).rows
        _read_prices(self._coupling, rows, remaining, anchor_prices)
        costs = network.costs(anchor_prices / layout.unit)
        # The tables count on no sale of a product that did not fit.
        costs[network.use_product[layout.use_units > units_left[network.use_resource]]] = np.inf
        self._responses = _responses(
            network.shapes, network.knots, network.stream_curve, costs[network.stream_product]
        )

    def at(self, time: float, remaining: Floats, quantity: int | None) -> Section:
        network, section = self._layout.network, self._tables.at(time, remaining, quantity)
        losable = _add_up(self._responses, network.demand.after(time), network.stream_start)
        return Section(*section[:4], _shifts(self._coupling, section.rows, remaining, losable))


@allocating_kernel
def _responses(shapes: Records, knots: Records, curves: Indices, costs: Floats) -> Floats:
    """F for one request, by stream."""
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
    """F for all the requests to come, by product."""
    totals = np.zeros((len(stream_start) - 1, 3))
    for product in range(len(totals)):
        for stream in range(stream_start[product], stream_start[product + 1]):
            for part in range(3):
                totals[product, part] += requests[stream] * responses[stream, part]
    return totals


@kernel
def _read_prices(coupling: _Coupling, rows: Floats, remaining: Floats, prices: Floats) -> None:
    """For one unit, but over a typical sale: where uses differ in size, value rises in uneven steps."""
    for i in range(len(prices)):
        left, step = float(whole_units(remaining[i], coupling.unit[i])), coupling.typical_units[i]
        prices[i] = loss(coupling.values, coupling.offsets[i], coupling.widths[i], rows[i], left, step) / step


@subroutine
def _steepness(coupling: _Coupling, i: int, row: float, left: float) -> float:
    """How far one more unit lowers the table's bid price."""
    values, offset, width = coupling.values, coupling.offsets[i], coupling.widths[i]
    step: float = coupling.typical_units[i]
    fewer, more = max(left - step, step), min(left + step, width - 1.0)
    if left < step or more <= fewer:
        return 0.0
    fall = loss(values, offset, width, row, fewer, step) - loss(values, offset, width, row, more, step)
    return max(fall, 0.0) / (step * (more - fewer))


@allocating_kernel
def _shifts(coupling: _Coupling, rows: Floats, remaining: Floats, losable: Floats) -> Floats:
    """b - d, by Gauss-Seidel passes over the resources."""
    lot_start, lot_units, product_start = coupling.lot_start, coupling.lot_units, coupling.product_start
    products, anchor_prices, count = coupling.products, coupling.anchor_prices, len(rows)
    prices, gains, shifts = np.empty(count), np.empty(count), np.zeros(count)
    _read_prices(coupling, rows, remaining, prices)
    rises = np.zeros(len(losable))  # in each product's cost since the anchor
    for i in range(count):
        own_slope = 0.0
        for lot in range(lot_start[i], lot_start[i + 1]):
            for index in range(product_start[lot], product_start[lot + 1]):
                rises[products[index]] += lot_units[lot] * (prices[i] - anchor_prices[i])
                own_slope += float(lot_units[lot]) ** 2 * losable[products[index], SLOPE]
        steepness = _steepness(coupling, i, rows[i], float(whole_units(remaining[i], coupling.unit[i])))
        gains[i] = DAMPING * min(steepness, 1 / own_slope) if own_slope > 0.0 else 0.0
    for _ in range(PASSES):
        for i in range(count):
            if gains[i] == 0.0:
                continue
            own_rise, freed = prices[i] + shifts[i] - anchor_prices[i], 0.0
            for lot in range(lot_start[i], lot_start[i + 1]):
                for index in range(product_start[lot], product_start[lot + 1]):
                    j = products[index]
                    lost = losable[j, SLOPE] * (rises[j] - lot_units[lot] * own_rise)
                    freed += lot_units[lot] * min(max(lost, -losable[j, UNSOLD]), losable[j, SOLD])
            change = max(-gains[i] * freed, -prices[i]) - shifts[i]
            shifts[i] += change
            for lot in range(lot_start[i], lot_start[i + 1]):
                for index in range(product_start[lot], product_start[lot + 1]):
                    rises[products[index]] += lot_units[lot] * change
    return shifts
