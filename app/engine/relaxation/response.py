"""This module computes what a product sells at a cost, on curves whose point masses are tilted into ramps.

A point mass is a kink in the dual, where Newton's method has no curvature to use. So the solver adds a
proximal term: with its weight w, knot k moves to cost_k - w (atoms_k - centre). That turns a point mass into
a steep ramp through the share that was served when the curve was last centred. Centring again after each
solution brings the costs onto the kinks exactly, whatever the weight.
"""

import math

from app.engine.arrays import Record, Records, signed
from app.engine.compiler import inlined_subroutine, subroutine
from app.engine.curves import follow_bell, locate, position
from app.engine.relaxation.problem import SolverArrays

ROUNDING = 1e-15  # the relative rounding error of a sum of floats


@subroutine
def count_requests(problem: SolverArrays, component: Record, j: int) -> None:
    """Count the product's requests at its component's time, and centre its ramps.

    A product that needs an empty resource has no requests.
    """
    product, time, crowding = problem.products[j], component["time"], 0.0
    for u in range(product["first_use"], product["end_use"]):
        use = problem.uses[u]
        crowding = max(crowding, use["amount"] * problem.resources[use["resource"]]["scarcity"])
    since, until, top = -math.inf, math.inf, 0.0
    for s in range(product["first_stream"], product["end_stream"]):
        stream = problem.streams[s]
        requests = rate = 0.0
        if problem.settings[0]["is_given"]:
            requests, rate = -time * problem.given[s], problem.given[s]
        else:
            for k in range(stream["first_span"], stream["end_span"]):
                span = problem.spans[k]
                start, end = span["start"], span["end"]
                if time >= end:
                    since = max(since, end)
                elif time < start:
                    requests, until = requests + span["requests"], min(until, start)
                else:
                    requests += (end - time) / (end - start) * span["requests"]
                    rate += span["requests"] / (end - start)
                    since, until = max(since, start), min(until, end)
        if requests > 0.0 and crowding < math.inf:
            stream["requests"], stream["rate"], stream["centre"] = requests, rate, stream["atoms"]
            # Where only a sliver of the requests can be served, the ramp must resolve that sliver.
            stream["weight"] = component["weight"] * max(1.0, requests * crowding)
        else:
            stream["requests"] = stream["rate"] = stream["atoms"] = stream["centre"] = 0.0
            stream["share"] = stream["slope"] = 0.0
            if requests > 0.0:
                top = max(top, problem.shapes[stream["curve"]]["top"])
    product["time"], product["since"], product["until"] = time, since, until
    component["has_new_tops"] |= top != product["top"]
    product["crowding"], product["top"] = crowding, top


@subroutine
def refresh(problem: SolverArrays, j: int, cost: float) -> None:
    """Anchor the product and its streams at this cost."""
    product, knots = problem.products[j], problem.knots
    low, high, sales, curvature, is_bent, is_steady = -math.inf, math.inf, 0.0, 0.0, False, True
    for s in range(product["first_stream"], product["end_stream"]):
        stream = problem.streams[s]
        if stream["requests"] == 0.0:
            continue
        k, weight, centre = signed(stream["knot"]), stream["weight"], stream["centre"]
        upper, lower = _ends(stream, knots, k)
        if not lower < cost <= upper:
            k = locate(knots, signed(stream["first"]), signed(stream["last"]), cost, weight, centre)
            stream["knot"] = k
            upper, lower = _ends(stream, knots, k)
        share = slope = revenue = atoms = 0.0
        if k >= stream["first"]:
            knot = knots[k]
            share, atoms = knot["share"], knot["atoms"]
            revenue = knot["surplus"] + knot["cost"] * share
            if k == stream["bell"]:
                margin, is_bent = cost + weight * (atoms - centre), True
                share, surplus, slope, stream["price"] = follow_bell(
                    problem.shapes[stream["curve"]], knots, margin, stream["price"]
                )
                revenue = surplus + margin * share
            elif k < stream["last"]:
                after, per_cost = knots[k + 1], 1.0 / (upper - lower)
                part, mass = (upper - cost) * per_cost, after["share"] - share
                is_steady &= after["atoms"] == atoms
                slope = mass * per_cost
                share += part * mass
                atoms += part * (after["atoms"] - atoms)
                revenue += part * mass * (knot["cost"] - part * (knot["cost"] - after["cost"]) / 2)
        stream["share"], stream["slope"], stream["revenue"], stream["atoms"] = share, slope, revenue, atoms
        is_steady &= atoms == centre
        low, high = max(low, lower), min(high, upper)
        sales += stream["requests"] * share
        curvature += stream["requests"] * slope
    problem.pieces[j]["low"], problem.pieces[j]["high"], product["anchor"] = low, high, cost
    product["sales"], product["curvature"] = sales, curvature
    product["is_bent"], product["is_steady"] = is_bent, is_steady > is_bent


@inlined_subroutine
def _ends(stream: Record, knots: Records, k: int) -> tuple[float, float]:
    """Return the costs between which the stream stays on the segment after knot k."""
    weight, centre = stream["weight"], stream["centre"]
    upper = position(knots[k], weight, centre) if k >= stream["first"] else math.inf
    lower = position(knots[k + 1], weight, centre) if k < stream["last"] else -math.inf
    return upper, lower


@inlined_subroutine
def update_cost(problem: SolverArrays, j: int) -> None:
    """Sum the product's bid prices, and put it on the piece that holds there."""
    product, piece, cost = problem.products[j], problem.pieces[j], 0.0
    for u in range(product["first_use"], product["end_use"]):
        use = problem.uses[u]
        cost += use["amount"] * problem.resources[use["resource"]]["bid_price"]
    product["cost"] = cost
    if not piece["low"] < cost <= piece["high"] or (product["is_bent"] and cost != product["anchor"]):
        refresh(problem, j, cost)


@inlined_subroutine
def sales_at(product: Record, cost: float) -> float:
    sales: float = product["sales"] - product["curvature"] * (cost - product["anchor"])
    return sales


@subroutine
def catch_up(problem: SolverArrays, component: Record) -> float:
    """Bring the working set's streams up to their products' costs.

    Returns the drift: the furthest that the proximal term has moved a stream's cost, as a part of that cost.
    """
    drift = 0.0
    for index in range(component["first_product"], component["end_working"]):
        product = problem.products[problem.working[index]]
        cost = product["cost"]
        if product["curvature"] > 0.0 and cost != product["anchor"]:
            refresh(problem, signed(problem.working[index]), cost)
        for s in range(product["first_stream"], product["end_stream"]):
            stream = problem.streams[s]
            moved = stream["weight"] * (abs(stream["atoms"] - stream["centre"]) - ROUNDING * stream["atoms"])
            if moved > drift * cost:
                drift = moved / max(cost, moved)
    return drift


@subroutine
def centre(problem: SolverArrays, component: Record, weight: float) -> None:
    """Centre the ramps on the present shares, with a new proximal weight.

    The slacks become what they would be if each stream stayed on its segment as that moves. A Newton step
    on them carries the bid prices along with the ramps, and so keeps the streams from falling off.
    """
    factor, component["weight"] = weight / component["weight"], weight
    for index in range(component["first_product"], component["end_working"]):
        product = problem.products[problem.working[index]]
        gained = 0.0
        for s in range(product["first_stream"], product["end_stream"]):
            stream = problem.streams[s]
            moved = stream["weight"] * (stream["atoms"] - stream["centre"])
            gained += stream["requests"] * stream["slope"] * moved
            stream["centre"] = stream["atoms"]
            stream["weight"] *= factor
        problem.pieces[problem.working[index]]["low"] = math.inf
        for u in range(product["first_use"], product["end_use"]):
            use = problem.uses[u]
            problem.resources[use["resource"]]["slack"] -= use["amount"] * gained
