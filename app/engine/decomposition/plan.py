"""What tables for a network will take in time and memory, and the limits on both.

The estimates count work and never time it, so every machine makes the same choices.
"""

import math

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.curves import NO_BELL
from app.engine.decomposition.coupled import EPOCHS, TABLE_CELLS, effort
from app.engine.decomposition.exact import clock_steps
from app.engine.decomposition.layout import Layout
from app.engine.decomposition.pieces import piece_bounds
from app.engine.errors import UnsupportedNetwork
from app.engine.network import Network, Periods

MOST_UNITS = 100_000  # over all resources
MOST_SECONDS = 10.0
MOST_SCRATCH_BYTES = 64 * 2**20
MOST_EXACT_SECONDS = 5.0  # past it one resource is solved as a network is
MOST_EXACT_QUERY_SECONDS = 1e-3

# Seconds on one core of an AMD EPYC.
BUILD = 5e-4
RELAXATION = 2e-6  # a product's use of a resource, in the solve that a build starts from
STATE_STEP = 1e-8  # a lot, a state and a step, backwards and forwards
PIECE = 1.5e-8  # a piece of a curve, for one of its product's resources and an epoch
NEIGHBOUR = 1e-9  # a pair of a product's resources, and an epoch
GRID_CELL = 5e-9  # a lot, a cell and an epoch
EXACT_STEP = 5e-6
RESPONSE = 1e-8  # a straight curve's surplus at one cost
BELL_RESPONSE = {"accept": 5e-8, "price": 2.5e-7}


class BuildPlan:
    """Raises UnsupportedNetwork past a limit. Takes time in proportion to the network's uses, no more."""

    def __init__(self, network: Network, capacity: Floats, terminal: Floats | None = None) -> None:
        """`terminal` is the exact programme's value at the end, by units left. With it every unit counts."""
        self.layout = layout = Layout(network)
        self.terminal = terminal
        self.enough = layout.enough(0.0) if terminal is None else layout.count(capacity)
        self.capacity: Indices = np.minimum(layout.count(capacity), self.enough)
        self._check_units()
        widths = widths_for(self.capacity)
        self.stride = math.ceil(network.demand.end / (TABLE_CELLS // widths.sum() - 1))
        self.exact_seconds = self._exact_seconds(int(widths.sum()))
        self.is_exact = self.exact_seconds <= MOST_EXACT_SECONDS
        self._sweeps, self._grid_cells = effort(network.resource_count)
        self._lot_counts = np.diff(layout.lots.start)
        self._tabulating_seconds = self._count_tabulating()
        loads = layout.loads(0.0)
        rows = self._exact_steps() if self.is_exact else self.layout.requests_left(0.0) + EPOCHS
        self.table_bytes = 8 * int(min((rows + 1) * widths.sum(), TABLE_CELLS + (EPOCHS + 1) * widths.sum()))
        if self.is_exact:
            self.table_bytes += 8 * self._exact_steps() * network.stream_count
        else:
            self._check_work(widths, loads)

    def seconds(self, widths: Indices | Floats, loads: Floats) -> float:
        """The CPU time of one build, for so many states and requests by resource."""
        if self.is_exact:
            return self.exact_seconds
        rows = min(loads.max(), TABLE_CELLS / widths.sum())
        steps = float((self._lot_counts * widths) @ (np.maximum(loads, rows) + EPOCHS))
        start = BUILD + RELAXATION * len(self.layout.use_units)
        return start + self._sweeps * (STATE_STEP * steps + self._tabulating_seconds)

    def _count_tabulating(self) -> float:
        network = self.layout.network
        lengths = np.diff(network.use_start).astype(float)
        pieces = piece_bounds(network)[network.stream_curve] @ lengths[network.stream_product]
        cells = len(self.layout.lots.units) * self._grid_cells
        return float(EPOCHS * (PIECE * pieces + NEIGHBOUR * lengths @ lengths + GRID_CELL * cells))

    def _exact_steps(self) -> int:
        network = self.layout.network
        if isinstance(network.horizon, Periods):
            return network.horizon.count
        return clock_steps(self.layout.requests_left(0.0))

    def _exact_seconds(self, width: int) -> float:
        """Infinite where the exact programme does not apply, does not fit, or would answer slowly."""
        network, steps = self.layout.network, self._exact_steps()
        if network.resource_count > 1 or steps * network.stream_count > TABLE_CELLS:
            return math.inf
        is_bell = network.shapes["bell"][network.stream_curve] != NO_BELL
        state = float(np.where(is_bell, BELL_RESPONSE[network.mode], RESPONSE).sum())
        if not isinstance(network.horizon, Periods):
            fits = (steps + 1) * width <= TABLE_CELLS
            return steps * (EXACT_STEP + 2 * width * state) if fits else math.inf
        window = min(self.stride * int(self.layout.use_units.max(initial=1)), width)
        quick = (self.stride - 1) * window * state <= MOST_EXACT_QUERY_SECONDS
        return steps * (EXACT_STEP + width * state) if quick else math.inf

    def _check_units(self) -> None:
        if (total := self.capacity.sum(dtype=float)) > MOST_UNITS:
            raise _refusal(
                f"counts capacity in whole units, at most {MOST_UNITS:,} over all resources, "
                f"and this network has {total:,.0f}",
                self._describe(int(self.capacity.argmax())),
            )

    def _check_work(self, widths: Indices, loads: Floats) -> None:
        lots, streams = self._lot_counts, self.layout.network.stream_count
        heaviest = self._describe(int((lots * widths * loads).argmax()))
        if (seconds := self.seconds(widths, loads)) > MOST_SECONDS:
            raise _refusal(
                f"builds its tables in at most about {MOST_SECONDS:.0f} s, and these would take about "
                f"{seconds:,.0f} s, which grows with units times requests, and with products",
                heaviest,
            )
        largest_resource = (lots * (3 * EPOCHS * self._grid_cells + widths)).max()
        scratch = 8 * int(EPOCHS * (4 * lots.sum() + 3 * streams) + largest_resource)
        if scratch > MOST_SCRATCH_BYTES:
            raise _refusal(
                f"builds its tables in at most {MOST_SCRATCH_BYTES >> 20} MB, and these would take "
                f"{scratch >> 20:,} MB, which grows with value distributions and with different amounts used",
                heaviest,
            )

    def _describe(self, resource: int) -> str:
        return (
            f"resources[{resource}] has {self.capacity[resource]:,} units of {self.layout.unit[resource]:g}, "
            "the largest amount that divides every use of it"
        )


def widths_for(units: Indices) -> Indices:
    """A table has a column for no units, and at least one more, to say what a first unit would be worth."""
    return np.maximum(units, 1) + 1


def fits_decomposition(network: Network, capacity: Floats) -> bool:
    try:
        BuildPlan(network, capacity)
    except UnsupportedNetwork:
        return False
    return True


def _refusal(limit: str, cause: str) -> UnsupportedNetwork:
    return UnsupportedNetwork(
        f"decomposition {limit}; {cause}. Round usage to a coarser grid, or choose the policy boundary"
    )
