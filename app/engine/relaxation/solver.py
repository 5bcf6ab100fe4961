"""This module wraps the compiled solver, keeps its warm start, and falls back on HiGHS if it fails."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy import ascontiguousarray, empty

from app.engine.arrays import Floats
from app.engine.compiler import specialise
from app.engine.counters import counters
from app.engine.network import Network, Periods
from app.engine.relaxation import newton
from app.engine.relaxation.certificate import TOLERANCE
from app.engine.relaxation.problem_builder import build_problem
from app.engine.relaxation.solution import Solution, Status

# A solve may take this many steps, and with point masses this many more for each resource. The limits are
# judgements. A warm solve that reaches its limit starts again from cold.
WARM_STEPS, WARM_STEPS_PER_RESOURCE = 300, 4
COLD_STEPS, COLD_STEPS_PER_RESOURCE = 2000, 4

# A small solve takes a few microseconds, in which looking up a member or calling a constructor shows.
_NEWTON, _FLOAT, _make = Status.NEWTON, np.dtype(float), tuple.__new__
_NOTHING = empty(0)


@cache
def _kernel() -> Callable[..., tuple[float, float, float, int]]:
    problem = build_problem(Network("accept", 0, [], Periods(1)))
    return specialise(newton.solve, problem, _NOTHING, _NOTHING, 0.0, _NOTHING, _NOTHING)


class Relaxation:
    """A solver for one network, in which each solve starts from the one before. Threads must not share it."""

    _is_warm: bool

    def __init__(self, network: Network) -> None:
        self.network = network
        self._has_kinks = bool(network.shapes["atoms"].any())
        self._forget()

    def solve(self, remaining: Floats, requests: Floats) -> Solution:
        """Solve for the `remaining` capacity of each resource and the `requests` of each stream."""
        count = self.network.stream_count
        if len(requests) != count:
            raise ValueError("expected requests for each stream")
        counters.solves += 1
        return self._solve(remaining, ascontiguousarray(requests, _FLOAT), 0.0, empty(count))

    def solve_at(self, remaining: Floats, time: float) -> Solution:
        """Solve for the network's own requests from `time` on, without going through them all.

        Where no curve has a point mass, a stream's share is its best at its cost, and `shares` may be empty.
        """
        network = self.network
        if network.demand.spans is None:
            return self.solve(remaining, network.demand.after(time))
        shares = empty(network.stream_count) if self._has_kinks else _NOTHING
        counters.solves += 1
        return self._solve(remaining, _NOTHING, time, shares)

    def _solve(self, remaining: Floats, requests: Floats, time: float, shares: Floats) -> Solution:
        count = self.network.resource_count
        if len(remaining) != count:
            raise ValueError("expected a capacity for each resource")
        bid_prices = empty(count)
        value, gap, residual, steps = _kernel()(
            self._problem, ascontiguousarray(remaining, _FLOAT), requests, time, bid_prices, shares
        )
        if gap <= TOLERANCE and residual <= TOLERANCE and (steps < self._step_limit or not self._is_warm):
            if not self._is_warm:
                self._is_warm = True
                self._start_with(newton.WARM_WEIGHT, WARM_STEPS, WARM_STEPS_PER_RESOURCE)
            return _make(Solution, (value, gap, residual, bid_prices, shares, _NEWTON, steps))
        capacity, was_warm = self._problem.resources["capacity"], self._is_warm
        self._forget()
        if was_warm:
            return self._solve(remaining, requests, time, shares)
        attempt = Solution(value, gap, residual, bid_prices, shares, Status.UNCERTIFIED, steps)
        return self._fall_back(
            capacity, requests if len(requests) else self.network.demand.after(time), attempt
        )

    def _forget(self) -> None:
        self._problem, self._is_warm = build_problem(self.network), False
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
