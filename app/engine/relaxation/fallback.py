"""The relaxation by HiGHS, for a solve that failed its certificate. It shares only the curves with Newton.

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

ROUNDS = 60
SECONDS = 10.0  # for all rounds: a query is waiting
AIM = TOLERANCE * 1e-3  # bid prices are only as accurate as the root of the gap
FIRST_COSTS = (1.1, 1.001, 1.00001, 0.99999, 0.999, 0.9, 0.0)  # times those of the failed attempt
LARGEST_OBJECTIVE = 1e4  # HiGHS's tolerances are absolute
HIGHS_OPTIONS = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


def solve_by_chords(network: Network, remaining: Floats, requests: Floats, guess: Floats) -> Solution | None:
    """None if HiGHS fails outright. An empty resource keeps the bid price that was guessed."""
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
        lower, worth, sales = solved
        points.append(_points(network, usage @ worth))
        upper = float(worth.sum() + requests @ points[-1][2])
        gap = 0.0 if upper == lower else abs(upper - lower) / max(upper, lower)
        residual = float((usage.T @ sales - 1).max(initial=0.0))
        status = Status.FALLBACK if max(gap, residual) <= TOLERANCE else Status.UNCERTIFIED
        shares = sales / np.where(requests > 0, requests, 1.0)
        if best is None or gap + residual < best.gap + best.residual:
            bid_prices = np.where(empty, guess, worth / capacity)
            best = Solution(upper, gap, residual, bid_prices, shares, status, rounds)
        if gap <= AIM or np.array_equal(points[-1], points[-2]):
            break
    return best


def _points(network: Network, costs: Floats) -> Floats:
    """Three rows, by stream: the cost, and the share and the surplus at it."""
    answers = [
        (cost, *respond(network.shapes, network.knots, curve, cost)[:2])
        for curve, cost in zip(network.stream_curve.tolist(), costs.tolist(), strict=True)
    ]
    return np.array(answers).reshape(-1, 3).T


def _solve_chords(
    points: Floats, usage: sparse.csr_array, requests: Floats, seconds: float
) -> tuple[float, Floats, Floats] | None:
    """The value, what is left of each resource at its bid price, and the sales by stream."""
    order = np.argsort(-points[:, 0], axis=0)
    costs, shares, surpluses = (np.take_along_axis(points[:, row], order, axis=0) for row in range(3))
    masses = np.diff(shares, axis=0)
    chord, stream = np.nonzero(masses * requests > 0)
    if not len(chord):
        return 0.0, np.zeros(usage.shape[1]), np.zeros(len(requests))
    gains = np.diff(surpluses + costs * shares, axis=0)[chord, stream]
    slopes = np.clip(gains / masses[chord, stream], costs[chord + 1, stream], costs[chord, stream])
    # A chord's variable counts lots: all the stream's requests, or as many as fit. That scales the LP.
    lots = np.minimum(requests, 1 / usage.max(axis=1).toarray().ravel())[stream]
    objective = slopes * lots
    scale = objective.max() / LARGEST_OBJECTIVE or 1.0
    matrix = (sparse.diags_array(lots) @ usage[stream]).T
    bounds = np.column_stack([np.zeros(len(chord)), masses[chord, stream] * requests[stream] / lots])
    if seconds <= 0 or not (np.isfinite(objective / scale).all() and np.isfinite(matrix.data).all()):
        return None
    options = HIGHS_OPTIONS | {"time_limit": seconds}
    result = linprog(-objective / scale, matrix, np.ones(usage.shape[1]), bounds=bounds, options=options)
    if not result.success:
        return None
    sales = np.bincount(stream, result.x * lots, len(requests)).astype(float)
    return float(objective @ result.x), np.maximum(-result.ineqlin.marginals * scale, 0.0), sales
