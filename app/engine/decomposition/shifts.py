"""How each resource's bid price answers to the others having sold faster or slower than expected.

A resource's table takes the others' bid prices to be, on average, what they were at the anchor. Where one
has since risen, products that use both sell less, which frees units and lowers this bid price too. With
d_i the table's bid price, b_i the shifted one and m_i that at the anchor, all for one unit,

    b_i = max(d_i - g_i * sum_j a_ij * F_j(sum over k != i of a_kj (b_k - m_k)), 0).

Product j uses a_ij units, F_j(y) is the sales it loses to a rise of y in its cost, and g_i is how far a
freed unit lowers the bid price. This does most of what a rebuild for every query would do.
"""

import numpy as np

from app.engine.arrays import Floats, Indices, Records
from app.engine.compiler import allocating_kernel, kernel, subroutine
from app.engine.curves import respond
from app.engine.decomposition.layout import Layout, whole_units
from app.engine.decomposition.tables import Section, Tables, loss

# F is a line, cut off where all of the sales are lost or all of the other requests are won.
SLOPE, SOLD, UNSOLD = range(3)
SMOOTHING = 0.2  # of a stream's mean value: its slope is taken this far either side of its cost
DAMPING = 0.7  # below 1 the passes converge, even for resources that are only ever sold together
PASSES = 5


class ShiftedTables(Tables):
    def __init__(self, layout: Layout, tables: Tables, units_left: Indices, time: float) -> None:
        network, remaining = layout.network, units_left * layout.unit
        self._layout, self._tables = layout, tables
        self._anchor_prices = np.empty(network.resource_count)
        section = tables.at(network.demand.following(time), remaining, 1)
        _read_prices(*section[:4], layout.typical_units, layout.unit, remaining, self._anchor_prices)
        costs = network.costs(self._anchor_prices / layout.unit)
        # The tables count on no sale of a product that did not fit.
        costs[network.use_product[layout.use_units > units_left[network.use_resource]]] = np.inf
        self._responses = _responses(
            network.shapes, network.knots, network.stream_curve, costs[network.stream_product]
        )

    def at(self, time: float, remaining: Floats, quantity: int | None) -> Section:
        layout, network = self._layout, self._layout.network
        values, offsets, widths, rows, _ = self._tables.at(time, remaining, quantity)
        losable = _add_up(self._responses, network.demand.after(time), network.stream_start)
        shifts = _shifts(
            *(values, offsets, widths, rows),
            *(layout.typical_units, layout.unit, remaining, self._anchor_prices),
            *layout.lots[:4],
            losable,
        )
        return Section(values, offsets, widths, rows, shifts)


@allocating_kernel
def _responses(shapes: Records, knots: Records, curves: Indices, costs: Floats) -> Floats:
    """F for one request, by stream."""
    responses = np.zeros((len(curves), 3))
    for stream in range(len(curves)):
        curve, cost = curves[stream], costs[stream]
        whole, revenue, _ = respond(shapes, knots, curve, 0.0)
        if whole <= 0.0:
            continue
        reach = SMOOTHING * revenue / whole
        low, high = max(cost - reach, 0.0), cost + reach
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
def _read_prices(
    values: Floats,
    offsets: Indices,
    widths: Indices,
    rows: Floats,
    typical_units: Floats,
    unit: Floats,
    remaining: Floats,
    prices: Floats,
) -> None:
    """For one unit, but over a typical sale: where uses differ in size, value rises in uneven steps."""
    for i in range(len(prices)):
        left, step = float(whole_units(remaining[i], unit[i])), typical_units[i]
        prices[i] = loss(values, offsets[i], widths[i], rows[i], left, step) / step


@subroutine
def _steepness(values: Floats, offset: int, width: int, row: float, left: float, step: float) -> float:
    """How far one more unit lowers the table's bid price."""
    fewer, more = max(left - step, step), min(left + step, width - 1.0)
    if left < step or more <= fewer:
        return 0.0
    fall = loss(values, offset, width, row, fewer, step) - loss(values, offset, width, row, more, step)
    return max(fall, 0.0) / (step * (more - fewer))


@allocating_kernel
def _shifts(
    values: Floats,
    offsets: Indices,
    widths: Indices,
    rows: Floats,
    typical_units: Floats,
    unit: Floats,
    remaining: Floats,
    anchor_prices: Floats,
    lot_start: Indices,
    lot_units: Indices,
    product_start: Indices,
    products: Indices,
    losable: Floats,
) -> Floats:
    """b - d, by Gauss-Seidel passes over the resources."""
    count = len(rows)
    prices, gains, shifts = np.empty(count), np.empty(count), np.zeros(count)
    _read_prices(values, offsets, widths, rows, typical_units, unit, remaining, prices)
    rises = np.zeros(len(losable))  # in each product's cost since the anchor
    for i in range(count):
        own_slope = 0.0
        for lot in range(lot_start[i], lot_start[i + 1]):
            for index in range(product_start[lot], product_start[lot + 1]):
                rises[products[index]] += lot_units[lot] * (prices[i] - anchor_prices[i])
                own_slope += float(lot_units[lot]) ** 2 * losable[products[index], SLOPE]
        left = float(whole_units(remaining[i], unit[i]))
        steepness = _steepness(values, offsets[i], widths[i], rows[i], left, typical_units[i])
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
