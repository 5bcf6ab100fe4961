"""This module finds the most that known requests could have earned, in parts and in whole requests.

The simplex method takes quadratic time if each request has a column. So a product's requests are sorted by
value and pooled into buckets, and a bucket is split only while its values lie on both sides of the product's
cost at the LP's bid prices. Once none does, the pooled LP's optimum is that of the full one.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from app.engine.arrays import Floats, Indices
from app.engine.network import Network

# This is the tolerance of feasibility, on rows scaled to an amount near 1, and of a count's being whole.
TOLERANCE = 1e-9
# Values are scaled to about this, so that one a billionth of the highest still counts.
HIGHEST_VALUE = 2.0**16
# The first LP has about this many buckets, and each split makes SPLIT_INTO. Both are judgements that affect
# only speed.
FIRST_BUCKETS = 1_000
SPLIT_INTO = 16
# The search for whole requests ends after this many nodes, which is a judgement. A limit on nodes, unlike one
# on time, gives the same answer on every machine.
SEARCH_NODES = 20_000

_OPTIONS = {
    "output_flag": False,
    # Requests for one product are parallel columns, on which presolve is slow.
    "presolve": "off",
    "primal_feasibility_tolerance": TOLERANCE,
    "mip_feasibility_tolerance": TOLERANCE,
    "mip_rel_gap": TOLERANCE,
    "mip_max_nodes": SEARCH_NODES,
    # On cases small enough to search, these take longer than the search.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class Optimum(NamedTuple):
    value: float
    """The optimum if requests may be served in part."""
    integer: float | None
    """The optimum with whole requests, or None unless the LP's answer was whole or a search proved it."""


class Oversale(NamedTuple):
    free: Floats
    """The amount of each resource that may be used at no cost."""
    cost: float
    """The cost of each 1.0 that is used beyond that."""


class _Buckets(NamedTuple):
    """Groups of requests that are taken to be alike, in order of product and then of value."""

    products: Indices
    values: Floats
    counts: Floats

    def pooled(self, firsts: Indices) -> "_Buckets":
        """Return one bucket, at its mean value, from each of these positions up to the next."""
        counts = np.add.reduceat(self.counts, firsts)
        return _Buckets(
            self.products[firsts], np.add.reduceat(self.values * self.counts, firsts) / counts, counts
        )

    def revenue(self, served: Floats) -> float:
        return float(np.sum(self.values * served))


class Hindsight:
    """The solver of the hindsight LP. It keeps nothing between solves, so threads may share it."""

    def __init__(self, network: Network, remaining: Floats, oversale: Oversale | None = None) -> None:
        shape = (network.resource_count, network.product_count)
        usage = sparse.csc_array((network.use_amount, network.use_resource, network.use_start), shape=shape)
        scales = _power_of_two(usage.max(axis=1).toarray().ravel())
        self._usage = (sparse.diags_array(1 / scales) @ usage).tocsc()
        self._free = (oversale.free if oversale else remaining) / scales
        beyond = remaining / scales - self._free
        self._oversold = np.flatnonzero(beyond > 0)
        self._beyond = beyond[self._oversold]
        self._oversale_costs = scales[self._oversold] * (oversale.cost if oversale else 0.0)
        self._blocked = usage.T @ (remaining <= 0).astype(float) > 0

    def solve(self, products: Indices, values: Floats, search: bool = False) -> Optimum:
        """Return the optimum for requests of one unit each.

        With `search`, it branches to find the optimum in whole requests, which suits only small cases.
        """
        useful = (values > 0) & ~self._blocked[products]
        if not useful.any():
            return Optimum(0.0, 0.0)
        requests = _distinct(products[useful], values[useful])
        buckets, served = self._solve_by_buckets(requests)
        if np.abs(served - served.round()).max() <= TOLERANCE:
            whole = self._earned(buckets, served.round())
            return Optimum(whole, whole)
        return Optimum(self._earned(buckets, served), self._search(requests) if search else None)

    def _earned(self, buckets: _Buckets, served: Floats) -> float:
        if not len(self._oversold):
            return buckets.revenue(served)
        over = (self._usage[:, buckets.products] @ served - self._free)[self._oversold]
        return buckets.revenue(served) - float(self._oversale_costs @ np.where(over > TOLERANCE, over, 0.0))

    def _solve_by_buckets(self, requests: _Buckets) -> tuple[_Buckets, Floats]:
        size = len(requests.values)
        firsts = np.union1d(
            np.flatnonzero(np.diff(requests.products, prepend=-1)),
            np.arange(0, size, size // FIRST_BUCKETS + 1),
        )
        while True:
            buckets = requests.pooled(firsts)
            served, bid_prices = self._solve_lp(buckets)
            costs = (self._usage.T @ bid_prices)[buckets.products]
            ends = np.append(firsts[1:], size)
            split = (requests.values[firsts] < costs) & (costs < requests.values[ends - 1])
            if not split.any():
                return buckets, served
            cuts = np.linspace(firsts[split], ends[split], SPLIT_INTO, endpoint=False, dtype=np.int64)
            firsts = np.union1d(firsts, cuts)

    def _solve_lp(self, buckets: _Buckets) -> tuple[Floats, Floats]:
        """Return how many of each bucket are served, and the bid prices."""
        highs, value_scale = self._model(buckets)
        if not _run(highs):
            raise RuntimeError(f"the hindsight LP was not solved: {highs.getModelStatus().name}")
        solution = highs.getSolution()
        return np.array(solution.col_value[: len(buckets.values)]), np.array(solution.row_dual) * value_scale

    def _search(self, requests: _Buckets) -> float | None:
        highs, _ = self._model(requests)
        size = len(requests.values)
        highs.changeColsIntegrality(size, np.arange(size, dtype=np.int32), np.ones(size, np.uint8))
        return self._earned(requests, np.round(highs.getSolution().col_value[:size])) if _run(highs) else None

    def _model(self, buckets: _Buckets) -> tuple[Any, float]:
        """Return the HiGHS model, which minimises, and the factor that turns its costs back into values."""
        usage = self._usage[:, buckets.products]
        value_scale = -float(_power_of_two(buckets.values.max())) / HIGHEST_VALUE
        lp: Any = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = usage.shape
        lp.col_cost_ = buckets.values / value_scale
        lp.col_lower_, lp.col_upper_ = np.zeros(lp.num_col_), buckets.counts
        lp.row_lower_, lp.row_upper_ = np.full(lp.num_row_, -np.inf), self._free
        matrix = lp.a_matrix_
        matrix.start_, matrix.index_, matrix.value_ = usage.indptr, usage.indices, usage.data
        highs = highspy.Highs()
        for name, setting in _OPTIONS.items():
            highs.setOptionValue(name, setting)
        highs.passModel(lp)
        if count := len(self._oversold):
            costs, starts = -self._oversale_costs / value_scale, np.arange(count, dtype=np.int32)
            rows = self._oversold.astype(np.int32)
            highs.addCols(count, costs, np.zeros(count), self._beyond, count, starts, rows, -np.ones(count))
        return highs, value_scale


def _run(highs: Any) -> bool:
    highs.run()
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def _distinct(products: Indices, values: Floats) -> _Buckets:
    """Return each distinct pair of product and value, with how often it came."""
    order = np.lexsort((values, products))
    products, values = products[order], values[order]
    firsts = np.flatnonzero(np.r_[True, (np.diff(products) != 0) | (np.diff(values) != 0)])
    return _Buckets(products[firsts], values[firsts], np.diff(firsts, append=len(order)).astype(float))


def _power_of_two(amounts: Floats) -> Floats:
    """Return the next power of two above each amount, or 1 for 0. Dividing by it rounds nothing."""
    return np.ldexp(1.0, np.frexp(amounts)[1])
