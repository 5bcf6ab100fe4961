"""Products that stay on their pieces are kept as running sums, so that a solve need not visit them.

On its piece, product j sells b_j - h_j x at the cost x = a_j' mu, and earns v_j - h_j x^2 / 2. Together such
products use (sum_j b_j a_j) - H mu and earn (sum_j v_j) - mu' H mu / 2, with H = sum_j h_j a_j a_j'. Each of
b, h and v is linear in time, so when time moves the three sums move with it, and no product is touched.

A product is released to the working set before it leaves its piece. Adding and taking out leaves rounding
error behind, so that is estimated too, and a component whose sums have too much of it begins them afresh.
"""

import math

import numpy as np

from app.engine.arrays import Record, signed
from app.engine.compiler import inlined_subroutine, subroutine
from app.engine.relaxation.problem import SolverArrays
from app.engine.relaxation.response import ROUNDING, count_requests, update_cost

# A product whose b_j is more than this many times what fits is not aggregated: it would leave too much error.
HEAVIEST = 1e3
# A sum may have this much error, as a share of the capacity or the revenue. It is far below the certificate's
# tolerance.
MOST_SUM_ERROR = 2e-11
EPSILON = 1e-16
# The working set is sorted if it holds more than one product in this many. It is a judgement about speed.
SPARSE = 16


@subroutine
def aggregate(problem: SolverArrays, component: Record) -> None:
    """Take out of the working set the products whose pieces will last."""
    end = np.uint64(component["first_product"])
    for index in range(component["first_product"], component["end_working"]):
        j = signed(problem.working[index])
        product = problem.products[j]
        update_cost(problem, j)
        intercept = product["sales"] + product["curvature"] * product["anchor"]
        if (
            product["is_steady"]
            and not intercept * product["crowding"] > HEAVIEST
            and (product["curvature"] == 0.0 or len(problem.hessian) > 0)
        ):
            _add(problem, component, product, 1.0)
            problem.pieces[j]["is_working"] = False
            component["since"] = max(component["since"], product["since"])
            component["until"] = min(component["until"], product["until"])
        else:
            problem.working[end] = j
            end += np.uint64(1)
    component["end_working"] = end


@subroutine
def sort_working(problem: SolverArrays, component: Record) -> None:
    """Put a large working set in the order of memory, in which it is much quicker to read."""
    first = end = signed(component["first_product"])
    if SPARSE * (component["end_working"] - first) > component["end_product"] - first:
        for j in range(component["first_product"], component["end_product"]):
            if problem.pieces[j]["is_working"]:
                problem.working[end] = j
                end += 1


@subroutine
def release(problem: SolverArrays, component: Record, j: int) -> None:
    """Put the product in the working set, on the same piece, unless it is there."""
    if problem.pieces[j]["is_working"]:
        return
    _add(problem, component, problem.products[j], -1.0)
    problem.pieces[j]["is_working"] = True
    problem.working[component["end_working"]] = j
    component["end_working"] += 1
    count_requests(problem, component, j)


@subroutine
def release_off_piece(problem: SolverArrays, component: Record) -> None:
    """Release the products that have left their pieces, after a move that no line search has followed."""
    sum_chains(problem, component)
    for j in range(component["first_product"], component["end_product"]):
        piece = problem.pieces[j]
        if not piece["low"] < problem.uses[piece["last_use"]]["cost"] <= piece["high"]:
            release(problem, component, signed(j))


@subroutine
def sum_chains(problem: SolverArrays, component: Record) -> None:
    for k in range(component["first_chain"], component["end_chain"]):
        chain = problem.chains[k]
        cost = speed = 0.0
        for u in range(chain["first_use"], chain["end_use"]):
            use = problem.uses[u]
            resource = problem.resources[use["resource"]]
            cost += use["amount"] * resource["bid_price"]
            speed += use["amount"] * resource["step"]
            use["cost"], use["speed"] = cost, speed


@subroutine
def release_users(problem: SolverArrays, component: Record, i: int) -> None:
    """Release the products that use resource i, which has become empty or has ceased to be."""
    resource = problem.resources[i]
    for place in range(resource["first_chain"], resource["end_chain"]):
        chain = problem.chains[problem.chains_by_resource[place]]
        for j in range(chain["first_product"], chain["end_product"]):
            if problem.uses[problem.pieces[j]["last_use"]]["resource"] >= i:
                release(problem, component, signed(j))


@subroutine
def release_outdated(problem: SolverArrays, component: Record, time: float) -> None:
    """Release the products whose rates of requests are different at `time`."""
    since, until = -math.inf, math.inf
    for j in range(component["first_product"], component["end_product"]):
        product = problem.products[j]
        if product["since"] <= time < product["until"]:
            since, until = max(since, product["since"]), min(until, product["until"])
        else:
            release(problem, component, signed(j))
    component["since"], component["until"] = since, until


@subroutine
def pass_time(problem: SolverArrays, component: Record, elapsed: float) -> bool:
    """Move the sums on in time, and return whether their rounding error has grown too large."""
    hessian, rates = problem.hessian, problem.hessian_rate
    if component["curved"] > 0 and elapsed != 0.0:
        for entry in range(component["first_entry"], component["end_entry"]):
            hessian[entry] -= elapsed * rates[entry]
    revenue = problem.totals[component["total"]]
    is_inexact = _move_total(revenue, elapsed) > MOST_SUM_ERROR * revenue["level"]
    for i in range(component["first_resource"], component["end_resource"]):
        error, capacity = _move_total(problem.totals[i], elapsed), problem.resources[i]["capacity"]
        is_inexact |= error > MOST_SUM_ERROR * capacity > 0.0
    return bool(is_inexact)


@subroutine
def release_all(problem: SolverArrays, component: Record) -> None:
    for j in range(component["first_product"], component["end_product"]):
        problem.working[j], problem.pieces[j]["is_working"] = j, True
    for i in range(component["first_resource"], component["end_resource"]):
        _clear(problem.totals[i])
    _clear(problem.totals[component["total"]])
    if len(problem.hessian):
        for entry in range(component["first_entry"], component["end_entry"]):
            problem.hessian[entry] = problem.hessian_rate[entry] = 0.0
    component["end_working"], component["curved"] = component["end_product"], 0
    component["since"], component["until"] = -math.inf, math.inf


@subroutine
def _add(problem: SolverArrays, component: Record, product: Record, sign: float) -> None:
    """Add the product to the sums or take it out, as of its component's time."""
    elapsed, anchor = component["time"] - product["time"], product["anchor"]
    sales = curvature = revenue = sales_rate = curvature_rate = revenue_rate = 0.0
    for s in range(product["first_stream"], product["end_stream"]):
        stream = problem.streams[s]
        rate = stream["rate"]
        requests = stream["requests"] - elapsed * rate
        sales += requests * stream["share"]
        sales_rate += rate * stream["share"]
        curvature += requests * stream["slope"]
        curvature_rate += rate * stream["slope"]
        revenue += requests * stream["revenue"]
        revenue_rate += rate * stream["revenue"]
    is_curved = product["curvature"] > 0.0
    product["sales"], product["curvature"] = sales, curvature
    if sales == sales_rate == 0.0 and not is_curved:
        return
    component["curved"] += int(sign) * is_curved
    revenue += curvature * anchor * anchor / 2
    revenue_rate += curvature_rate * anchor * anchor / 2
    _add_to_total(problem.totals[component["total"]], sign * revenue, sign * revenue_rate)
    sales += curvature * anchor
    sales_rate += curvature_rate * anchor
    uses, hessian, rates = problem.uses, problem.hessian, problem.hessian_rate
    for u in range(product["first_use"], product["end_use"]):
        i, amount = uses[u]["resource"], sign * uses[u]["amount"]
        _add_to_total(problem.totals[i], amount * sales, amount * sales_rate)
        if is_curved:
            offset = problem.resources[i]["offset"]
            for v in range(u, product["end_use"]):
                entry, both = np.uint64(offset + uses[v]["resource"]), amount * uses[v]["amount"]
                hessian[entry] += both * curvature
                rates[entry] += both * curvature_rate


@inlined_subroutine
def _add_to_total(total: Record, level: float, rate: float) -> None:
    total["level"] += level
    total["rate"] += rate
    total["error"] += ROUNDING * abs(level)
    total["rate_error"] += ROUNDING * abs(rate)


@inlined_subroutine
def _move_total(total: Record, elapsed: float) -> float:
    """Move one sum on in time, and return its estimated rounding error."""
    if elapsed != 0.0:
        total["error"] += EPSILON * abs(total["level"]) + abs(elapsed) * total["rate_error"]
        total["level"] -= elapsed * total["rate"]
    error: float = total["error"]
    return error


@inlined_subroutine
def _clear(total: Record) -> None:
    total["level"] = total["rate"] = total["error"] = total["rate_error"] = 0.0
