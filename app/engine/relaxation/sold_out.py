"""This module sets the bid prices of resources that have nothing left.

Such a resource adds nothing to the dual's value, so any prices will do that together keep out every product
that needs one. Some would be absurd: a month's stay, charged to its last night. These are as low as they
can be: none can fall unless another rises.
"""

from app.engine.arrays import Record
from app.engine.compiler import subroutine
from app.engine.relaxation.problem import SolverArrays


@subroutine
def price_empty(problem: SolverArrays, component: Record) -> None:
    """Price the empty resources: spread what each product would pay over them, then lower each in turn."""
    if component["has_new_tops"]:
        _list_tops(problem, component)
    for turn in range(2):
        for i in range(component["first_resource"], component["end_resource"]):
            resource, price = problem.resources[i], 0.0
            if resource["capacity"] == 0.0:
                for place in range(resource["first_chain"], resource["end_chain"]):
                    chain = problem.chains[problem.chains_by_resource[place]]
                    if chain["is_kept_out"]:
                        price = max(price, _price_needed(problem, chain, i, turn == 0))
                resource["answer"] = price


@subroutine
def _list_tops(problem: SolverArrays, component: Record) -> None:
    component["has_new_tops"] = False
    for k in range(component["first_chain"], component["end_chain"]):
        chain = problem.chains[k]
        chain["is_kept_out"] = False
        for u in range(chain["first_use"], chain["end_use"]):
            problem.tops[u] = 0.0
        for j in range(chain["first_product"], chain["end_product"]):
            top, last = problem.products[j]["top"], problem.pieces[j]["last_use"]
            problem.tops[last] = max(problem.tops[last], top)
            chain["is_kept_out"] |= top > 0.0


@subroutine
def _price_needed(problem: SolverArrays, chain: Record, i: int, is_spread: bool) -> float:
    """Return the price of resource i that keeps out those of the chain's products that use it.

    With `is_spread`, all of a product's empty resources are taken to have that same price.
    """
    cost = bearing = price = 0.0
    for u in range(chain["first_use"], chain["end_use"]):
        use = problem.uses[u]
        resource = problem.resources[use["resource"]]
        if use["resource"] == i or (is_spread and resource["capacity"] == 0.0):
            bearing += use["amount"]
        else:
            cost += use["amount"] * resource["answer"]
        if use["resource"] >= i and problem.tops[u] - cost > price * bearing:
            price = (problem.tops[u] - cost) / bearing
    return price
