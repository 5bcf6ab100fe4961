"""The tables of several resources start from the relaxation's bid prices, and improve in a few sweeps."""

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.decomposition.bins import HIGH, SHARE, cut_into_bins
from app.engine.decomposition.discretisation import Discretisation
from app.engine.decomposition.shifts import ShiftedTables
from app.engine.decomposition.surplus import MEAN, OPEN, SweepArrays
from app.engine.decomposition.sweeps import Epochs, SweepState, sweep
from app.engine.decomposition.tables import InterpolatedTables, Tables
from app.engine.decomposition.timeline import Timeline
from app.engine.network import Periods
from app.engine.relaxation import Relaxation

# The sweeps, epochs and grids below are judgements, which trade the time of a build against its accuracy.
# `benchmarks/policies/airline_policies.py` measures what the tables earn with them.
SWEEPS = 3
# These shares of the requests are left where two epochs meet. Epochs are short while the tables are in
# use, and near the end, where values change fastest.
EPOCH_EDGES = np.concatenate(([0.92, 0.84, 0.76, 0.68], 0.6 * np.linspace(1, 0, 11)[:-1] ** 1.5))
EPOCHS = len(EPOCH_EDGES) + 1
GRID_CELLS = 40
LONE_GRID_CELLS = 512  # one resource needs one sweep, and can afford a finer grid
TABLE_CELLS = 2_000_000  # this keeps one set of tables to about 16 MB
TOP_MARGIN = 1 + 1e-9  # keeps the richest request inside the last cell of the grid
WIDEST_GRID = 1e12  # the largest ratio of a grid's top to its scale


def effort(resource_count: int) -> tuple[int, int]:
    """Return the number of sweeps, and the number of cells in each resource's grid."""
    return (1, LONE_GRID_CELLS) if resource_count == 1 else (SWEEPS, GRID_CELLS)


class CoupledSolver:
    """The solver for one network, with what all its builds share. Threads may build at the same time."""

    def __init__(self, discrete: Discretisation, timeline: Timeline) -> None:
        network = discrete.network
        self._discrete, self._timeline = discrete, timeline
        self._arrays = SweepArrays(
            network.use_start,
            network.stream_start,
            network.stream_curve,
            *cut_into_bins(network),
            discrete.classes,
        )
        self._sweeps, grid_cells = effort(network.resource_count)
        self._nodes = _first_grids(discrete, self._arrays, grid_cells)

    def solve(self, time: float, units_left: Indices, widths: Indices) -> Tables:
        network = self._discrete.network
        edges = self._timeline.split(time, EPOCH_EDGES)
        to_come = np.array([network.demand.after(edge) for edge in edges.tolist()]).T
        by_periods = isinstance(network.horizon, Periods)
        periods = np.diff(edges) if by_periods else np.full(len(edges) - 1, np.inf)
        requests = np.ascontiguousarray(to_come[:, :-1] - to_come[:, 1:])
        epochs = Epochs(requests, periods, self._first_rows(edges, widths))
        costs = self._first_costs(units_left, to_come[:, 0].copy(), len(periods))
        tables = InterpolatedTables(self._timeline, edges, epochs.first_row, widths)
        state = SweepState(tables.offsets, tables.values, self._nodes.copy(), costs)
        for _ in range(self._sweeps):
            sweep(self._arrays, epochs, units_left, state)
        return ShiftedTables(self._discrete, tables, units_left, time)

    def _first_rows(self, edges: Floats, widths: Indices) -> Indices:
        """Return each epoch's first row.

        It has a row for each request of its busiest resource, if they fit.
        """
        busiest = -np.diff(self._timeline.loads_at(edges), axis=0).min(axis=1)
        spare_rows = max(TABLE_CELLS / widths.sum() - len(edges), 0.0)
        if busiest.sum() > spare_rows:
            busiest *= spare_rows / busiest.sum()
        rows = np.maximum(np.ceil(busiest / TOP_MARGIN), 1).astype(np.int64)
        return np.concatenate(([0], np.cumsum(rows)))

    def _first_costs(self, units_left: Indices, requests: Floats, epoch_count: int) -> Floats:
        discrete, classes = self._discrete, self._discrete.classes
        # The solver is new: where bid prices are not unique, a warm start would let history choose.
        bid_prices = Relaxation(discrete.network).solve(units_left * discrete.unit, requests).bid_prices
        resources = np.repeat(np.arange(len(units_left)), np.diff(classes.start))
        costs = np.zeros((len(classes.units), epoch_count, 4))
        costs[:, :, OPEN] = (classes.units <= units_left[resources])[:, None]
        costs[:, :, MEAN] = (classes.units * (bid_prices * discrete.unit)[resources])[:, None]
        return costs


def _first_grids(discrete: Discretisation, arrays: SweepArrays, cells: int) -> Floats:
    """Return each resource's nodes: evenly spaced up to a typical value, then geometric up to the highest."""
    network = discrete.network
    top = np.zeros(network.resource_count)
    product_top = np.maximum.reduceat(network.shapes["top"][network.stream_curve], network.stream_start[:-1])
    np.maximum.at(top, network.use_resource, product_top[network.use_product])
    top = np.where(top > 0, top * TOP_MARGIN, 1.0)
    scale = np.clip(_typical_values(discrete, arrays) / 2, top / WIDEST_GRID, top)
    nodes = np.full((len(top), cells + 2), np.inf)
    nodes[:, :-1] = scale[:, None] * np.expm1(np.log1p(top / scale)[:, None] * np.linspace(0, 1, cells + 1))
    return nodes


def _typical_values(discrete: Discretisation, arrays: SweepArrays) -> Floats:
    """Return the geometric mean value of each resource's requests, each shared evenly among its resources."""
    network, curve_count = discrete.network, len(arrays.bin_start) - 1
    bin_curve = np.repeat(np.arange(curve_count), np.diff(arrays.bin_start))
    shares, requests = arrays.bins[:, SHARE], network.demand.after(0.0)

    def by_use(by_bin: Floats) -> Floats:
        by_stream = requests * np.bincount(bin_curve, by_bin, curve_count)[network.stream_curve]
        return np.add.reduceat(by_stream, network.stream_start[:-1])[network.use_product]

    sales = by_use(shares)
    logs = by_use(shares * np.log(np.maximum(arrays.bins[:, HIGH], np.finfo(float).tiny)))
    logs -= sales * np.log(np.diff(network.use_start)[network.use_product])
    weights = discrete.by_resource(sales)
    return np.exp(discrete.by_resource(logs) / np.where(weights > 0, weights, 1.0))
