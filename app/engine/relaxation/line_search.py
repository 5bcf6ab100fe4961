"""How far to go along the Newton direction.

Along a line the dual's derivative is piecewise linear, and changes slope where a stream's cost crosses a
knot. Taking the crossings in order finds the minimum exactly, however steep the ramps: it is the
long-step ratio test of the dual simplex method. A bell is taken as straight here, and checked afterwards.
"""

import math

import numpy as np

from app.engine.arrays import Record, Records
from app.engine.compiler import kernel, leaf
from app.engine.relaxation.dual import headroom, segment_width
from app.engine.relaxation.problem import Problem

CROSSING = np.dtype(
    [
        ("length", "f8"),  # of the step at which it happens
        ("stream", "i4"),
        ("product", "i4"),
        ("speed", "f8"),  # of the product's cost
    ]
)


@leaf
def derivative(resources: Records) -> float:
    """Of the dual, along the step."""
    total = 0.0
    for i in range(len(resources)):
        total += resources[i]["slack"] * resources[i]["step"]
    return total


@leaf
def _next_crossing(knots: Records, stream: Record, cost: float, speed: float) -> float:
    k = stream["knot"] + (1 if speed < 0.0 else 0)
    if k < stream["first"] or k > stream["last"]:
        return math.inf
    return headroom(knots[k], stream, cost) / speed


@leaf
def _sift_down(heap: Records, size: int, position: int) -> None:
    top = heap[position]
    length, stream, product, speed = top["length"], top["stream"], top["product"], top["speed"]
    while 2 * position + 1 < size:
        child = 2 * position + 1
        if child + 1 < size and heap[child + 1]["length"] < heap[child]["length"]:
            child += 1
        if heap[child]["length"] >= length:
            break
        heap[position] = heap[child]
        position = child
    top = heap[position]
    top["length"], top["stream"], top["product"], top["speed"] = length, stream, product, speed


@leaf
def _collect(problem: Problem, heap: Records, limit: float) -> tuple[int, float]:
    """Heap each stream's first crossing before `limit`. Returns their number and the dual's curvature."""
    resources, products, uses, streams, _, knots = problem
    size, curvature = 0, 0.0
    for j in range(len(products)):
        product = products[j]
        speed = 0.0
        for u in range(product["first_use"], product["end_use"]):
            speed += uses[u]["amount"] * resources[uses[u]["resource"]]["step"]
        if speed == 0.0:
            continue
        curvature += product["curvature"] * speed * speed
        for s in range(product["first_stream"], product["end_stream"]):
            if streams[s]["requests"] > 0.0:
                length = _next_crossing(knots, streams[s], product["cost"], speed)
                if length < limit:
                    crossing = heap[size]
                    crossing["length"], crossing["speed"] = length, speed
                    crossing["stream"], crossing["product"] = s, j
                    size += 1
    for position in range(size // 2 - 1, -1, -1):
        _sift_down(heap, size, position)
    return size, curvature


@leaf
def _walk(problem: Problem, heap: Records) -> float:
    resources, products, _, streams, _, knots = problem
    limit = LONGEST
    for i in range(len(resources)):
        if resources[i]["step"] < 0.0:
            limit = min(limit, resources[i]["bid_price"] / -resources[i]["step"])
    size, curvature = _collect(problem, heap, limit)
    length, slope = 0.0, derivative(resources)
    while size > 0:
        crossing = heap[0]
        slope_there = slope + curvature * (crossing["length"] - length)
        if slope_there >= 0.0:
            break
        length, slope = crossing["length"], slope_there
        stream, speed = streams[crossing["stream"]], crossing["speed"]
        k = stream["knot"] = stream["knot"] + (1 if speed < 0.0 else -1)
        steepness = 0.0
        if stream["first"] <= k < stream["last"] and knots[k + 1]["share"] > knots[k]["share"]:
            steepness = (knots[k + 1]["share"] - knots[k]["share"]) / segment_width(knots, k, stream)
        curvature += stream["requests"] * speed * speed * (steepness - stream["slope"])
        stream["slope"] = steepness
        crossing["length"] = _next_crossing(knots, stream, products[crossing["product"]]["cost"], speed)
        if crossing["length"] >= limit:
            size -= 1
            heap[0] = heap[size]
        _sift_down(heap, size, 0)
    return min(length - slope / curvature, limit) if curvature > 0.0 else limit


LONGEST = 1.0


@kernel
def step_length(problem: Problem) -> float:
    """Leaves the streams' knots and slopes for `evaluate` to put right."""
    return _walk(problem, np.empty(len(problem.streams), CROSSING))
