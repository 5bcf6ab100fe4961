"""The relaxation by HiGHS, for a solve that failed its certificate. It shares only the curves with Newton.

Each curve is replaced by chords between some of its points, which makes a linear programme. Its bid
prices pick one more point on each curve, until the certificate holds.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from app.engine.arrays import Floats
from app.engine.curves import respond
from app.engine.network import Network
from app.engine.relaxation.certificate import TOLERANCE
from app.engine.relaxation.solution import Solution, Status

ROUNDS = 60
AIM = TOLERANCE * 1e-3  # bid prices are only as accurate as the root of the gap
FIRST_COSTS = (1.1, 1.001, 1.00001, 0.99999, 0.999, 0.9, 0.0)  # times those of the failed attempt
LARGEST_OBJECTIVE = 1e4  # HiGHS's tolerances are absolute
HIGHS_OPTIONS = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


def solve_by_chords(network: Network, remaining: Floats, requests: Floats, guess: Floats) -> Solution | None:
    """None if HiGHS fails outright."""
    shape = (network.product_count, network.resource_count)
    by_product = sparse.csr_array((network.use_amount, network.use_resource, network.use_start), shape)
    usage = by_product[network.stream_product]
    tops = network.shapes["top"][network.stream_curve]
    guessed = np.minimum(usage @ np.nan_to_num(guess, posinf=0.0), tops)
    points = [
        _points(network, costs) for costs in (2 * tops, tops, *(guessed * each for each in FIRST_COSTS))
    ]
    solution = None
    for rounds in range(1, ROUNDS + 1):
        solved = _solve_chords(np.array(points), usage, remaining, requests)
        if solved is None:
            break
        lower, bid_prices, sales = solved
        points.append(_points(network, usage @ bid_prices))
        upper = float(remaining @ bid_prices + requests @ points[-1][2])
        gap = 0.0 if upper == lower else abs(upper - lower) / max(upper, lower)
        overuse = (usage.T @ sales - remaining) / np.where(remaining > 0, remaining, 1.0)
        residual = float(overuse.max(initial=0.0))
        status = Status.FALLBACK if max(gap, residual) <= TOLERANCE else Status.UNCERTIFIED
        shares = sales / np.where(requests > 0, requests, 1.0)
        solution = Solution(upper, gap, residual, bid_prices, shares, status, rounds)
        if gap <= AIM:
            break
    return solution


def _points(network: Network, costs: Floats) -> Floats:
    """Three rows, by stream: the cost, and the share and the surplus at it."""
    answers = [
        (cost, *respond(network.shapes, network.knots, curve, cost)[:2])
        for curve, cost in zip(network.stream_curve.tolist(), costs.tolist(), strict=True)
    ]
    return np.array(answers).reshape(-1, 3).T


def _solve_chords(
    points: Floats, usage: sparse.csr_array, remaining: Floats, requests: Floats
) -> tuple[float, Floats, Floats] | None:
    """The value, the bid prices and the sales by stream, with one variable for each chord."""
    order = np.argsort(-points[:, 0], axis=0)
    costs, shares, surpluses = (np.take_along_axis(points[:, row], order, axis=0) for row in range(3))
    masses = np.diff(shares, axis=0)
    chord, stream = np.nonzero(masses * requests > 0)
    if not len(chord):
        return 0.0, np.zeros(len(remaining)), np.zeros(len(requests))
    gains = np.diff(surpluses + costs * shares, axis=0)[chord, stream]
    slopes = np.clip(gains / masses[chord, stream], costs[chord + 1, stream], costs[chord, stream])
    scale = (slopes.max() or 1.0) / LARGEST_OBJECTIVE
    bounds = np.column_stack([np.zeros(len(chord)), masses[chord, stream] * requests[stream]])
    result = linprog(-slopes / scale, usage[stream].T, remaining, bounds=bounds, options=HIGHS_OPTIONS)
    if not result.success:
        return None
    sales = np.bincount(stream, result.x, len(requests)).astype(float)
    return float(slopes @ result.x), np.maximum(-result.ineqlin.marginals * scale, 0.0), sales
