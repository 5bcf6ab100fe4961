"""This module estimates how long a simulation would take, and says how much of that is allowed.

The estimate comes from the network's size alone, so that a request is admitted or refused alike on every
machine and under any load. Its constants are seconds on one core of an AMD EPYC server.
"""

from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats
from app.engine.decomposition import DecompositionPolicy
from app.engine.network import Network
from app.engine.policies import Policy
from app.engine.policies.cancellations import CancellationAware
from app.engine.policies.descent import Descent
from app.engine.policies.resolving import ResolvingPolicy
from app.engine.policies.standing import FixedBidPrices
from app.simulation.start import Start

# One path may expect this many requests, since its hindsight LP must fit in memory. It is a judgement.
MOST_REQUESTS = 2_000_000
# The integer optimum is searched for up to this many expected requests. Amounts other than 1 make the
# search much harder, and then it limits requests times resources. It is a judgement.
SEARCH_SIZE = 200

# These are the seconds that each kind of work takes. A suffix names what they are counted for, so DRAW_KNOT
# is for each knot. A use is one resource of one product.
PATH, DRAW, DRAW_KNOT, COMPILE_KNOT = 1.2e-3, 15e-6, 5e-8, 2e-6
HINDSIGHT, HINDSIGHT_USE, SEARCH_SINGLE_UNITS, SEARCH = 8e-6, 1e-6, 5e-3, 0.08
SESSION, SESSION_RESOURCE, DECISION, DECISION_USE = 3e-4, 2e-6, 18e-6, 3e-6
UPDATE, UPDATE_RESOURCE, UPDATE_USE = 30e-6, 3e-7, 3e-9
SOLVE, STEP_USE, STEP_PAIR, STEP_BELL, STEP_CELL = 20e-6, 9e-8, 5e-10, 5e-7, 3e-9
FATES, FATE, EXPOSURE, EXPOSURE_RESOURCE, STANDING = 1e-3, 40e-6, 120e-6, 1e-7, 15e-6
KINKED_STEPS = 20  # point masses make a solve take this many times as many steps
BUILD_MARGIN = 1.8  # this multiplies decomposition's own estimates of its builds
COLD_SOLVES = 8  # a cold solve takes as long as this many warm ones


@dataclass(frozen=True)
class Budget:
    """The estimated seconds that a simulation may take on each core."""

    seconds: float
    """The most seconds allowed. A request for more is refused."""
    default_seconds: float
    """The seconds that the paths may take in all when the request does not say how many."""


# Both budgets are judgements: of how long an HTTP client waits, and of how long a command may run.
SERVICE_BUDGET = Budget(seconds=30.0, default_seconds=10.0)
COMMAND_BUDGET = Budget(seconds=12 * 3600.0, default_seconds=300.0)


@dataclass(frozen=True)
class Work:
    """An estimate in seconds, of the work that is done once and of that for each path."""

    once: float = 0.0
    each_path: float = 0.0

    def __add__(self, other: "Work") -> "Work":
        return Work(self.once + other.once, self.each_path + other.each_path)

    def seconds(self, paths: int) -> float:
        return self.once + paths * self.each_path

    def paths_within(self, seconds: float) -> int:
        return max(0, int((seconds - self.once) / self.each_path))


class Estimator:
    def __init__(self, network: Network, start: Start, has_risks: bool = False) -> None:
        self._has_risks = has_risks
        self._network = network
        self._start = start
        self.requests = float(network.expected_requests(start.time).sum())
        self._single_units = bool((network.use_amount == 1).all())
        self.search = self.requests * (1 if self._single_units else network.resource_count) <= SEARCH_SIZE
        uses = np.diff(network.use_start)[network.stream_product].astype(float)
        requests = network.demand.after(start.time)
        self._uses_a_request = float(uses @ requests) / max(self.requests, 1.0)
        self._solve = _solve_seconds(network, uses * (requests > 0))

    def bounds(self) -> Work:
        """Return the work of drawing a path and solving its bounds."""
        network = self._network
        cold_solve = COLD_SOLVES * self._solve
        draw = DRAW * min(self.requests, len(network.shapes)) + DRAW_KNOT * len(network.knots)
        search = (SEARCH_SINGLE_UNITS if self._single_units else SEARCH) if self.search else 0.0
        hindsight = self.requests * (HINDSIGHT + HINDSIGHT_USE * self._uses_a_request) + search
        if self._has_risks:
            draw += FATES
        return Work(cold_solve + COMPILE_KNOT * len(network.knots), PATH + draw + cold_solve + hindsight)

    def policy(self, policy: Policy) -> Work:
        resources = self._network.resource_count
        decision = DECISION + DECISION_USE * self._uses_a_request
        once, each_path = 0.0, SESSION + SESSION_RESOURCE * resources
        if self._has_risks:
            decision += FATE
            each_path += FATES + STANDING * len(self._start.standing)
        if isinstance(policy, CancellationAware):
            # Where overselling is cheaper than the bid price, the room under the limit is priced too.
            decision += EXPOSURE + EXPOSURE_RESOURCE * resources + self._solve / 2
        match core := policy.core:
            case ResolvingPolicy():
                decision += self._solve
                each_path += COLD_SOLVES * self._solve
            case DecompositionPolicy():
                first, rebuilds = core.sale_seconds(self._start.remaining_array(), self._start.time)
                once = COLD_SOLVES * self._solve + BUILD_MARGIN * first
                decision += UPDATE + UPDATE_RESOURCE * resources
                each_path += BUILD_MARGIN * rebuilds
            case Descent():
                once = COLD_SOLVES * self._solve
                decision += UPDATE + UPDATE_RESOURCE * resources + UPDATE_USE * len(self._network.use_amount)
            case FixedBidPrices():
                once = COLD_SOLVES * self._solve
                decision += UPDATE_RESOURCE * resources / 4
        return Work(once, each_path + self.requests * decision)


def _solve_seconds(network: Network, uses: Floats) -> float:
    """Return the seconds of one warm solve. `uses` counts the resources of each stream with requests."""
    shapes = network.shapes[network.stream_curve]
    kinked = (shapes["atoms"] > 0) & (uses > 0)
    # Point masses put kinks in the dual, and its solver then takes many more steps.
    steps = 1 + KINKED_STEPS * kinked.sum() / max(np.count_nonzero(uses), 1)
    bells = np.count_nonzero((shapes["bell"] >= 0) & (uses > 0))
    step = STEP_USE * uses.sum() + STEP_PAIR * (uses @ uses) + STEP_BELL * bells
    return float(SOLVE + steps * (step + STEP_CELL * network.resource_count**2))
