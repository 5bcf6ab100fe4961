"""Tables for a network of resources: the relaxation's bid prices to start from, then a few sweeps."""

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.decomposition.layout import Layout
from app.engine.decomposition.pieces import HIGH, SHARE, cut_into_pieces
from app.engine.decomposition.shifts import ShiftedTables
from app.engine.decomposition.surplus import MEAN, OPEN, Market
from app.engine.decomposition.sweeps import Epochs, sweep
from app.engine.decomposition.tables import InterpolatedTables, Tables
from app.engine.decomposition.timeline import Timeline
from app.engine.network import Periods
from app.engine.relaxation import Relaxation

SWEEPS = 3
# The part of the requests that is left where two epochs meet. Epochs are short while the tables are in
# use, and near the end, where values change fastest.
EPOCH_EDGES = np.concatenate(([0.92, 0.84, 0.76, 0.68], 0.6 * np.linspace(1, 0, 11)[:-1] ** 1.5))
EPOCHS = len(EPOCH_EDGES) + 1
GRID_CELLS = 40
LONE_GRID_CELLS = 512  # one resource needs one sweep, and can afford a finer grid
TABLE_CELLS = 2_000_000
TOP_MARGIN = 1 + 1e-9  # keeps the richest request inside the last cell of the grid
WIDEST_GRID = 1e12  # the ratio of its top to its scale


def effort(resource_count: int) -> tuple[int, int]:
    """The sweeps, and the cells of each resource's grid."""
    return (1, LONE_GRID_CELLS) if resource_count == 1 else (SWEEPS, GRID_CELLS)


class CoupledSolver:
    """Holds what all builds for one network share. Threads may build at the same time."""

    def __init__(self, layout: Layout, timeline: Timeline) -> None:
        network = layout.network
        self._layout, self._timeline = layout, timeline
        self._market = Market(
            network.use_start, network.stream_start, network.stream_curve, *cut_into_pieces(network)
        )
        self._sweeps, grid_cells = effort(network.resource_count)
        self._nodes = _first_grids(layout, self._market, grid_cells)

    def solve(self, time: float, units_left: Indices, widths: Indices) -> Tables:
        network = self._layout.network
        edges = self._timeline.split(time, EPOCH_EDGES)
        to_come = np.array([network.demand.after(edge) for edge in edges.tolist()]).T
        by_periods = isinstance(network.horizon, Periods)
        periods = np.diff(edges) if by_periods else np.full(len(edges) - 1, np.inf)
        requests = np.ascontiguousarray(to_come[:, :-1] - to_come[:, 1:])
        epochs = Epochs(requests, periods, self._first_rows(edges, widths))
        costs = self._first_costs(units_left, to_come[:, 0].copy(), len(periods))
        tables = InterpolatedTables(self._timeline, edges, epochs.first_row, widths)
        nodes, lots = self._nodes.copy(), self._layout.lots
        for _ in range(self._sweeps):
            sweep(self._market, lots, epochs, units_left, tables.offsets, nodes, costs, tables.values)
        return ShiftedTables(self._layout, tables, units_left, time)

    def _first_rows(self, edges: Floats, widths: Indices) -> Indices:
        """A row for each request of an epoch's busiest resource, as far as memory allows."""
        busiest = -np.diff(self._timeline.loads_at(edges), axis=0).min(axis=1)
        spare_rows = max(TABLE_CELLS / widths.sum() - len(edges), 0.0)
        if busiest.sum() > spare_rows:
            busiest *= spare_rows / busiest.sum()
        rows = np.maximum(np.ceil(busiest / TOP_MARGIN), 1).astype(np.int64)
        return np.concatenate(([0], np.cumsum(rows)))

    def _first_costs(self, units_left: Indices, requests: Floats, epoch_count: int) -> Floats:
        layout, lots = self._layout, self._layout.lots
        # A solver of its own: where bid prices are not unique, a warm start would let history choose.
        bid_prices = Relaxation(layout.network).solve(units_left * layout.unit, requests).bid_prices
        resources = np.repeat(np.arange(len(units_left)), np.diff(lots.start))
        costs = np.zeros((len(lots.units), epoch_count, 4))
        costs[:, :, OPEN] = (lots.units <= units_left[resources])[:, None]
        costs[:, :, MEAN] = (lots.units * (bid_prices * layout.unit)[resources])[:, None]
        return costs


def _first_grids(layout: Layout, market: Market, cells: int) -> Floats:
    """Nodes by resource: even up to about a typical request's value, then geometric up to the richest."""
    network = layout.network
    top = np.zeros(network.resource_count)
    product_top = np.maximum.reduceat(network.shapes["top"][network.stream_curve], network.stream_start[:-1])
    np.maximum.at(top, network.use_resource, product_top[network.use_product])
    top = np.where(top > 0, top * TOP_MARGIN, 1.0)
    scale = np.clip(_typical_values(layout, market) / 2, top / WIDEST_GRID, top)
    nodes = np.full((len(top), cells + 2), np.inf)
    nodes[:, :-1] = scale[:, None] * np.expm1(np.log1p(top / scale)[:, None] * np.linspace(0, 1, cells + 1))
    return nodes


def _typical_values(layout: Layout, market: Market) -> Floats:
    """The geometric mean of what a resource's requests are worth, each shared evenly among its resources."""
    network, curve_count = layout.network, len(market.piece_start) - 1
    piece_curve = np.repeat(np.arange(curve_count), np.diff(market.piece_start))
    shares, requests = market.pieces[:, SHARE], network.demand.after(0.0)

    def by_use(by_piece: Floats) -> Floats:
        by_stream = requests * np.bincount(piece_curve, by_piece, curve_count)[network.stream_curve]
        return np.add.reduceat(by_stream, network.stream_start[:-1])[network.use_product]

    sales = by_use(shares)
    logs = by_use(shares * np.log(np.maximum(market.pieces[:, HIGH], np.finfo(float).tiny)))
    logs -= sales * np.log(np.diff(network.use_start)[network.use_product])
    weights = layout.by_resource(sales)
    return np.exp(layout.by_resource(logs) / np.where(weights > 0, weights, 1.0))
