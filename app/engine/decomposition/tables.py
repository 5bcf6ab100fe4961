"""The tables hold each resource's value by time and units left. Costs are read off them."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.compiler import allocating_kernel, subroutine
from app.engine.decomposition.discretisation import Discretisation, whole_units
from app.engine.decomposition.timeline import Timeline, between, place


class Section(NamedTuple):
    """The tables at one time. Resource i has `widths[i]` values a row, from `offsets[i]` on.

    Units past the last column add no value.
    """

    values: Floats
    offsets: Indices
    widths: Indices
    rows: Floats  # each resource's row at this time; a fraction lies between two rows
    shifts: Floats  # the amount to add to the value of each unit, by resource

    def bid_prices(self, discrete: Discretisation, remaining: Floats) -> Floats:
        """Return the value of each resource's last unit, or its first if none is left, per 1.0."""
        return _bid_prices(self, discrete.unit, remaining)

    def costs(self, discrete: Discretisation, remaining: Floats, first: int, last: int) -> Floats:
        """Return the value that is lost by selling one unit of each of the products first:last."""
        network = discrete.network
        starts = network.use_start[first : last + 1]
        return _costs(self, discrete.unit, remaining, starts, network.use_resource, discrete.use_units)

    def curve(self, resource: int, units: int) -> Floats:
        """Return the value of each of a resource's first `units` units."""
        return _curve(self, resource, min(units, int(self.widths[resource]) - 1))


class Tables(ABC):
    """The value tables of all resources. They never change, so threads and policies may share them."""

    @abstractmethod
    def at(self, time: float, remaining: Floats, quantity: int | None) -> Section:
        """Return a section that is valid for sales of up to `quantity` out of `remaining`, or any if None."""


class InterpolatedTables(Tables):
    """Tables whose epoch e runs from edges[e] to edges[e + 1], and from row first_row[e] to first_row[e + 1].

    Within an epoch each resource moves through the rows as its own requests pass, so a hotel night is
    worth nothing once its last request is due, however many the other nights still expect.
    """

    def __init__(self, timeline: Timeline, edges: Floats, first_row: Indices, widths: Indices) -> None:
        self.widths = widths
        self.offsets: Indices = np.concatenate(([0], np.cumsum(widths * (first_row[-1] + 1))))
        self.values = np.zeros(self.offsets[-1])
        self._no_shifts = np.zeros(len(widths))
        self._clock = (timeline.times, timeline.loads, edges, timeline.loads_at(edges), first_row)

    def at(self, time: float, remaining: Floats, quantity: int | None) -> Section:
        rows = _rows(*self._clock, float(time))
        return Section(self.values, self.offsets, self.widths, rows, self._no_shifts)


@allocating_kernel
def _rows(
    times: Floats, loads: Floats, edges: Floats, edge_loads: Floats, first_row: Indices, time: float
) -> Floats:
    index, part = place(times, time)
    epoch, _ = place(edges, time)
    rows = np.empty(loads.shape[1])
    for resource in range(len(rows)):
        load = between(loads[index, resource], loads[index + 1, resource], part)
        before, after = edge_loads[epoch, resource], edge_loads[epoch + 1, resource]
        passed = min(max((before - load) / (before - after), 0.0), 1.0) if before > after else 1.0
        rows[resource] = first_row[epoch] + passed * (first_row[epoch + 1] - first_row[epoch])
    return rows


@subroutine
def loss(values: Floats, offset: int, width: int, row: float, left: float, sold: float) -> float:
    """Return the fall in one resource's value. A sale that does not fit is costed as if it just did."""
    upper = int(min(max(left, sold), width - 1))
    lower = int(min(max(left - sold, 0.0), width - 1))
    offset += int(row) * width
    fall = values[offset + upper] - values[offset + lower]
    if row > int(row):
        fall = between(fall, values[offset + width + upper] - values[offset + width + lower], row - int(row))
    return max(fall, 0.0)


@allocating_kernel
def _bid_prices(section: Section, unit: Floats, remaining: Floats) -> Floats:
    values, offsets, widths, rows, shifts = section
    bid_prices = np.empty(len(rows))
    for resource in range(len(rows)):
        left = float(whole_units(remaining[resource], unit[resource]))
        fall = loss(values, offsets[resource], widths[resource], rows[resource], left, 1.0)
        bid_prices[resource] = max(fall + shifts[resource], 0.0) / unit[resource]
    return bid_prices


@allocating_kernel
def _costs(
    section: Section,
    unit: Floats,
    remaining: Floats,
    use_start: Indices,
    use_resource: Indices,
    use_units: Indices,
) -> Floats:
    values, offsets, widths, rows, shifts = section
    costs = np.zeros(len(use_start) - 1)
    for product in range(len(costs)):
        for use in range(use_start[product], use_start[product + 1]):
            resource, sold = use_resource[use], float(use_units[use])
            left = float(whole_units(remaining[resource], unit[resource]))
            fall = loss(values, offsets[resource], widths[resource], rows[resource], left, sold)
            costs[product] += max(fall + sold * shifts[resource], 0.0)
    return costs


@allocating_kernel
def _curve(section: Section, resource: int, units: int) -> Floats:
    values, offsets, widths, rows, shifts = section
    curve = np.empty(units)
    for index in range(units):
        fall = loss(values, offsets[resource], widths[resource], rows[resource], index + 1.0, 1.0)
        curve[index] = max(fall + shifts[resource], 0.0)
    return curve
