"""How long a simulation would take, and how much of that is allowed.

The estimate comes from the network's size alone, so that a request is admitted or refused alike on every
machine and under any load. Its constants are seconds on one core of an AMD EPYC server.
"""

from dataclasses import dataclass

from app.engine.network import Network
from app.engine.policies import Policy
from app.simulation.start import Start

MOST_REQUESTS = 2_000_000  # expected on one path, whose hindsight LP must fit in memory
SEARCH_REQUESTS = 50  # expected on a path, up to which the integer optimum is searched for


@dataclass(frozen=True)
class Budget:
    """Estimated seconds on each core."""

    seconds: float
    """A request for more is refused."""
    default_seconds: float
    """What the paths may take in all when the request does not say how many."""


SERVICE_BUDGET = Budget(seconds=30.0, default_seconds=10.0)
COMMAND_BUDGET = Budget(seconds=12 * 3600.0, default_seconds=300.0)


@dataclass(frozen=True)
class Work:
    """Estimated seconds."""

    once: float = 0.0
    each_path: float = 0.0

    def __add__(self, other: "Work") -> "Work":
        return Work(self.once + other.once, self.each_path + other.each_path)

    def seconds(self, paths: int) -> float:
        return self.once + paths * self.each_path

    def paths_within(self, seconds: float) -> int:
        return max(0, int((seconds - self.once) / self.each_path))


class Estimator:
    def __init__(self, network: Network, start: Start) -> None:
        self._network = network
        self._start = start
        self.requests = float(network.expected_requests(start.time).sum())
        self.search = self.requests <= SEARCH_REQUESTS

    def bounds(self) -> Work:
        return Work(0.0, 1e-3 + self.requests * 1e-5)

    def policy(self, policy: Policy) -> Work:
        return Work(0.0, self.requests * 4e-5)
