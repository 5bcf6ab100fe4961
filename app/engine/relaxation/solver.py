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
from app.engine.relaxation.problem import lay_out
from app.engine.relaxation.solution import Solution, Status

# Limits on the steps of a solve: so many, and with point masses so many more for each resource.
WARM_STEPS, WARM_STEPS_PER_RESOURCE = 300, 4  # past this the last solution was no help
COLD_STEPS, COLD_STEPS_PER_RESOURCE = 2000, 4

_NEWTON = Status.NEWTON  # looking up a member is slow enough to show in a small solve


@cache
def _kernel() -> Callable[..., tuple[float, float, float, int, float]]:
    problem = lay_out(Network("accept", 0, [], Periods(1)))
    return specialise(newton.solve, *problem, *[np.empty(0)] * 4, 0.0, 0.0, 0)


class Relaxation:
    """Each solve starts from the one before. Not to be shared between threads."""

    _reach: float
    _warm: bool

    def __init__(self, network: Network) -> None:
        self.network = network
        kinked = bool(network.shapes["atoms"].any())
        kinked_resources = kinked * network.resource_count
        self._warm_start = kinked * newton.WARM_SHEAR, WARM_STEPS + WARM_STEPS_PER_RESOURCE * kinked_resources
        self._cold_start = kinked * newton.COLD_SHEAR, COLD_STEPS + COLD_STEPS_PER_RESOURCE * kinked_resources
        self._forget()

    def solve(self, remaining: Floats, requests: Floats) -> Solution:
        """`remaining` is by resource and `requests` by stream."""
        resource_count, stream_count = self.network.resource_count, self.network.stream_count
        if len(remaining) != resource_count or len(requests) != stream_count:
            raise ValueError("expected a capacity for each resource and requests for each stream")
        remaining, requests = np.ascontiguousarray(remaining, float), np.ascontiguousarray(requests, float)
        bid_prices, shares = np.empty(resource_count), np.empty(stream_count)
        counters.solves += 1
        while True:
            warm = self._warm
            shear, step_limit = self._warm_start if warm else self._cold_start
            value, gap, residual, steps, self._reach = _kernel()(
                *self._problem, remaining, requests, bid_prices, shares, shear, self._reach, step_limit
            )
            if gap <= TOLERANCE and residual <= TOLERANCE and (steps < step_limit or not warm):
                self._warm = True
                return Solution(value, gap, residual, bid_prices, shares, _NEWTON, steps)
            capacity = self._problem.resources["capacity"]
            self._forget()
            if not warm:
                attempt = Solution(value, gap, residual, bid_prices, shares, Status.UNCERTIFIED, steps)
                return self._fall_back(capacity, requests, attempt)

    def _forget(self) -> None:
        self._problem = lay_out(self.network)
        self._reach = newton.WIDEST_REACH
        self._warm = False

    def _fall_back(self, remaining: Floats, requests: Floats, attempt: Solution) -> Solution:
        from app.engine.relaxation.fallback import solve_by_chords  # scipy is slow to import

        counters.fallbacks += 1
        with np.errstate(all="ignore"):  # the certificate catches what overflows
            solution = solve_by_chords(self.network, remaining, requests, attempt.bid_prices)
        if solution is None or attempt.gap + attempt.residual < solution.gap + solution.residual:
            return attempt
        return solution
