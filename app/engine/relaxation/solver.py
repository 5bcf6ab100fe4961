"""One warm-started solver, and the fallback behind it."""

import numpy as np

from app.engine.arrays import Floats
from app.engine.counters import counters
from app.engine.network import Network
from app.engine.relaxation import newton
from app.engine.relaxation.certificate import TOLERANCE
from app.engine.relaxation.problem import lay_out
from app.engine.relaxation.solution import Solution, Status


class Relaxation:
    """Each solve starts from the one before. Not to be shared between threads."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._problem = lay_out(network)
        self.T = np.array([0.1, 0.01, 1e-4, float((network.shapes["bell"] >= 0).any())])
        self.cold, self.warm, self.limit = 1.0, 1e-4, 60
        self.fresh = True

    def solve(self, remaining: Floats, requests: Floats) -> Solution:
        """`remaining` is by resource and `requests` by stream."""
        counters.count_solve()
        bid_prices, shares = np.empty(len(remaining)), np.empty(len(requests))
        total = 0
        for shear, limit in ((self.warm, self.limit), (self.cold, 600))[self.fresh :]:
            value, gap, residual, steps = newton.solve(
                *self._problem, remaining, requests, bid_prices, shares, shear, limit, self.T
            )
            total += steps
            self.fresh = False
            if gap <= TOLERANCE and residual <= TOLERANCE and (steps < limit or limit == 600):
                return Solution(value, gap, residual, bid_prices, shares, Status.NEWTON, total)
        attempt = Solution(value, gap, residual, bid_prices, shares, Status.UNCERTIFIED, total)
        return self._fall_back(remaining, requests, attempt)

    def _fall_back(self, remaining: Floats, requests: Floats, attempt: Solution) -> Solution:
        from app.engine.relaxation.fallback import solve_by_chords  # scipy is slow to import

        counters.count_fallback()
        solution = solve_by_chords(self.network, remaining, requests, attempt.bid_prices)
        if solution is None or attempt.gap + attempt.residual < solution.gap + solution.residual:
            solution = attempt
        self._problem = lay_out(self.network)
        self._problem.resources["bid_price"] = solution.bid_prices
        return solution
