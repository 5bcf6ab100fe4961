"""The proof that comes with every solution, on the curves as they are, unsheared.

Any bid prices of at least 0 bound the relaxation from above, and any shares that fit bound it from
below. The gap is the relative distance between the two, and the residual the worst relative overuse.
Costs and usage are summed afresh here, so the proof does not rest on the solver's bookkeeping.
"""

from app.engine.arrays import Floats, Record, signed
from app.engine.compiler import inner_leaf
from app.engine.curves import respond
from app.engine.relaxation.dual import cost_of
from app.engine.relaxation.problem import Problem

TOLERANCE = 1e-7  # on the gap and on the residual
NEGLIGIBLE = 1e-12  # of what the cheapest product pays: a bid price this small is a rounded 0


@inner_leaf
def certify(
    problem: Problem, requests: Floats, bid_prices: Floats, shares: Floats
) -> tuple[float, float, float]:
    """Copy out the solution, and return the dual value, the gap and the residual."""
    resources, products, uses, streams = problem.resources, problem.products, problem.uses, problem.streams
    upper = lower = residual = 0.0
    for i in range(len(resources)):
        resource = resources[i]
        bid_prices[i] = resource["bid_price"] * (resource["bid_price"] > NEGLIGIBLE * resource["least"])
        upper += resource["capacity"] * resource["bid_price"]
        resource["slack"] = resource["capacity"]
    for j in range(len(products)):
        product = products[j]
        cost, sales = cost_of(product, resources, uses), 0.0
        current = (cost == product["anchor"]) | (
            (product["curvature"] == 0.0) & (product["low"] < cost) & (cost <= product["high"])
        )
        for s in range(product["first_stream"], product["end_stream"]):
            stream = streams[s]
            shares[s] = stream["share"]
            if stream["requests"] > 0.0:
                surplus = stream["revenue"] - cost * stream["share"]
                if not current or stream["atoms"] != stream["centre"]:  # the share is best for another cost
                    surplus = respond(problem.shapes, problem.knots, signed(stream["curve"]), cost)[1]
                upper += stream["requests"] * surplus
                lower += stream["requests"] * stream["revenue"]
                sales += stream["requests"] * stream["share"]
            elif requests[s] > 0.0:
                _price_out(problem, product, problem.shapes[stream["curve"]]["top"], bid_prices)
        for u in range(product["first_use"], product["end_use"]):
            resources[uses[u]["resource"]]["slack"] -= uses[u]["amount"] * sales
    for i in range(len(resources)):
        if resources[i]["slack"] < 0.0:
            residual = max(residual, -resources[i]["slack"] * resources[i]["scarcity"])
    return upper, 0.0 if upper == lower else abs(upper - lower) / max(upper, lower), residual


@inner_leaf
def _price_out(problem: Problem, product: Record, top: float, bid_prices: Floats) -> None:
    """Raise the bid price of an empty resource that the product needs to what the product would pay."""
    shortfall, empty = top, problem.uses[product["first_use"]]
    for u in range(product["first_use"], product["end_use"]):
        use = problem.uses[u]
        shortfall -= use["amount"] * problem.resources[use["resource"]]["bid_price"]
        if problem.resources[use["resource"]]["capacity"] == 0.0:
            empty = use
    bid_prices[empty["resource"]] = max(bid_prices[empty["resource"]], shortfall / empty["amount"])
