"""The most that known requests could have earned: the hindsight LP, and its optimum in whole requests."""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from app.engine.arrays import Floats, Indices
from app.engine.network import Network

TOLERANCE = 1e-9  # of feasibility, on rows scaled to an amount near 1, and of a count's being whole
# Values are scaled to about this, so that one a billionth of the highest still counts.
HIGHEST_VALUE = 2.0**16
# A limit on nodes, unlike one on time, gives the same answer on every machine.
SEARCH_NODES = 2_000

_OPTIONS = {
    "output_flag": False,
    # Requests for one product are parallel columns, on which presolve takes quadratic time.
    "presolve": "off",
    "primal_feasibility_tolerance": TOLERANCE,
    "mip_feasibility_tolerance": TOLERANCE,
    "mip_rel_gap": TOLERANCE,
    "mip_max_nodes": SEARCH_NODES,
}


class Optimum(NamedTuple):
    value: float
    """With requests served in part."""
    integer: float | None
    """With whole requests only. None unless the LP's answer was whole or a search proved it."""


class Hindsight:
    """Holds nothing from one solve to the next, so threads may share it."""

    def __init__(self, network: Network, remaining: Floats) -> None:
        shape = (network.resource_count, network.product_count)
        usage = sparse.csc_array((network.use_amount, network.use_resource, network.use_start), shape=shape)
        scales = _power_of_two(usage.max(axis=1).toarray().ravel())
        self._usage = (sparse.diags_array(1 / scales) @ usage).tocsc()
        self._remaining = remaining / scales
        self._blocked = usage.T @ (remaining <= 0).astype(float) > 0

    def solve(self, products: Indices, values: Floats, search: bool = False) -> Optimum:
        """For one unit a request. `search` branches for the integer optimum, which suits small cases."""
        useful = (values > 0) & ~self._blocked[products]
        if not useful.any():
            return Optimum(0.0, 0.0)
        products, values, counts = _merge_alike(products[useful], values[useful])
        highs = self._model(products, values, counts)
        served = _served(highs)
        if served is None:
            raise RuntimeError(f"the hindsight LP was not solved: {highs.getModelStatus().name}")
        whole = np.abs(served - served.round()).max() <= TOLERANCE
        value = float(np.sum(values * (served.round() if whole else served)))
        if whole or not search:
            return Optimum(value, value if whole else None)
        columns = np.arange(len(values), dtype=np.int32)
        highs.changeColsIntegrality(len(values), columns, np.ones(len(values), np.uint8))
        served = _served(highs)
        return Optimum(value, None if served is None else float(np.sum(values * served.round())))

    def _model(self, products: Indices, values: Floats, counts: Floats) -> Any:
        usage = self._usage[:, products]
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = usage.shape
        lp.col_cost_ = values / _power_of_two(values.max()) * -HIGHEST_VALUE
        lp.col_lower_, lp.col_upper_ = np.zeros(len(counts)), counts
        lp.row_lower_, lp.row_upper_ = np.full(lp.num_row_, -highspy.kHighsInf), self._remaining
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = (
            usage.indptr,
            usage.indices,
            usage.data,
        )
        highs = highspy.Highs()
        for name, setting in _OPTIONS.items():
            highs.setOptionValue(name, setting)
        highs.passModel(lp)
        return highs


def _served(highs: Any) -> Floats | None:
    highs.run()
    optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return np.array(highs.getSolution().col_value) if optimal else None


def _merge_alike(products: Indices, values: Floats) -> tuple[Indices, Floats, Floats]:
    """Each distinct pair of product and value, and how often it came."""
    order = np.lexsort((values, products))
    products, values = products[order], values[order]
    firsts = np.flatnonzero(np.r_[True, (np.diff(products) != 0) | (np.diff(values) != 0)])
    return products[firsts], values[firsts], np.diff(firsts, append=len(order)).astype(float)


def _power_of_two(amounts: Floats) -> Floats:
    """The nearest above, and 1 for 0. Dividing by it rounds nothing."""
    return np.ldexp(1.0, np.frexp(amounts)[1])
