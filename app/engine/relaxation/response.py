"""What a product sells at a cost, on curves whose point masses are tilted into ramps.

A point mass is a kink in the dual, where Newton's method has no curvature to use. So the solver shears
each curve: knot k moves to cost_k - shear * (atoms_k - centre). That turns a point mass into a steep ramp
through the share that was served when the curve was last centred, and is the proximal point method on
the shares. Centring again after each solution brings the costs onto the kinks exactly, whatever the shear.
"""

import math

from app.engine.arrays import Floats, Record, Records, signed
from app.engine.compiler import inlined_leaf, inner_leaf
from app.engine.curves import follow_bell, locate, position
from app.engine.relaxation.problem import Problem

ROUNDING = 1e-15  # relative, of a sum of floats


@inlined_leaf
def refresh(product: Record, streams: Records, shapes: Records, knots: Records, cost: float) -> None:
    """Anchor the product and its streams at this cost."""
    low, high, sales, curvature, bent = -math.inf, math.inf, 0.0, 0.0, False
    for s in range(product["first_stream"], product["end_stream"]):
        stream = streams[s]
        if stream["requests"] == 0.0:
            continue
        k = signed(stream["knot"])
        upper, lower = _ends(stream, knots, k)
        if not lower < cost <= upper:
            k = stream["knot"] = locate(
                knots,
                signed(stream["first"]),
                signed(stream["last"]),
                cost,
                stream["shear"],
                stream["centre"],
            )
            upper, lower = _ends(stream, knots, k)
        share = slope = revenue = atoms = 0.0
        if k >= stream["first"]:
            knot = knots[k]
            share, atoms = knot["share"], knot["atoms"]
            revenue = knot["surplus"] + knot["cost"] * share
            if k == stream["bell"]:
                margin, bent = cost + stream["shear"] * (atoms - stream["centre"]), True
                share, surplus, slope, stream["price"] = follow_bell(
                    shapes[stream["curve"]], knots, margin, stream["price"]
                )
                revenue = surplus + margin * share
            elif k < stream["last"]:
                after, per_cost = knots[k + 1], 1.0 / (upper - lower)
                part, mass = (upper - cost) * per_cost, after["share"] - share
                slope = mass * per_cost
                share += part * mass
                atoms += part * (after["atoms"] - atoms)
                revenue += part * mass * (knot["cost"] - part * (knot["cost"] - after["cost"]) / 2)
        stream["share"], stream["slope"], stream["revenue"], stream["atoms"] = share, slope, revenue, atoms
        low, high = max(low, lower), min(high, upper)
        sales += stream["requests"] * share
        curvature += stream["requests"] * slope
    product["low"], product["high"], product["anchor"] = low, high, cost
    product["sales"], product["curvature"], product["bent"] = sales, curvature, bent


@inlined_leaf
def _ends(stream: Record, knots: Records, k: int) -> tuple[float, float]:
    """The costs between which the stream stays after knot k."""
    shear, centre = stream["shear"], stream["centre"]
    upper = position(knots[k], shear, centre) if k >= stream["first"] else math.inf
    lower = position(knots[k + 1], shear, centre) if k < stream["last"] else -math.inf
    return upper, lower


@inlined_leaf
def sales_at(product: Record, cost: float) -> float:
    sales: float = product["sales"] - product["curvature"] * (cost - product["anchor"])
    return sales


@inner_leaf
def load(problem: Problem, remaining: Floats, requests: Floats, shear: float) -> None:
    """Take in a solve's data. Products that need an empty resource drop out, and that resource with them."""
    resources, products, uses, streams = problem.resources, problem.products, problem.uses, problem.streams
    for i in range(len(resources)):
        resource = resources[i]
        capacity = remaining[i] if remaining[i] > resource["dust"] else 0.0
        resource["capacity"], resource["scarcity"] = capacity, 1.0 / capacity
        if capacity == 0.0:
            resource["bid_price"] = 0.0
    for j in range(len(products)):
        product = products[j]
        crowding = 0.0  # 1 / the most units that fit
        for u in range(product["first_use"], product["end_use"]):
            crowding = max(crowding, uses[u]["amount"] * resources[uses[u]["resource"]]["scarcity"])
        for s in range(product["first_stream"], product["end_stream"]):
            stream = streams[s]
            if requests[s] > 0.0 and crowding < math.inf:
                stream["requests"], stream["centre"] = requests[s], stream["atoms"]
                # Where only a sliver of the requests can be served, the ramp must resolve that sliver.
                stream["shear"] = shear * max(1.0, requests[s] * crowding)
            else:
                stream["requests"] = stream["share"] = stream["atoms"] = stream["centre"] = 0.0
        product["low"] = math.inf


@inner_leaf
def catch_up(problem: Problem, count: int) -> None:
    """Bring the streams of the watched products up to their products' costs."""
    for index in range(count):
        product = problem.products[problem.watched[index]]
        if product["curvature"] > 0.0 and product["cost"] != product["anchor"]:
            refresh(product, problem.streams, problem.shapes, problem.knots, product["cost"])


@inner_leaf
def drift(problem: Problem) -> float:
    """The furthest that shearing has moved a stream's cost, as a part of that cost."""
    products, streams = problem.products, problem.streams
    furthest = 0.0
    for j in range(len(products)):
        product = products[j]
        for s in range(product["first_stream"], product["end_stream"]):
            stream = streams[s]
            moved = stream["shear"] * (abs(stream["atoms"] - stream["centre"]) - ROUNDING * stream["atoms"])
            if moved > furthest * product["cost"]:
                furthest = moved / max(product["cost"], moved)
    return furthest


@inner_leaf
def centre(problem: Problem, factor: float) -> None:
    """Centre the ramps on the present shares, and scale the shear by `factor`.

    The slacks become what they would be if each stream stayed on its segment as that moves. A Newton step
    on them carries the bid prices along with the ramps, and so keeps the streams from falling off.
    """
    resources, products, uses, streams = problem.resources, problem.products, problem.uses, problem.streams
    for j in range(len(products)):
        product = products[j]
        gained, changed = 0.0, factor != 1.0
        for s in range(product["first_stream"], product["end_stream"]):
            stream = streams[s]
            moved = stream["shear"] * (stream["atoms"] - stream["centre"])
            gained += stream["requests"] * stream["slope"] * moved
            changed |= moved != 0.0
            stream["centre"] = stream["atoms"]
            stream["shear"] *= factor
        if changed:
            product["low"] = math.inf
            for u in range(product["first_use"], product["end_use"]):
                resources[uses[u]["resource"]]["slack"] -= uses[u]["amount"] * gained
