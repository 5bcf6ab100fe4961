"""This module computes the gradient of the dual at the present bid prices.

With bid prices mu >= 0, product j costs x_j = sum_i a_ij mu_i, and the dual is
sum_i c_i mu_i + sum_s d_s S_s(x_s). Its gradient is each resource's slack.
"""

import numpy as np

from app.engine.arrays import Record, signed
from app.engine.compiler import subroutine, vectorised_subroutine
from app.engine.relaxation.problem import SolverArrays
from app.engine.relaxation.response import ROUNDING, sales_at, update_cost

SLACK_TOLERANCE = 1e-12  # a slack below this share of the capacity is rounding error


@subroutine
def evaluate(problem: SolverArrays, component: Record) -> float:
    """Set the slacks, and the working set's costs.

    Returns the imbalance: the worst overuse, or slack at a price above 0, as a part of capacity plus use.
    It is 0 if all of that is noise.
    """
    resources, first, end = problem.resources, component["first_resource"], component["end_resource"]
    for i in range(first, end):
        problem.vector[i] = resources[i]["bid_price"]
    multiply(problem, component)
    for i in range(first, end):
        resource, use = resources[i], problem.totals[i]
        spare = resource["capacity"] - (use["level"] - problem.image[i]) * (resource["capacity"] > 0.0)
        resource["slack"], resource["spare"], resource["priced_out"] = spare, spare, problem.image[i]
        resource["noise"] = SLACK_TOLERANCE * resource["capacity"] + use["error"]
    for index in range(component["first_product"], component["end_working"]):
        product = problem.products[problem.working[index]]
        update_cost(problem, signed(problem.working[index]))
        sales = sales_at(product, product["cost"])
        noise = ROUNDING * (product["curvature"] * product["cost"] + product["sales"])
        for u in range(product["first_use"], product["end_use"]):
            use = problem.uses[u]
            resource = resources[use["resource"]]
            resource["slack"] -= use["amount"] * sales
            resource["noise"] += use["amount"] * noise
    worst = 0.0
    for i in range(first, end):
        resource = resources[i]
        slack = resource["slack"]
        if -slack > resource["noise"] or (slack > resource["noise"] and resource["bid_price"] > 0.0):
            worst = max(worst, abs(slack) / (2 * resource["capacity"] - slack))
    return worst


@vectorised_subroutine
def multiply(problem: SolverArrays, component: Record) -> None:
    """Set the image to the aggregated products' Hessian times the vector. Only its upper half is stored."""
    hessian, vector, image = problem.hessian, problem.vector, problem.image
    for i in range(component["first_resource"], component["end_resource"]):
        image[i] = 0.0
    if component["curved"] == 0:
        return
    for i in range(component["first_resource"], component["end_resource"]):
        offset, own = problem.resources[i]["offset"], vector[i]
        total = hessian[np.uint64(offset + i)] * own
        for k in range(i + 1, problem.resources[i]["neighbour"] + 1):
            entry = hessian[np.uint64(offset + k)]
            total += entry * vector[np.uint64(k)]
            image[np.uint64(k)] += entry * own
        image[i] += total
