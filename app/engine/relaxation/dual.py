"""The dual function at the present bid prices: its gradient, and how far it is from optimal.

With bid prices mu >= 0, product j costs x_j = sum_i a_ij mu_i, and the dual is
sum_i c_i mu_i + sum_s d_s S_s(x_s), over resources i with capacity c and streams s with d requests.

A point mass is a kink in S, where Newton's method has no curvature to use. So the solver shears the
curve: knot k moves to cost_k - shear * (atoms_k - centre), which turns each point mass into a steep ramp
through the share served when the curve was last centred. That is the proximal point method on the
shares. Centring again after each solution moves the costs onto the kinks exactly, whatever the shear.
"""

from app.engine.arrays import Floats, Record, Records
from app.engine.compiler import leaf
from app.engine.curves import follow_bell, locate
from app.engine.relaxation.problem import Problem

SLACK_TOLERANCE = 1e-12  # of capacity
ROUNDING = 1e-15  # of a cost; on a steep ramp this much moves the share noticeably


@leaf
def headroom(knot: Record, stream: Record, cost: float) -> float:
    """How far the sheared knot lies above `cost`."""
    room: float = (knot["cost"] - cost) - stream["shear"] * (knot["atoms"] - stream["centre"])
    return room


@leaf
def segment_width(knots: Records, k: int, stream: Record) -> float:
    knot, after = knots[k], knots[k + 1]
    width: float = (knot["cost"] - after["cost"]) + stream["shear"] * (after["atoms"] - knot["atoms"])
    return width


@leaf
def load(problem: Problem, remaining: Floats, requests: Floats, shear: float) -> None:
    """Take in a solve's data. Products that need an empty resource drop out, and that resource with them."""
    resources, products, uses, streams, _, _ = problem
    for i in range(len(resources)):
        resources[i]["capacity"] = remaining[i]
        if remaining[i] <= 0.0:
            resources[i]["bid_price"] = 0.0
    for j in range(len(products)):
        product = products[j]
        crowding = 0.0  # 1 / the most units that fit
        for u in range(product["first_use"], product["end_use"]):
            crowding = max(crowding, uses[u]["amount"] / abs(remaining[uses[u]["resource"]]))
        for s in range(product["first_stream"], product["end_stream"]):
            stream = streams[s]
            if requests[s] > 0.0 and crowding < 1e300:
                stream["requests"] = requests[s]
                # Where only a sliver of the requests can be served, the ramp must resolve that sliver.
                stream["shear"] = shear * max(1.0, requests[s] * crowding)
                stream["centre"] = stream["atoms"]
            else:
                stream["requests"] = stream["share"] = stream["revenue"] = 0.0
                stream["centre"] = stream["atoms"]


@leaf
def centre(streams: Records, factor: float) -> None:
    """Centre the ramps on the present shares, and scale the shear."""
    for s in range(len(streams)):
        streams[s]["centre"] = streams[s]["atoms"]
        streams[s]["shear"] *= factor


@leaf
def evaluate(problem: Problem) -> float:
    """Set the shares and slacks for the present bid prices.

    Returns the drift: the furthest that shearing has moved a stream's cost, as a part of that cost.
    """
    resources, products, uses, streams, shapes, knots = problem
    for i in range(len(resources)):
        resource = resources[i]
        resource["slack"] = resource["capacity"]
        resource["noise"] = SLACK_TOLERANCE * resource["capacity"]
    drift = 0.0
    for j in range(len(products)):
        product = products[j]
        cost = sales = curvature = 0.0
        for u in range(product["first_use"], product["end_use"]):
            cost += uses[u]["amount"] * resources[uses[u]["resource"]]["bid_price"]
        for s in range(product["first_stream"], product["end_stream"]):
            stream = streams[s]
            if stream["requests"] == 0.0:
                continue
            k, first, last = stream["knot"], stream["first"], stream["last"]
            if (k >= first and headroom(knots[k], stream, cost) < 0.0) or (
                k < last and headroom(knots[k + 1], stream, cost) >= 0.0
            ):
                k = stream["knot"] = locate(knots, first, last, cost, stream["shear"], stream["centre"])
            share = slope = revenue = atoms = 0.0
            if k >= first:
                knot = knots[k]
                share, atoms = knot["share"], knot["atoms"]
                revenue = knot["surplus"] + knot["cost"] * share
                if k == stream["bell"]:
                    margin = knot["cost"] - headroom(knot, stream, cost)
                    if atoms == stream["centre"]:
                        margin = cost
                    share, surplus, slope, stream["price"] = follow_bell(
                        shapes[stream["curve"]], knots, margin, stream["price"]
                    )
                    revenue = surplus + margin * share
                elif k < last and knots[k + 1]["share"] > share:
                    after = knots[k + 1]
                    per_cost = 1.0 / segment_width(knots, k, stream)
                    part = headroom(knot, stream, cost) * per_cost
                    mass = after["share"] - share
                    slope = mass * per_cost
                    share += part * mass
                    atoms += part * (after["atoms"] - atoms)
                    revenue += part * mass * (knot["cost"] - part * (knot["cost"] - after["cost"]) / 2)
            stream["share"], stream["slope"], stream["revenue"], stream["atoms"] = (
                share,
                slope,
                revenue,
                atoms,
            )
            moved = stream["shear"] * (abs(atoms - stream["centre"]) - ROUNDING * atoms)
            if moved > drift * cost:
                drift = moved / max(cost, moved)
            sales += stream["requests"] * share
            curvature += stream["requests"] * slope
        product["cost"], product["curvature"] = cost, curvature
        noise = ROUNDING * curvature * cost
        if sales > 0.0 or noise > 0.0:
            for u in range(product["first_use"], product["end_use"]):
                resource = resources[uses[u]["resource"]]
                resource["slack"] -= uses[u]["amount"] * sales
                resource["noise"] += uses[u]["amount"] * noise
    return drift


@leaf
def imbalance(resources: Records) -> float:
    """The worst overuse, or slack at a price above 0, as a part of capacity plus use. 0 if all is noise."""
    worst = 0.0
    for i in range(len(resources)):
        resource = resources[i]
        slack = resource["slack"]
        if -slack > resource["noise"] or (slack > resource["noise"] and resource["bid_price"] > 0.0):
            worst = max(worst, abs(slack) / (2 * resource["capacity"] - slack))
    return worst
