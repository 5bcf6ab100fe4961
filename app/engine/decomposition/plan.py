"""This module estimates the time and memory that a network's tables take, and sets limits on both.

The estimates count work and never time it, so every machine makes the same choices.
"""

import math

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.curves import NO_BELL
from app.engine.decomposition.bins import bin_bounds
from app.engine.decomposition.coupled import EPOCHS, TABLE_CELLS, effort
from app.engine.decomposition.discretisation import Discretisation
from app.engine.decomposition.exact import clock_steps
from app.engine.errors import UnsupportedNetwork
from app.engine.network import Network, Periods

# The five limits are judgements of what one session may cost a worker. Units are counted over all resources.
MOST_UNITS = 100_000
MOST_SECONDS = 10.0
MOST_SCRATCH_BYTES = 64 * 2**20
MOST_EXACT_SECONDS = 5.0  # past it one resource is solved as a network is
MOST_EXACT_QUERY_SECONDS = 1e-3

# These are the seconds that each kind of work takes on one core of an AMD EPYC.
BUILD = 5e-4
RELAXATION = 2e-6  # a product's use of a resource, in the solve that a build starts from
STATE_STEP = 1e-8  # a size class, a state and a step, backwards and forwards
BIN = 1.5e-8  # a bin of a curve, for one of its product's resources and an epoch
NEIGHBOUR = 1e-9  # a pair of a product's resources, and an epoch
GRID_CELL = 5e-9  # a size class, a cell and an epoch
EXACT_STEP = 5e-6
RESPONSE = 1e-8  # a straight curve's surplus at one cost
BELL_RESPONSE = {"accept": 5e-8, "price": 2.5e-7}


class BuildPlan:
    """The method, size and estimated cost of a network's tables. It raises UnsupportedNetwork past a limit.

    Making a plan takes time in proportion to the network's uses, and builds nothing.
    """

    def __init__(self, network: Network, capacity: Floats, terminal: Floats | None = None) -> None:
        """Make the plan. `terminal` is the exact programme's value at the end, by units left.

        With a `terminal`, the tables hold every unit, even those that demand cannot use.
        """
        self.discrete = discrete = Discretisation(network)
        self.terminal = terminal
        self.enough = discrete.enough(0.0) if terminal is None else discrete.count(capacity)
        self.capacity: Indices = np.minimum(discrete.count(capacity), self.enough)
        self._check_units()
        widths = widths_for(self.capacity)
        self.stride = math.ceil(network.demand.end / (TABLE_CELLS // widths.sum() - 1))
        self.exact_seconds = self._exact_seconds(int(widths.sum()))
        self.is_exact = self.exact_seconds <= MOST_EXACT_SECONDS
        self._sweeps, self._grid_cells = effort(network.resource_count)
        self._class_counts = np.diff(discrete.classes.start)
        self._tabulating_seconds = self._count_tabulating()
        loads = discrete.loads(0.0)
        rows = self._exact_steps() if self.is_exact else self.discrete.requests_left(0.0) + EPOCHS
        self.table_bytes = 8 * int(min((rows + 1) * widths.sum(), TABLE_CELLS + (EPOCHS + 1) * widths.sum()))
        if self.is_exact:
            self.table_bytes += 8 * self._exact_steps() * network.stream_count
        else:
            self._check_work(widths, loads)

    def seconds(self, widths: Indices | Floats, loads: Floats) -> float:
        """Return the estimated CPU time of one build, given each resource's states and requests."""
        if self.is_exact:
            return self.exact_seconds
        rows = min(loads.max(), TABLE_CELLS / widths.sum())
        steps = float((self._class_counts * widths) @ (np.maximum(loads, rows) + EPOCHS))
        start = BUILD + RELAXATION * len(self.discrete.use_units)
        return start + self._sweeps * (STATE_STEP * steps + self._tabulating_seconds)

    def _count_tabulating(self) -> float:
        network = self.discrete.network
        lengths = np.diff(network.use_start).astype(float)
        bins = bin_bounds(network)[network.stream_curve] @ lengths[network.stream_product]
        cells = len(self.discrete.classes.units) * self._grid_cells
        return float(EPOCHS * (BIN * bins + NEIGHBOUR * lengths @ lengths + GRID_CELL * cells))

    def _exact_steps(self) -> int:
        network = self.discrete.network
        if isinstance(network.horizon, Periods):
            return network.horizon.count
        return clock_steps(self.discrete.requests_left(0.0))

    def _exact_seconds(self, width: int) -> float:
        """Return the exact programme's CPU time, or infinity if it does not apply, fit or answer quickly."""
        network, steps = self.discrete.network, self._exact_steps()
        if network.resource_count > 1 or steps * network.stream_count > TABLE_CELLS:
            return math.inf
        is_bell = network.shapes["bell"][network.stream_curve] != NO_BELL
        state = float(np.where(is_bell, BELL_RESPONSE[network.mode], RESPONSE).sum())
        if not isinstance(network.horizon, Periods):
            fits = (steps + 1) * width <= TABLE_CELLS
            return steps * (EXACT_STEP + 2 * width * state) if fits else math.inf
        window = min(self.stride * int(self.discrete.use_units.max(initial=1)), width)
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
        classes, streams = self._class_counts, self.discrete.network.stream_count
        heaviest = self._describe(int((classes * widths * loads).argmax()))
        if (seconds := self.seconds(widths, loads)) > MOST_SECONDS:
            raise _refusal(
                f"builds its tables in at most about {MOST_SECONDS:.0f} s, and these would take about "
                f"{seconds:,.0f} s, which grows with units times requests, and with products",
                heaviest,
            )
        largest_resource = (classes * (3 * EPOCHS * self._grid_cells + widths)).max()
        scratch = 8 * int(EPOCHS * (4 * classes.sum() + 3 * streams) + largest_resource)
        if scratch > MOST_SCRATCH_BYTES:
            raise _refusal(
                f"builds its tables in at most {MOST_SCRATCH_BYTES >> 20} MB, and these would take "
                f"{scratch >> 20:,} MB, which grows with value distributions and with different amounts used",
                heaviest,
            )

    def _describe(self, resource: int) -> str:
        unit = self.discrete.unit[resource]
        return (
            f"resources[{resource}] has {self.capacity[resource]:,} units of {unit:g}, "
            "the largest amount that divides every use of it"
        )


def widths_for(units: Indices) -> Indices:
    """Return each table's columns: one for no units, and at least one more to value a first unit."""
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
