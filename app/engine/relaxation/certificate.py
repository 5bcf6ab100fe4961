"""Every solution is checked by a certificate, on the curves as they are, without the proximal term.

Any bid prices of at least 0 bound the relaxation from above, and any shares that fit bound it from
below. The gap is the relative distance between the two, and the residual the worst relative overuse.

The working set's part is summed afresh from its streams. An aggregated product's share is its best at its
cost, so those products' part follows from their sums, whose error is kept far below the tolerance.
"""

from app.engine.arrays import Floats, Record, signed
from app.engine.compiler import subroutine
from app.engine.curves import respond
from app.engine.relaxation.aggregate import sum_chains
from app.engine.relaxation.problem import SolverArrays

# The gap and the residual of a certified solution are both within this. It is a tenth of the accuracy that
# `benchmarks/solver` asks of every solver.
TOLERANCE = 1e-7
# A bid price below this share of what the cheapest product pays is rounding error, and is reported as 0.
NEGLIGIBLE = 1e-12


@subroutine
def certify(problem: SolverArrays, component: Record) -> bool:
    """Set the component's bounds, residual and reported bid prices. Return whether a resource is empty."""
    resources, first, end = problem.resources, component["first_resource"], component["end_resource"]
    lower, upper, residual, has_empty = problem.totals[component["total"]]["level"], 0.0, 0.0, False
    for i in range(first, end):
        resource = resources[i]
        price = resource["bid_price"]
        lower -= price * resource["priced_out"] / 2
        upper += price * resource["spare"]
        resource["slack"] = resource["spare"]
        resource["answer"] = price * (price > NEGLIGIBLE * resource["least"])
        has_empty |= resource["capacity"] == 0.0
    upper += lower
    for index in range(component["first_product"], component["end_working"]):
        product = problem.products[problem.working[index]]
        cost, sales = product["cost"], 0.0
        for s in range(product["first_stream"], product["end_stream"]):
            stream = problem.streams[s]
            if stream["requests"] > 0.0:
                surplus = stream["revenue"] - cost * stream["share"]
                if stream["atoms"] != stream["centre"]:  # the share is best for another cost
                    surplus = respond(problem.shapes, problem.knots, signed(stream["curve"]), cost)[1]
                upper += stream["requests"] * surplus
                lower += stream["requests"] * stream["revenue"]
                sales += stream["requests"] * stream["share"]
        for u in range(product["first_use"], product["end_use"]):
            use = problem.uses[u]
            resources[use["resource"]]["slack"] -= use["amount"] * sales
    for i in range(first, end):
        if resources[i]["slack"] < 0.0:
            residual = max(residual, -resources[i]["slack"] * resources[i]["scarcity"])
    component["upper"], component["lower"], component["residual"] = upper, lower, residual
    return has_empty


@subroutine
def copy_shares(problem: SolverArrays, component: Record, shares: Floats) -> None:
    if component["curved"] > 0:
        sum_chains(problem, component)
    for j in range(component["first_product"], component["end_product"]):
        product, piece = problem.products[j], problem.pieces[j]
        rise = 0.0 if piece["is_working"] else problem.uses[piece["last_use"]]["cost"] - product["anchor"]
        for s in range(product["first_stream"], product["end_stream"]):
            stream = problem.streams[s]
            shares[s] = max(stream["share"] - stream["slope"] * rise, 0.0)
