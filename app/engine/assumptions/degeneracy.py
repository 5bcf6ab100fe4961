"""This module checks that the relaxation's bid prices are unique, and positive where capacity is full."""

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.assumptions.finding import MOST_EXAMPLES, SAME, Finding
from app.engine.network import Network
from app.engine.relaxation import Relaxation, Solution

# The test of rank takes cubic time, so it is skipped for more resources than this. It is a judgement.
MOST_RANKED_RESOURCES = 500


def check_degeneracy(network: Network, capacity: Floats) -> Finding:
    name = "no_degeneracy"
    requests = network.demand.after(0.0)
    resources = _degenerate(network, capacity, requests, Relaxation(network).solve(capacity, requests))
    if not len(resources):
        return Finding(
            name, True, "Each resource either has room to spare or sells out at a definite bid price."
        )
    return Finding(
        name,
        False,
        f"For {len(resources):,} resource{'s' if len(resources) > 1 else ''}, the plan fills capacity "
        "exactly, yet the bid price is zero or could as well be another. It may swing on a single booking; "
        "boundary and decomposition do not depend on it being steady.",
        resources=tuple(resources[:MOST_EXAMPLES].tolist()),
    )


def _degenerate(network: Network, capacity: Floats, requests: Floats, solution: Solution) -> Indices:
    """Return the full resources whose bid price is zero, or is not pinned down by partly served streams."""
    product, resource, amount = network.use_product, network.use_resource, network.use_amount
    sales = np.bincount(network.stream_product, requests * solution.shares, network.product_count).astype(
        float
    )
    is_full = (capacity > 0) & (network.usage(sales) >= capacity * (1 - SAME))
    is_free = solution.bid_prices * capacity <= SAME * solution.value / max(is_full.sum(), 1)
    most_shares = network.knots["share"][network.shapes["last"]][network.stream_curve]
    is_partial = (solution.shares > SAME * most_shares) & (solution.shares < (1 - SAME) * most_shares)
    is_marginal = np.bincount(network.stream_product, is_partial, network.product_count) > 0
    pinning = is_marginal[product] & is_full[resource]
    is_loose = np.bincount(resource, pinning, network.resource_count) == 0
    ranked = np.flatnonzero(~is_loose)
    if 1 < len(ranked) <= MOST_RANKED_RESOURCES:
        rows = np.searchsorted(ranked, resource[pinning])
        is_loose[ranked] = _dependent_rows(rows, product[pinning], amount[pinning])
    return np.flatnonzero(is_full & (is_free | is_loose))


def _dependent_rows(rows: Indices, columns: Indices, entries: Floats) -> Floats:
    """Return whether each row of a sparse matrix takes part in a linear dependence."""
    from scipy.sparse import csr_array  # slow to import

    lengths = np.sqrt(np.bincount(rows, entries**2))
    matrix = csr_array((entries / lengths[rows], (rows, columns)))
    eigenvalues, vectors = np.linalg.eigh((matrix @ matrix.T).toarray())
    return (vectors[:, eigenvalues < SAME**2] ** 2).sum(axis=1) > SAME  # type: ignore[no-any-return]
