"""The Newton direction, kept within bid prices of at least 0.

The system has a row for each resource that is priced or overused. It is factored in skyline form: a row
is stored from its first neighbour on, so a hotel's run of nights costs a band and not a square.
Entry (r, c) of the lower triangle is `matrix[offset[r] + c]`, for first[r] <= c <= r.
"""

import math

import numpy as np

from app.engine.arrays import Floats, Indices, Records
from app.engine.compiler import kernel, leaf, reordering_leaf
from app.engine.relaxation.problem import Problem

DAMPING = 1e-6  # where nothing curves, the step is about 1 / DAMPING times the largest sensible bid price
PIVOT_FLOOR = 1e-14  # of the diagonal; duplicate resources cancel down to rounding error


@kernel
def find_direction(problem: Problem, imbalance: float) -> None:
    """Set each resource's step."""
    resources = problem.resources
    indices = np.empty((4, len(resources)), np.int64)
    members, first, offset = indices[0], indices[1], indices[2]
    size, entries = _choose_rows(resources, members, first, offset, indices[3], imbalance)
    numbers = np.empty(entries + 4 * size)
    matrix, work = numbers[:entries], numbers[entries:]
    _assemble(problem, members, size, offset, matrix)
    _factor(matrix, first, offset, size)
    _descend_within_bounds(resources, members, size, matrix, first, offset, work)


@leaf
def _choose_rows(
    resources: Records, members: Indices, first: Indices, offset: Indices, before: Indices, imbalance: float
) -> tuple[int, int]:
    size = entries = 0
    for i in range(len(resources)):
        resource = resources[i]
        before[i] = size
        resource["row"] = -1
        resource["step"] = resource["damping"] = 0.0
        if resource["bid_price"] > 0.0 or resource["slack"] < -resource["noise"]:
            turnover = 2 * resource["capacity"] - resource["slack"]
            resource["damping"] = DAMPING * imbalance * turnover / resource["most"]
            resource["row"], members[size] = size, i
            first[size] = before[resource["neighbour"]]
            offset[size] = entries - first[size]
            entries += size - first[size] + 1
            size += 1
    return size, entries


@leaf
def _assemble(problem: Problem, members: Indices, size: int, offset: Indices, matrix: Floats) -> None:
    resources, products, uses, _, _, _ = problem
    for entry in range(len(matrix)):
        matrix[entry] = 0.0
    for j in range(len(products)):
        product = products[j]
        if product["curvature"] == 0.0:
            continue
        for u in range(product["first_use"], product["end_use"]):
            row = resources[uses[u]["resource"]]["row"]
            if row >= 0:
                weight = product["curvature"] * uses[u]["amount"]
                for v in range(product["first_use"], u + 1):
                    column = resources[uses[v]["resource"]]["row"]
                    if column >= 0:
                        matrix[offset[row] + column] += weight * uses[v]["amount"]
    for row in range(size):
        matrix[offset[row] + row] += resources[members[row]]["damping"]


@reordering_leaf
def _dot(left: Floats, left_start: int, right: Floats, right_start: int, length: int) -> float:
    total = 0.0
    for k in range(length):  # unsigned indices spare numba the test for negative ones, and let it vectorise
        total += left[np.uint64(left_start + k)] * right[np.uint64(right_start + k)]
    return total


@leaf
def _factor(matrix: Floats, first: Indices, offset: Indices, size: int) -> None:
    """Cholesky, in place. The diagonal is stored inverted."""
    for row in range(size):
        here, start = offset[row], first[row]
        for column in range(start, row):
            there, shared = offset[column], max(start, first[column])
            overlap = _dot(matrix, here + shared, matrix, there + shared, column - shared)
            matrix[here + column] = (matrix[here + column] - overlap) * matrix[there + column]
        diagonal = matrix[here + row]
        pivot = diagonal - _dot(matrix, here + start, matrix, here + start, row - start)
        matrix[here + row] = 1.0 / math.sqrt(max(pivot, PIVOT_FLOOR * diagonal))


@leaf
def _solve(matrix: Floats, first: Indices, offset: Indices, size: int, vector: Floats) -> None:
    for row in range(size):
        overlap = _dot(matrix, offset[row] + first[row], vector, first[row], row - first[row])
        vector[row] = (vector[row] - overlap) * matrix[offset[row] + row]
    for row in range(size - 1, -1, -1):
        here = offset[row]
        value = vector[row] = vector[row] * matrix[here + row]
        for column in range(first[row], row):
            vector[np.uint64(column)] -= value * matrix[np.uint64(here + column)]


@leaf
def _strike_out(matrix: Floats, first: Indices, offset: Indices, size: int, gone: int, work: Floats) -> None:
    """Make the factor that of the system without row and column `gone`, by Givens rotations."""
    for column in range(first[gone], gone + 1):
        matrix[offset[gone] + column] = 0.0
    for row in range(gone + 1, size):
        here, spill = offset[row], 0.0
        if first[row] <= gone:
            spill, matrix[here + gone] = matrix[here + gone], 0.0
        for column in range(max(first[row], gone + 1), row):
            cosine, sine, entry = work[2 * column], work[2 * column + 1], matrix[here + column]
            matrix[here + column], spill = cosine * entry + sine * spill, cosine * spill - sine * entry
        tangent = spill * matrix[here + row]
        cosine = 1.0 / math.sqrt(1.0 + tangent * tangent)
        work[2 * row], work[2 * row + 1] = cosine, tangent * cosine
        matrix[here + row] *= cosine


@leaf
def _descend_within_bounds(
    resources: Records,
    members: Indices,
    size: int,
    matrix: Floats,
    first: Indices,
    offset: Indices,
    work: Floats,
) -> None:
    """Head for the quadratic model's minimum. Pin each bid price that reaches 0 on the way, and go on."""
    pull, move, rotations = work[:size], work[size : 2 * size], work[2 * size :]
    for row in range(size):
        pull[row] = -resources[members[row]]["slack"]
    for _ in range(size):
        for row in range(size):
            move[row] = pull[row]
        _solve(matrix, first, offset, size, move)
        part, blocking = 1.0, -1
        for row in range(size):
            resource = resources[members[row]]
            room = max(resource["bid_price"] + resource["step"], 0.0)
            if room + part * move[row] < 0.0:
                part, blocking = room / -move[row], row
        for row in range(size):
            resources[members[row]]["step"] += part * move[row]
            pull[row] *= 1.0 - part
        if blocking < 0:
            return
        resources[members[blocking]]["step"] = -resources[members[blocking]]["bid_price"]
        _strike_out(matrix, first, offset, size, blocking, rotations)
