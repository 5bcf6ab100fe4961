"""One warm-started solver, and the fallback behind it."""

import numpy as np

from app.engine.arrays import Floats
from app.engine.counters import counters
from app.engine.network import Network
from app.engine.relaxation import newton
from app.engine.relaxation.certificate import TOLERANCE
from app.engine.relaxation.problem import lay_out
from app.engine.relaxation.solution import Solution, Status

WARM_STEPS = 300  # past this the last solution was no help, and a cold start is quicker
COLD_STEPS = 2000


class Relaxation:
    """Each solve starts from the one before. Not to be shared between threads."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._kinked = bool(network.shapes["atoms"].any())
        self._forget()

    def solve(self, remaining: Floats, requests: Floats) -> Solution:
        """`remaining` is by resource and `requests` by stream."""
        if len(remaining) != self.network.resource_count or len(requests) != self.network.stream_count:
            raise ValueError("expected a capacity for each resource and requests for each stream")
        counters.solves += 1
        if self._warm:
            solution = self._newton(remaining, requests, newton.WARM_SHEAR, WARM_STEPS)
            if solution.status is Status.NEWTON and solution.steps < WARM_STEPS:
                return solution
            self._forget()
        solution = self._newton(remaining, requests, newton.COLD_SHEAR, COLD_STEPS)
        if solution.status is Status.NEWTON:
            self._warm = True
            return solution
        self._forget()
        return self._fall_back(remaining, requests, solution)

    def _forget(self) -> None:
        self._problem = lay_out(self.network)
        self._reach = newton.WIDEST_REACH
        self._warm = False

    def _newton(self, remaining: Floats, requests: Floats, shear: float, step_limit: int) -> Solution:
        bid_prices, shares = np.empty(len(remaining)), np.empty(len(requests))
        value, gap, residual, steps, self._reach = newton.solve(
            *self._problem,
            remaining,
            requests,
            bid_prices,
            shares,
            shear * self._kinked,
            self._reach,
            step_limit,
        )
        status = Status.NEWTON if gap <= TOLERANCE and residual <= TOLERANCE else Status.UNCERTIFIED
        return Solution(value, gap, residual, bid_prices, shares, status, steps)

    def _fall_back(self, remaining: Floats, requests: Floats, attempt: Solution) -> Solution:
        from app.engine.relaxation.fallback import solve_by_chords  # scipy is slow to import

        counters.fallbacks += 1
        solution = solve_by_chords(self.network, remaining, requests, attempt.bid_prices)
        if solution is None or attempt.gap + attempt.residual < solution.gap + solution.residual:
            return attempt
        return solution
