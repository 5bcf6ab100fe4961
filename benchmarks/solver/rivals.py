"""Library solvers, each set up once and then updated in the cheapest way its interface allows.

For uniform and fixed values the relaxation is a quadratic programme in the sales y:

    minimise  sum_j (width_j / d_j) y_j^2 / 2 - top_j y_j   subject to  A y <= remaining,  0 <= y <= d

Demand d is constant by period, so it only shrinks by a common factor. Dividing y by that factor keeps the
matrices the same from query to query, and leaves one vector to update: a library's best case.
"""

from typing import Any

import clarabel
import highspy
import numpy as np
import osqp
import piqp
from scipy import sparse

from app.engine.arrays import Floats
from app.engine.network import Network


class Programme:
    def __init__(self, network: Network) -> None:
        lows, tops = (
            network.knots["cost"][network.shapes[end][network.stream_curve]] for end in ("last", "first")
        )
        self.requests = network.demand.after(0.0)
        self.unit = float(tops.mean())  # of money, so that every solver sees numbers near 1
        self.quadratic = (tops - lows) / self.requests / self.unit
        self.linear = -tops / self.unit
        shape = (network.resource_count, network.product_count)
        self.usage = sparse.csc_matrix((network.use_amount, network.use_resource, network.use_start), shape)
        self.hessian = sparse.diags(self.quadratic, format="csc")
        self.hessian.eliminate_zeros()

    def part_left(self, requests: Floats) -> float:
        return float(requests[0] / self.requests[0])

    def error(self, remaining: Floats, requests: Floats, sales: Any, value: float) -> float:
        """How far a solver's sales are from fitting, or from earning the true value. Both are relative."""
        part = self.part_left(requests)
        y = np.clip(sales, 0.0, self.requests)
        earned = -part * self.unit * (y @ (self.quadratic * y / 2 + self.linear))
        overuse = (part * (self.usage @ y) - remaining) / np.maximum(remaining, 1.0)
        return max(abs(earned - value) / max(value, self.unit), float(overuse.max()))


class Osqp:
    name = "OSQP warm"

    def __init__(self, programme: Programme, tolerance: float) -> None:
        resources, products = programme.usage.shape
        rows = sparse.vstack([programme.usage, sparse.eye(products)], format="csc")
        self._upper = np.concatenate([np.ones(resources), programme.requests])
        lower = np.concatenate([np.full(resources, -np.inf), np.zeros(products)])
        self._solver = osqp.OSQP()
        settings = {"eps_abs": tolerance, "eps_rel": tolerance, "check_termination": 5, "verbose": False}
        self._solver.setup(programme.hessian, programme.linear, rows, lower, self._upper, **settings)

    def solve(self, capacity: Floats) -> Any:
        self._upper[: len(capacity)] = capacity
        self._solver.update(u=self._upper)
        return self._solver.solve(raise_error=False).x


class Piqp:
    name = "PIQP"

    def __init__(self, programme: Programme, tolerance: float) -> None:
        resources, products = programme.usage.shape
        self._solver = piqp.SparseSolver()
        for setting in ("eps_abs", "eps_rel", "eps_duality_gap_abs", "eps_duality_gap_rel"):
            setattr(self._solver.settings, setting, tolerance)
        self._solver.setup(
            programme.hessian,
            programme.linear,
            G=programme.usage,
            h_u=np.ones(resources),
            x_l=np.zeros(products),
            x_u=programme.requests,
        )

    def solve(self, capacity: Floats) -> Any:
        self._solver.update(h_u=capacity)
        self._solver.solve()
        return self._solver.result.x.copy()


class Clarabel:
    name = "Clarabel"

    def __init__(self, programme: Programme, tolerance: float) -> None:
        resources, products = programme.usage.shape
        rows = sparse.vstack([programme.usage, sparse.eye(products), -sparse.eye(products)], format="csc")
        self._bounds = np.concatenate([np.ones(resources), programme.requests, np.zeros(products)])
        settings = clarabel.DefaultSettings()
        settings.verbose = settings.presolve_enable = False  # presolve would forbid updates
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
        settings.max_threads = 1
        cones = [clarabel.NonnegativeConeT(len(self._bounds))]
        self._solver = clarabel.DefaultSolver(
            programme.hessian, programme.linear, rows, self._bounds, cones, settings
        )

    def solve(self, capacity: Floats) -> Any:
        self._bounds[: len(capacity)] = capacity
        self._solver.update(b=self._bounds)
        return self._solver.solve().x


class Highs:
    name = "HiGHS warm"
    time_limit = 2.0  # seconds for all solves; its active-set method can take minutes on a large QP

    def __init__(self, programme: Programme, tolerance: float) -> None:
        resources, products = programme.usage.shape
        usage, hessian = programme.usage, programme.hessian
        self._solver = highspy.Highs()
        self._solver.silent()
        self._solver.setOptionValue("time_limit", self.time_limit)
        self._solver.setOptionValue("threads", 1)
        for option in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
            self._solver.setOptionValue(option, tolerance)
        self._rows, self._lower = np.arange(resources, dtype=np.int32), np.full(resources, -np.inf)
        self._solver.addRows(resources, self._lower, np.ones(resources), 0, [], [], [])
        bounds = np.zeros(products), programme.requests
        self._solver.addCols(
            products, programme.linear, *bounds, usage.nnz, usage.indptr[:-1], usage.indices, usage.data
        )
        if hessian.nnz:
            triangular = highspy.HessianFormat.kTriangular
            self._solver.passHessian(
                products, hessian.nnz, triangular, hessian.indptr, hessian.indices, hessian.data
            )

    def solve(self, capacity: Floats) -> Any:
        self._solver.changeRowsBounds(len(capacity), self._rows, self._lower, capacity)
        self._solver.run()
        return self._solver.getSolution().col_value


RIVALS = (Osqp, Piqp, Clarabel, Highs)
