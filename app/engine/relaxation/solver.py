"""One warm-started solver, and the fallback behind it."""

from collections.abc import Callable
from functools import cache

import numpy as np

from app.engine.arrays import Floats
from app.engine.compiler import specialise
from app.engine.counters import counters
from app.engine.network import Network, Periods
from app.engine.relaxation import newton
from app.engine.relaxation.certificate import TOLERANCE
from app.engine.relaxation.layout import lay_out
from app.engine.relaxation.solution import Solution, Status

# Limits on the steps of a solve: so many, and with point masses so many more for each resource.
WARM_STEPS, WARM_STEPS_PER_RESOURCE = 300, 4  # past this the last solution was no help
COLD_STEPS, COLD_STEPS_PER_RESOURCE = 2000, 4

_NEWTON = Status.NEWTON  # looking up a member is slow enough to show in a small solve
_NOTHING = np.empty(0)


@cache
def _kernel() -> Callable[..., tuple[float, float, float, int]]:
    problem = lay_out(Network("accept", 0, [], Periods(1)))
    return specialise(newton.solve, problem, _NOTHING, _NOTHING, 0.0, _NOTHING, _NOTHING)


class Relaxation:
    """Each solve starts from the one before. Not to be shared between threads."""

    _is_warm: bool

    def __init__(self, network: Network) -> None:
        self.network = network
        self._has_kinks = bool(network.shapes["atoms"].any())
        self._forget()

    def solve(self, remaining: Floats, requests: Floats) -> Solution:
        """`remaining` is by resource and `requests` by stream."""
        count = self.network.stream_count
        if len(requests) != count:
            raise ValueError("expected requests for each stream")
        return self._solve(remaining, np.ascontiguousarray(requests, float), 0.0, np.empty(count))

    def solve_at(self, remaining: Floats, time: float) -> Solution:
        """For the network's own requests from `time` on, without going through them all.

        Where no curve has a point mass, a stream's share is its best at its cost, and `shares` may be empty.
        """
        network = self.network
        if network.demand.spans is None:
            return self.solve(remaining, network.demand.after(time))
        shares = np.empty(network.stream_count) if self._has_kinks else _NOTHING
        return self._solve(remaining, _NOTHING, time, shares)

    def _solve(self, remaining: Floats, requests: Floats, time: float, shares: Floats) -> Solution:
        count = self.network.resource_count
        if len(remaining) != count:
            raise ValueError("expected a capacity for each resource")
        remaining, bid_prices = np.ascontiguousarray(remaining, float), np.empty(count)
        counters.solves += 1
        while True:
            was_warm = self._is_warm
            value, gap, residual, steps = _kernel()(
                self._problem, remaining, requests, time, bid_prices, shares
            )
            if gap <= TOLERANCE and residual <= TOLERANCE and (steps < self._step_limit or not was_warm):
                if not was_warm:
                    self._is_warm = True
                    self._start_with(newton.WARM_WEIGHT, WARM_STEPS, WARM_STEPS_PER_RESOURCE)
                return Solution(value, gap, residual, bid_prices, shares, _NEWTON, steps)
            capacity = self._problem.resources["capacity"]
            self._forget()
            if not was_warm:
                attempt = Solution(value, gap, residual, bid_prices, shares, Status.UNCERTIFIED, steps)
                requests = requests if len(requests) else self.network.demand.after(time)
                return self._fall_back(capacity, requests, attempt)

    def _forget(self) -> None:
        self._problem, self._is_warm = lay_out(self.network), False
        self._start_with(newton.COLD_WEIGHT, COLD_STEPS, COLD_STEPS_PER_RESOURCE)

    def _start_with(self, weight: float, steps: int, steps_per_resource: int) -> None:
        self._step_limit = steps + steps_per_resource * self._has_kinks * self.network.resource_count
        settings = self._problem.settings
        settings["weight"], settings["step_limit"] = weight * self._has_kinks, self._step_limit

    def _fall_back(self, remaining: Floats, requests: Floats, attempt: Solution) -> Solution:
        from app.engine.relaxation.fallback import solve_by_chords  # scipy is slow to import

        counters.fallbacks += 1
        with np.errstate(all="ignore"):  # the certificate catches what overflows
            solution = solve_by_chords(self.network, remaining, requests, attempt.bid_prices)
        if solution is None or attempt.gap + attempt.residual < solution.gap + solution.residual:
            return attempt
        return solution
