"""The gradient of the dual at the present bid prices.

With bid prices mu >= 0, product j costs x_j = sum_i a_ij mu_i, and the dual is
sum_i c_i mu_i + sum_s d_s S_s(x_s). Its gradient is each resource's slack.

Most products are sold out or sold in full, and stay so while the bid prices stay within some radius.
Their use is set aside once, and the steps of a solve look only at the rest: the watched products.
"""

from app.engine.arrays import Record, Records
from app.engine.compiler import inlined_leaf, inner_leaf
from app.engine.relaxation.problem import Problem
from app.engine.relaxation.response import ROUNDING, refresh, sales_at

SLACK_TOLERANCE = 1e-12  # of capacity


@inner_leaf
def watch(problem: Problem, reach: float) -> int:
    """List the products whose sales can change before a bid price has moved by the part `reach` of itself.

    Returns their number. It evaluates too.
    """
    resources, products, uses = problem.resources, problem.products, problem.uses
    for i in range(len(resources)):
        resource = resources[i]
        resource["slack"] = resource["spare"] = resource["capacity"]
        resource["noise"] = SLACK_TOLERANCE * resource["capacity"]
        resource["origin"] = resource["bid_price"]
        resource["radius"] = reach * max(resource["bid_price"], resource["least"])
    count = 0
    for j in range(len(products)):
        product = products[j]
        cost = radius = 0.0
        for u in range(product["first_use"], product["end_use"]):
            resource = resources[uses[u]["resource"]]
            cost += uses[u]["amount"] * resource["bid_price"]
            radius += uses[u]["amount"] * resource["radius"]
        _set_cost(problem, product, cost)
        if product["curvature"] > 0.0 or cost - radius <= product["low"] or cost + radius >= product["high"]:
            problem.watched[count] = j
            count += 1
            _charge(resources, uses, product)
        elif product["sales"] > 0.0:
            for u in range(product["first_use"], product["end_use"]):
                resource, used = resources[uses[u]["resource"]], uses[u]["amount"] * product["sales"]
                resource["spare"] -= used
                resource["slack"] -= used
    return count


@inner_leaf
def evaluate(problem: Problem, count: int) -> None:
    """Set the watched products' costs, and the slacks."""
    resources, products, uses = problem.resources, problem.products, problem.uses
    for i in range(len(resources)):
        resource = resources[i]
        resource["slack"], resource["noise"] = resource["spare"], SLACK_TOLERANCE * resource["capacity"]
    for index in range(count):
        product = products[problem.watched[index]]
        _set_cost(problem, product, cost_of(product, resources, uses))
        _charge(resources, uses, product)


@inlined_leaf
def cost_of(product: Record, resources: Records, uses: Records) -> float:
    cost = 0.0
    for u in range(product["first_use"], product["end_use"]):
        cost += uses[u]["amount"] * resources[uses[u]["resource"]]["bid_price"]
    return cost


@inlined_leaf
def _set_cost(problem: Problem, product: Record, cost: float) -> None:
    product["cost"] = cost
    if not product["low"] < cost <= product["high"] or (product["bent"] and cost != product["anchor"]):
        refresh(product, problem.streams, problem.shapes, problem.knots, cost)


@inlined_leaf
def _charge(resources: Records, uses: Records, product: Record) -> None:
    sales = sales_at(product, product["cost"])
    noise = ROUNDING * (product["curvature"] * product["cost"] + product["sales"])
    for u in range(product["first_use"], product["end_use"]):
        resource = resources[uses[u]["resource"]]
        resource["slack"] -= uses[u]["amount"] * sales
        resource["noise"] += uses[u]["amount"] * noise


@inner_leaf
def imbalance(resources: Records) -> float:
    """The worst overuse, or slack at a price above 0, as a part of capacity plus use. 0 if all is noise."""
    worst = 0.0
    for i in range(len(resources)):
        resource = resources[i]
        slack = resource["slack"]
        if -slack > resource["noise"] or (slack > resource["noise"] and resource["bid_price"] > 0.0):
            worst = max(worst, abs(slack) / (2 * resource["capacity"] - slack))
    return worst
