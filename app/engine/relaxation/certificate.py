"""The proof that comes with every solution, computed on the curves as they are, unsheared.

Any bid prices of at least 0 bound the relaxation from above, and any shares that fit bound it from
below. The gap is the relative distance between the two, and the residual the worst relative overuse.
"""

from app.engine.arrays import Floats
from app.engine.compiler import leaf
from app.engine.curves import respond
from app.engine.relaxation.problem import Problem

TOLERANCE = 1e-7  # on the gap and on the residual


@leaf
def certify(
    problem: Problem, requests: Floats, bid_prices: Floats, shares: Floats
) -> tuple[float, float, float]:
    """Copy out the solution, and return the dual value, the gap and the residual."""
    resources, products, uses, streams, shapes, knots = problem
    upper = lower = residual = 0.0
    for i in range(len(resources)):
        resource = resources[i]
        bid_prices[i] = resource["bid_price"]
        upper += resource["capacity"] * resource["bid_price"]
        if resource["slack"] < 0.0:
            residual = max(residual, -resource["slack"] / resource["capacity"])
    for j in range(len(products)):
        product = products[j]
        cost = product["cost"]
        for s in range(product["first_stream"], product["end_stream"]):
            stream = streams[s]
            shares[s] = stream["share"]
            if stream["requests"] > 0.0:
                surplus = stream["revenue"] - cost * stream["share"]
                if stream["shear"] == 0.0 or knots[stream["last"]]["atoms"] > 0.0:
                    surplus = respond(shapes, knots, stream["curve"], cost)[1]
                upper += stream["requests"] * surplus
                lower += stream["requests"] * stream["revenue"]
            elif requests[s] > 0.0:
                # An empty resource is worth what the keenest product would pay for it.
                shortfall, empty = shapes[stream["curve"]]["top"], product["first_use"]
                for u in range(product["first_use"], product["end_use"]):
                    i = uses[u]["resource"]
                    if resources[i]["capacity"] > 0.0:
                        shortfall -= uses[u]["amount"] * resources[i]["bid_price"]
                    else:
                        empty = u
                i = uses[empty]["resource"]
                bid_prices[i] = max(bid_prices[i], shortfall / uses[empty]["amount"])
    return upper, 0.0 if upper == lower else abs(upper - lower) / max(upper, lower), residual
