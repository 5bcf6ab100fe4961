"""This module tabulates what a size class earns in one epoch, as a function of the cost of its units.

With z that cost, G(z) = sum over streams of requests * P(the product's other resources are open) *
E S(z + Y), where S is the stream's surplus and Y the cost of those other resources. -G'(z) is the number
of sales. G is tabulated on a grid of nodes, with a parabola in each cell, so a step of the dynamic
programme costs the same however many products there are.
"""

import math
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.compiler import allocating_kernel, subroutine
from app.engine.decomposition.bins import HIGH, LOW, SHARE
from app.engine.decomposition.discretisation import SizeClasses

# For each epoch, a size class reports its chance of being open and, if it is, the mean, variance and third
# central moment of its cost. The last three add up over independent resources.
OPEN, MEAN, VARIANCE, SKEW = range(4)
# A cell holds G at its first node, the sales there, and how fast they fall with the cost.
SURPLUS, SALES, FALL = range(3)

# A bin narrower than this share of its cost counts as a point mass, as its density would swamp the others.
NARROW_BIN = 1e-4
# A spread below this share of the mean is ignored, as rounding error would swamp the third moment.
NARROW_SPREAD = 1e-4
# This share of the nodes keeps its old spacing when a grid is refined. It is a judgement.
EVEN_PART = 0.25


class SweepArrays(NamedTuple):
    """The network's arrays that the sweeps read, with its curves as bins."""

    use_start: Indices
    stream_start: Indices
    stream_curve: Indices
    bin_start: Indices
    bins: Floats
    classes: SizeClasses


@allocating_kernel
def tabulate(
    arrays: SweepArrays, size_class: int, requests: Floats, costs: Floats, nodes: Floats, cells: Floats
) -> None:
    """Fill `cells` by epoch and node. `requests` are by stream and epoch, `costs` by class and epoch."""
    classes = arrays.classes
    others = np.empty((len(cells), 4))
    for product in classes.products[
        classes.product_start[size_class] : classes.product_start[size_class + 1]
    ]:
        _add_up_others(
            classes.of_use[arrays.use_start[product] : arrays.use_start[product + 1]],
            size_class,
            costs,
            others,
        )
        for stream in range(arrays.stream_start[product], arrays.stream_start[product + 1]):
            curve = arrays.stream_curve[stream]
            bins = arrays.bins[arrays.bin_start[curve] : arrays.bin_start[curve + 1]]
            _add_stream(bins, requests[stream], others, nodes, cells)
    _integrate(nodes, cells)


@subroutine
def find_cell(nodes: Floats, cell: int, cost: float) -> int:
    """Return the cell that holds a cost >= 0, by walking from a near one. The last node is infinite."""
    while cost < nodes[cell]:
        cell -= 1
    while cost >= nodes[cell + 1]:
        cell += 1
    return cell


@subroutine
def _add_up_others(product_classes: Indices, own: int, costs: Floats, others: Floats) -> None:
    for epoch in range(len(others)):
        is_open, mean, variance, skew = 1.0, 0.0, 0.0, 0.0
        for size_class in product_classes:
            if size_class != own:
                is_open *= costs[size_class, epoch, OPEN]
                mean += costs[size_class, epoch, MEAN]
                variance += costs[size_class, epoch, VARIANCE]
                skew += costs[size_class, epoch, SKEW]
        others[epoch, OPEN], others[epoch, MEAN] = is_open, mean
        others[epoch, VARIANCE], others[epoch, SKEW] = variance, skew


@subroutine
def _add_stream(bins: Floats, requests: Floats, others: Floats, nodes: Floats, cells: Floats) -> None:
    """Add one stream to the cells. Y takes two values that match its three moments, as in Gauss's rule."""
    near_low = near_high = 0
    for epoch in range(len(cells)):
        weight = requests[epoch] * others[epoch, OPEN]
        if weight <= 0.0:
            continue
        mean, variance = others[epoch, MEAN], others[epoch, VARIANCE]
        if variance <= (NARROW_SPREAD * mean) ** 2:
            near_low = _deposit(bins, weight, mean, nodes, near_low, cells[epoch])
            continue
        lean = others[epoch, SKEW] / (2 * variance)
        half_gap = math.sqrt(lean * lean + variance)
        low_weight = weight * (half_gap + lean) / (2 * half_gap)
        near_low = _deposit(bins, low_weight, max(mean + lean - half_gap, 0.0), nodes, near_low, cells[epoch])
        near_high = _deposit(
            bins, weight - low_weight, mean + lean + half_gap, nodes, near_high, cells[epoch]
        )


@subroutine
def _deposit(bins: Floats, weight: float, shift: float, nodes: Floats, near: int, cells: Floats) -> int:
    """Note each corner of weight * S(z + shift) in its own cell. `_integrate` carries it to those below.

    Returns the cell of the highest corner, from which the next epoch's search can start.
    """
    cell = near
    for index in range(len(bins)):
        high, low = bins[index, HIGH] - shift, bins[index, LOW] - shift
        if high <= 0.0:
            break
        sales = weight * bins[index, SHARE]
        cell = find_cell(nodes, cell, high)
        if index == 0:
            near = cell
        if high - low <= NARROW_BIN * bins[index, HIGH]:
            cells[cell, SURPLUS] += sales * (high - nodes[cell])
            cells[cell, SALES] += sales
            continue
        _deposit_ramp(sales / (high - low), high - nodes[cell], cells, cell)
        if low > 0.0:
            cell = find_cell(nodes, cell, low)
            _deposit_ramp(-sales / (high - low), low - nodes[cell], cells, cell)
    return near


@subroutine
def _deposit_ramp(density: float, length: float, cells: Floats, cell: int) -> None:
    cells[cell, SURPLUS] += density * length * length / 2
    cells[cell, SALES] += density * length
    cells[cell, FALL] += density


@subroutine
def _integrate(nodes: Floats, cells: Floats) -> None:
    """Turn the noted corners into parabolas that meet G at every node and keep it convex."""
    for epoch in range(len(cells)):
        surplus = sales = density = 0.0
        for cell in range(len(nodes) - 3, -1, -1):
            width = nodes[cell + 1] - nodes[cell]
            rise = cells[epoch, cell, SURPLUS] + width * (sales + width * density / 2)
            more_sales = sales + cells[epoch, cell, SALES] + width * density
            mean_sales = rise / width
            bend = max(min(more_sales - mean_sales, mean_sales - sales), 0.0)
            surplus, sales, density = surplus + rise, more_sales, density + cells[epoch, cell, FALL]
            cells[epoch, cell, SURPLUS] = surplus
            cells[epoch, cell, SALES] = mean_sales + bend
            cells[epoch, cell, FALL] = 2 * bend / width


@allocating_kernel
def refine(nodes: Floats, cells: Floats) -> None:
    """Move the nodes to where G bends, given the cells of a resource by size class, epoch and node.

    A cell's error grows with its width times the sales that stop within it, so each new cell gets an
    equal part of the root of that.
    """
    count = len(nodes) - 2
    sales = np.zeros(count + 1)
    for size_class in range(cells.shape[0]):
        for epoch in range(cells.shape[1]):
            for cell in range(count):
                sales[cell] += cells[size_class, epoch, cell, SALES]
    need, total = np.empty(count), 0.0
    for cell in range(count):
        # A cell's own parabola hides a corner near its first node, so its neighbour's fall counts too.
        stopping = sales[max(cell - 1, 0)] - sales[cell + 1]
        need[cell] = math.sqrt(max(stopping, 0.0) * (nodes[cell + 1] - nodes[cell]))
        total += need[cell]
    if total <= 0.0:
        return
    old, passed, node = nodes.copy(), 0.0, 1
    for cell in range(count):
        part = EVEN_PART + (1 - EVEN_PART) * count * need[cell] / total
        while node < min(passed + part, count):
            nodes[node] = old[cell] + (old[cell + 1] - old[cell]) * (node - passed) / part
            node += 1
        passed += part
