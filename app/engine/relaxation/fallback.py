"""HiGHS solves the relaxation when a solve has failed its certificate. It shares only the curves with Newton.

Each curve is replaced by chords between some of its points, which makes a linear programme. Its bid
prices pick one more point on each curve, until the certificate holds.
"""

import time

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from app.engine.arrays import Floats
from app.engine.curves import respond
from app.engine.network import Network
from app.engine.relaxation.certificate import TOLERANCE
from app.engine.relaxation.solution import Solution, Status

# The constants below are judgements. ROUNDS and SECONDS limit the whole attempt, since a query is waiting.
ROUNDS = 60
SECONDS = 10.0
AIM = TOLERANCE * 1e-3  # bid prices are only as accurate as the root of the gap
FIRST_COSTS = (1.1, 1.001, 1.00001, 0.99999, 0.999, 0.9, 0.0)  # multiples of the failed attempt's costs
LARGEST_OBJECTIVE = 1e4  # HiGHS's tolerances are absolute
HIGHS_OPTIONS = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


def solve_by_chords(network: Network, remaining: Floats, requests: Floats, guess: Floats) -> Solution | None:
    """Return the best solution found, or None if HiGHS fails. An empty resource keeps its guessed price."""
    deadline = time.monotonic() + SECONDS
    shape = (network.product_count, network.resource_count)
    amounts = sparse.csr_array((network.use_amount, network.use_resource, network.use_start), shape)
    empty, guess = remaining <= 0, np.nan_to_num(guess, posinf=0.0)
    capacity = np.where(empty, 1.0, remaining)
    usage = amounts[network.stream_product] @ sparse.diags_array(1 / capacity)  # in parts of what is left
    requests = np.where(usage @ empty > 0, 0.0, requests)
    tops = network.stream_top
    guessed = np.minimum(network.costs(guess)[network.stream_product], tops)
    points = [
        _points(network, costs) for costs in (2 * tops, tops, *(guessed * each for each in FIRST_COSTS))
    ]
    best = None
    for rounds in range(1, ROUNDS + 1):
        solved = _solve_chords(np.array(points), usage, requests, deadline - time.monotonic())
        if solved is None:
            break
        lower, duals, sales = solved
        points.append(_points(network, usage @ duals))
        upper = float(duals.sum() + requests @ points[-1][2])
        gap = 0.0 if upper == lower else abs(upper - lower) / max(upper, lower)
        residual = float((usage.T @ sales - 1).max(initial=0.0))
        status = Status.FALLBACK if max(gap, residual) <= TOLERANCE else Status.UNCERTIFIED
        shares = sales / np.where(requests > 0, requests, 1.0)
        if best is None or gap + residual < best.gap + best.residual:
            bid_prices = np.where(empty, guess, duals / capacity)
            best = Solution(upper, gap, residual, bid_prices, shares, status, rounds)
        if gap <= AIM or np.array_equal(points[-1], points[-2]):
            break
    return best


def _points(network: Network, costs: Floats) -> Floats:
    """Return three rows with a column for each stream: the cost, and the share and the surplus at it."""
    answers = [
        (cost, *respond(network.shapes, network.knots, curve, cost)[:2])
        for curve, cost in zip(network.stream_curve.tolist(), costs.tolist(), strict=True)
    ]
    return np.array(answers).reshape(-1, 3).T


def _solve_chords(
    points: Floats, usage: sparse.csr_array, requests: Floats, seconds: float
) -> tuple[float, Floats, Floats] | None:
    """Return the LP's value, each resource's capacity times its bid price, and each stream's sales."""
    order = np.argsort(-points[:, 0], axis=0)
    costs, shares, surpluses = (np.take_along_axis(points[:, row], order, axis=0) for row in range(3))
    masses = np.diff(shares, axis=0)
    chord, stream = np.nonzero(masses * requests > 0)
    if not len(chord):
        return 0.0, np.zeros(usage.shape[1]), np.zeros(len(requests))
    gains = np.diff(surpluses + costs * shares, axis=0)[chord, stream]
    slopes = np.clip(gains / masses[chord, stream], costs[chord + 1, stream], costs[chord, stream])
    # To scale the LP, a chord's variable is in units of all the stream's requests, or of as many as fit.
    column_scales = np.minimum(requests, 1 / usage.max(axis=1).toarray().ravel())[stream]
    objective = slopes * column_scales
    scale = objective.max() / LARGEST_OBJECTIVE or 1.0
    matrix = (sparse.diags_array(column_scales) @ usage[stream]).T
    bounds = np.column_stack([np.zeros(len(chord)), masses[chord, stream] * requests[stream] / column_scales])
    if seconds <= 0 or not (np.isfinite(objective / scale).all() and np.isfinite(matrix.data).all()):
        return None
    options = HIGHS_OPTIONS | {"time_limit": seconds}
    result = linprog(-objective / scale, matrix, np.ones(usage.shape[1]), bounds=bounds, options=options)
    if not result.success:
        return None
    sales = np.bincount(stream, result.x * column_scales, len(requests)).astype(float)
    return float(objective @ result.x), np.maximum(-result.ineqlin.marginals * scale, 0.0), sales
