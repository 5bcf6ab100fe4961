"""How far to go along the Newton direction.

Along a line the dual's derivative is piecewise linear, and changes slope where a product's cost crosses
a knot. Taking the crossings in order finds the minimum exactly, however steep the ramps: it is the
long-step ratio test of the dual simplex method. A bell is taken as its tangent, and checked afterwards.
"""

import math

from app.engine.arrays import Record, Records, signed
from app.engine.compiler import inner_leaf
from app.engine.relaxation.problem import Problem
from app.engine.relaxation.response import refresh, sales_at

NUDGE = 3e-16  # relative; takes a cost just past a knot
LEAST_NUDGE = 1e-300
OVERSHOOT = 0.25


@inner_leaf
def derivative(resources: Records) -> float:
    """Of the dual, along the step."""
    total = 0.0
    for i in range(len(resources)):
        total += resources[i]["slack"] * resources[i]["step"]
    return total


@inner_leaf
def overshot(resources: Records, slope_before: float) -> bool:
    """Whether the dual now rises along the step by more than noise and a fair part of how it fell."""
    allowed = -OVERSHOOT * slope_before
    for i in range(len(resources)):
        allowed += resources[i]["noise"] * abs(resources[i]["step"])
    return derivative(resources) > allowed


@inner_leaf
def watched_length(resources: Records) -> float:
    """The longest step for which the watch list holds."""
    length = math.inf
    for i in range(len(resources)):
        resource = resources[i]
        step = resource["step"]
        if step != 0.0:
            edge = resource["origin"] + math.copysign(resource["radius"], step)
            length = min(length, (edge - resource["bid_price"]) / step)
    return length


@inner_leaf
def step_length(problem: Problem, count: int, limit: float) -> float:
    """The best length up to `limit`. Products that pass a knot on the way are refreshed."""
    heap = problem.crossings
    size, curvature = _collect_crossings(problem, count, limit)
    length, slope = 0.0, derivative(problem.resources)
    while size > 0:
        crossing = heap[0]
        slope_there = slope + curvature * (crossing["length"] - length)
        if slope_there >= 0.0:
            break
        length, slope = crossing["length"], slope_there
        product, speed = problem.products[crossing["product"]], crossing["speed"]
        cost = product["low"] if speed < 0.0 else product["high"] + abs(product["high"]) * NUDGE + LEAST_NUDGE
        expected_sales, old_curvature = sales_at(product, cost), product["curvature"]
        refresh(product, problem.streams, problem.shapes, problem.knots, cost)
        slope += speed * (expected_sales - product["sales"])
        if slope >= 0.0:
            return float(length)
        curvature += speed * speed * (product["curvature"] - old_curvature)
        crossing["length"] = _next_crossing(product, speed)
        if not crossing["length"] < limit:
            size -= 1
            heap[0] = heap[size]
        _sift_down(heap, size, signed(0))
    return min(length - slope / curvature, limit) if curvature > 0.0 else limit


@inner_leaf
def _collect_crossings(problem: Problem, count: int, limit: float) -> tuple[int, float]:
    """Heap each product's first crossing before `limit`. Returns their number and the dual's curvature."""
    resources, uses, heap = problem.resources, problem.uses, problem.crossings
    size, curvature = signed(0), 0.0
    for index in range(count):
        product = problem.products[problem.watched[index]]
        speed = 0.0  # of the product's cost
        for u in range(product["first_use"], product["end_use"]):
            speed += uses[u]["amount"] * resources[uses[u]["resource"]]["step"]
        curvature += product["curvature"] * speed * speed
        if speed != 0.0 and not product["low"] < product["cost"] + limit * speed <= product["high"]:
            crossing = heap[size]
            crossing["length"], crossing["speed"] = _next_crossing(product, speed), speed
            crossing["product"] = problem.watched[index]
            size += crossing["length"] < limit
    for parent in range(size // 2 - 1, -1, -1):
        _sift_down(heap, size, parent)
    return size, curvature


@inner_leaf
def _next_crossing(product: Record, speed: float) -> float:
    length: float = ((product["low"] if speed < 0.0 else product["high"]) - product["cost"]) / speed
    return length


@inner_leaf
def _sift_down(heap: Records, size: int, parent: int) -> None:
    sinking = heap[parent]
    length, speed, product = sinking["length"], sinking["speed"], sinking["product"]
    while 2 * parent + 1 < size:
        child = 2 * parent + 1
        if child + 1 < size and heap[child + 1]["length"] < heap[child]["length"]:
            child += 1
        if heap[child]["length"] >= length:
            break
        heap[parent] = heap[child]
        parent = child
    sunk = heap[parent]
    sunk["length"], sunk["speed"], sunk["product"] = length, speed, product
