"""A sweep solves the resources' dynamic programmes in turn, each against what the others last reported.

v(x) is a resource's expected revenue to come with x units left, net of what its sales cost the others.
Backwards in time it grows by the sum over its size classes of G(v(x) - v(x - a)), with a the class's units
and G from `surplus`. Forwards, p(x) is the chance of having x units left, which weighs the report.

A step holds up to one expected sale, and is second order: with F the change that one step's requests
bring, v gains (1 - c) F(v) + c F(v + F(v)). The correction c is (1 - 1/k) / 2 for a step of k periods,
which gives the sales in a step their true variance: 0 for one period, and 1/2 for Poisson arrivals.
"""

import math
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.compiler import allocating_kernel, subroutine
from app.engine.decomposition.surplus import (
    FALL,
    MEAN,
    OPEN,
    SALES,
    SKEW,
    SURPLUS,
    VARIANCE,
    SweepArrays,
    find_cell,
    refine,
    tabulate,
)
from app.engine.decomposition.timeline import between

UNLIKELY = 1e-9  # states with a smaller chance are left out of the report
STEP_SLACK = 1e-9  # one sale a period, give or take rounding, is one step a period


class Epochs(NamedTuple):
    """Stretches of time over which demand and the others' costs are taken as even."""

    requests: Floats  # by stream and epoch
    periods: Floats  # the length of each epoch in periods, which is infinite by clock
    first_row: Indices  # each epoch's first row in the tables, and then the tables' last row


class SweepState(NamedTuple):
    """What each sweep improves, in place."""

    offsets: Indices  # where each resource's table begins in `values`
    values: Floats
    nodes: Floats  # each resource's grid of costs
    costs: Floats  # what each size class has reported of its cost, by epoch


class _Surplus(NamedTuple):
    """The tabulated G of each of one resource's size classes."""

    sizes: Indices  # the units of each class
    nodes: Floats
    cells: Floats  # by class, epoch and node


@allocating_kernel
def sweep(arrays: SweepArrays, epochs: Epochs, units_left: Indices, state: SweepState) -> None:
    """Solve each resource's programme once, and update its table, its reported costs and its grid."""
    offsets, values, nodes, costs = state
    classes = arrays.classes
    for resource in range(len(units_left)):
        first, last = classes.start[resource], classes.start[resource + 1]
        grid, sizes = nodes[resource], classes.units[first:last]
        cells = np.zeros((last - first, len(epochs.periods), len(grid) - 1, 3))
        for size_class in range(first, last):
            tabulate(arrays, size_class, epochs.requests, costs, grid, cells[size_class - first])
        table = values[offsets[resource] : offsets[resource + 1]].reshape(epochs.first_row[-1] + 1, -1)
        surplus = _Surplus(sizes, grid, cells)
        _solve_backwards(epochs, surplus, table)
        _report(epochs, surplus, table, units_left[resource], costs[first:last])
        refine(grid, cells)


@subroutine
def _pace(periods: Floats, first_row: Indices, cells: Floats, epoch: int) -> tuple[int, float, float]:
    """Return the steps between two rows, the share of the epoch that one step is, and its correction."""
    most_sales = 0.0
    for size_class in range(len(cells)):
        most_sales += cells[size_class, epoch, 0, SALES]
    rows = first_row[epoch + 1] - first_row[epoch]
    steps = max(math.ceil(most_sales / rows - STEP_SLACK), 1)
    return steps, 1 / (rows * steps), max(1 - rows * steps / periods[epoch], 0.0) / 2


@allocating_kernel
def _solve_backwards(epochs: Epochs, surplus: _Surplus, table: Floats) -> None:
    width = table.shape[1]
    value, ahead, twice_ahead = np.zeros(width), np.empty(width), np.empty(width)
    for epoch in range(len(epochs.periods) - 1, -1, -1):
        steps, part, correction = _pace(epochs.periods, epochs.first_row, surplus.cells, epoch)
        for row in range(epochs.first_row[epoch + 1] - 1, epochs.first_row[epoch] - 1, -1):
            for _ in range(steps):
                _add_surplus(surplus, epoch, part, value, ahead)
                if correction > 0.0:
                    _add_surplus(surplus, epoch, part, ahead, twice_ahead)
                finish_step(value, ahead, twice_ahead, correction)
            for left in range(width):
                table[row, left] = value[left]


@subroutine
def finish_step(now: Floats, ahead: Floats, twice_ahead: Floats, correction: float) -> None:
    """Complete the second-order step in `now`, given the results of one and of two plain steps."""
    for left in range(len(now)):
        if correction > 0.0:
            now[left] = ahead[left] + correction * (now[left] - 2 * ahead[left] + twice_ahead[left])
        else:
            now[left] = ahead[left]


@subroutine
def _add_surplus(surplus: _Surplus, epoch: int, part: float, value: Floats, result: Floats) -> None:
    sizes, nodes, cells = surplus
    for left in range(len(value)):
        result[left] = value[left]
    for size_class in range(len(sizes)):
        own, size, cell = cells[size_class, epoch], sizes[size_class], 0
        for left in range(len(value) - 1, size - 1, -1):
            cost = max(value[left] - value[left - size], 0.0)
            cell = find_cell(nodes, cell, cost)
            past = cost - nodes[cell]
            result[left] += part * (
                own[cell, SURPLUS] - past * (own[cell, SALES] - past * own[cell, FALL] / 2)
            )


@allocating_kernel
def _report(epochs: Epochs, surplus: _Surplus, table: Floats, units: int, costs: Floats) -> None:
    """Follow the chance of each state from `units` on, and write the moments of each class's cost."""
    sizes, width = surplus.sizes, table.shape[1]
    chance, ahead, twice_ahead, met = np.zeros(width), np.empty(width), np.empty(width), np.empty(width)
    value, selling = np.empty(width), np.empty((len(sizes), width))
    low = high = min(units, width - 1)
    chance[high] = 1.0
    largest = sizes[-1] if len(sizes) else 0
    for epoch in range(len(epochs.periods)):
        steps, part, correction = _pace(epochs.periods, epochs.first_row, surplus.cells, epoch)
        sums = np.zeros((len(sizes), 4))
        for row in range(epochs.first_row[epoch], epochs.first_row[epoch + 1]):
            low = max(low - 2 * steps * largest, 0)
            for left in range(max(low - largest, 0), high + 1):
                value[left] = between(table[row + 1, left], table[row, left], correction)
                met[left] = (1 - correction) * chance[left]
            _find_selling(surplus, epoch, part, value, (low, high), selling)
            for _ in range(steps):
                _sell(sizes, selling, low, high, chance, ahead)
                _sell(sizes, selling, low, high, ahead, twice_ahead)
                finish_step(chance[low : high + 1], ahead[low:], twice_ahead[low:], correction)
            for left in range(low, high + 1):
                met[left] += correction * chance[left]
            _add_powers(sizes, value, met, low, high, sums)
            while low < high and chance[low] < UNLIKELY:
                low += 1
            while low < high and chance[high] < UNLIKELY:
                high -= 1
        _write_moments(sums, epochs.first_row[epoch + 1] - epochs.first_row[epoch], costs, epoch)


@subroutine
def _find_selling(
    surplus: _Surplus, epoch: int, part: float, value: Floats, states: tuple[int, int], selling: Floats
) -> None:
    """Fill `selling` with the chance that a step sells each class, from the lowest state to the highest."""
    sizes, nodes, cells = surplus
    low, high = states
    for size_class in range(len(sizes)):
        own, size, cell = cells[size_class, epoch], sizes[size_class], 0
        for left in range(high, max(low, size) - 1, -1):
            cost = max(value[left] - value[left - size], 0.0)
            cell = find_cell(nodes, cell, cost)
            selling[size_class, left] = part * (own[cell, SALES] - (cost - nodes[cell]) * own[cell, FALL])


@subroutine
def _sell(sizes: Indices, selling: Floats, low: int, high: int, chance: Floats, result: Floats) -> None:
    for left in range(low, high + 1):
        result[left] = chance[left]
    for size_class in range(len(sizes)):
        for left in range(low + sizes[size_class], high + 1):
            moved = chance[left] * selling[size_class, left]
            result[left] -= moved
            result[left - sizes[size_class]] += moved


@subroutine
def _add_powers(sizes: Indices, value: Floats, chance: Floats, low: int, high: int, sums: Floats) -> None:
    for size_class in range(len(sizes)):
        zeroth = first = second = third = 0.0
        for left in range(max(low, sizes[size_class]), high + 1):
            cost, weight = max(value[left] - value[left - sizes[size_class]], 0.0), chance[left]
            zeroth += weight
            first += weight * cost
            second += weight * cost * cost
            third += weight * cost * cost * cost
        for power, addend in enumerate((zeroth, first, second, third)):
            sums[size_class, power] += addend


@subroutine
def _write_moments(sums: Floats, rows: int, costs: Floats, epoch: int) -> None:
    for size_class in range(len(sums)):
        weight, moments = sums[size_class, 0], costs[size_class, epoch]
        moments[OPEN] = min(weight / rows, 1.0) if weight > UNLIKELY else 0.0
        if weight > UNLIKELY:
            mean, square, cube = (
                sums[size_class, 1] / weight,
                sums[size_class, 2] / weight,
                sums[size_class, 3] / weight,
            )
            moments[MEAN] = mean
            moments[VARIANCE] = max(square - mean * mean, 0.0)
            moments[SKEW] = cube - 3 * mean * square + 2 * mean * mean * mean
