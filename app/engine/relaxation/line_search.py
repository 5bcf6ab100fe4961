"""The line search decides how far to go along the Newton direction.

Along a line the dual's derivative is piecewise linear, and changes slope where a product's cost crosses
a knot. Taking the crossings in order finds the minimum exactly, however steep the ramps: it is the
long-step ratio test of the dual simplex method. A bell is taken as its tangent, and checked afterwards.
"""

from app.engine.arrays import Record, Records, signed
from app.engine.compiler import inlined_subroutine, subroutine
from app.engine.relaxation.aggregate import release, sum_chains
from app.engine.relaxation.dual import multiply
from app.engine.relaxation.problem import SolverArrays
from app.engine.relaxation.response import refresh, sales_at

NUDGE = 3e-16  # this relative change, just over a float's precision, takes a cost past a knot
LEAST_NUDGE = 1e-300
# A step is halved if the dual then rises at more than this share of the rate it fell at. It is a judgement.
OVERSHOOT = 0.25


@subroutine
def derivative(problem: SolverArrays, component: Record) -> float:
    """Return the derivative of the dual along the step."""
    total = 0.0
    for i in range(component["first_resource"], component["end_resource"]):
        total += problem.resources[i]["slack"] * problem.resources[i]["step"]
    return total


@subroutine
def overshot(problem: SolverArrays, component: Record, slope_before: float) -> bool:
    """Return whether the step has gone so far past the minimum that it should be halved."""
    allowed = -OVERSHOOT * slope_before
    for i in range(component["first_resource"], component["end_resource"]):
        allowed += problem.resources[i]["noise"] * abs(problem.resources[i]["step"])
    return derivative(problem, component) > allowed


@subroutine
def step_length(problem: SolverArrays, component: Record, slope: float) -> float:
    """Return the best length up to 1, given the dual's slope at 0. Refresh the products that pass a knot."""
    heap = problem.crossings
    size, curvature, length = _collect_crossings(problem, component), _curvature(problem, component), 0.0
    while size > 0:
        crossing = heap[0]
        slope_there = slope + curvature * (crossing["length"] - length)
        if slope_there >= 0.0:
            break
        length, slope = crossing["length"], slope_there
        j, speed = signed(crossing["product"]), crossing["speed"]
        product, piece = problem.products[j], problem.pieces[j]
        release(problem, component, j)
        cost = piece["low"] if speed < 0.0 else piece["high"] + abs(piece["high"]) * NUDGE + LEAST_NUDGE
        expected_sales, old_curvature = sales_at(product, cost), product["curvature"]
        refresh(problem, j, cost)
        slope += speed * (expected_sales - product["sales"])
        if slope >= 0.0:
            return float(length)
        curvature += speed * speed * (product["curvature"] - old_curvature)
        crossing["length"] = _next_crossing(piece, problem.uses[piece["last_use"]])
        if not crossing["length"] < 1.0:
            size -= 1
            heap[0] = heap[size]
        _sift_down(heap, size, signed(0))
    return min(length - slope / curvature, 1.0) if curvature > 0.0 else 1.0


@subroutine
def _collect_crossings(problem: SolverArrays, component: Record) -> int:
    """Put each product's first crossing within the step on the heap, and return their number."""
    sum_chains(problem, component)
    heap, size = problem.crossings, signed(0)
    for j in range(component["first_product"], component["end_product"]):
        piece = problem.pieces[j]
        sums = problem.uses[piece["last_use"]]
        if not piece["low"] < sums["cost"] + sums["speed"] <= piece["high"] and sums["speed"] != 0.0:
            crossing = heap[size]
            crossing["length"], crossing["speed"] = _next_crossing(piece, sums), sums["speed"]
            crossing["product"] = j
            size += crossing["length"] < 1.0
    for parent in range(size // 2 - 1, -1, -1):
        _sift_down(heap, size, parent)
    return size


@subroutine
def _curvature(problem: SolverArrays, component: Record) -> float:
    """Return the curvature of the dual along the step. The chains must have been summed."""
    curvature = 0.0
    for i in range(component["first_resource"], component["end_resource"]):
        problem.vector[i] = problem.resources[i]["step"]
    multiply(problem, component)
    for i in range(component["first_resource"], component["end_resource"]):
        curvature += problem.vector[i] * problem.image[i]
    for index in range(component["first_product"], component["end_working"]):
        j = problem.working[index]
        speed = problem.uses[problem.pieces[j]["last_use"]]["speed"]
        curvature += problem.products[j]["curvature"] * speed * speed
    return curvature


@inlined_subroutine
def _next_crossing(piece: Record, sums: Record) -> float:
    length: float = ((piece["low"] if sums["speed"] < 0.0 else piece["high"]) - sums["cost"]) / sums["speed"]
    return length


@subroutine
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
