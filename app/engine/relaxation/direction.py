"""The Newton direction, kept within bid prices of at least 0.

The system has a row for each resource that is priced or overused.
"""

import numpy as np

from app.engine.arrays import Floats, Records, signed
from app.engine.compiler import inner_leaf
from app.engine.relaxation.gradients import iterate
from app.engine.relaxation.problem import Problem
from app.engine.relaxation.skyline import factor, solve, strike_out

DAMPING = 1e-6  # where nothing curves, a step is about 1 / DAMPING times the largest sensible bid price
LEAST_IMBALANCE = 1e-6  # with less damping than this gives, rounding error would move the bid prices


@inner_leaf
def find_direction(problem: Problem, count: int, imbalance: float) -> None:
    """Set each resource's step."""
    size = _choose_rows(problem.resources, problem.rows, imbalance)
    if iterate(problem, count, size, imbalance):
        return
    _assemble(problem, count, size)
    factor(problem.matrix, problem.rows, size)
    _descend_within_bounds(problem.resources, problem.rows, problem.matrix, size)


@inner_leaf
def _choose_rows(resources: Records, rows: Records, imbalance: float) -> int:
    size = 0
    for i in range(len(resources)):
        resource = resources[i]
        resource["row"], resource["step"] = -1, 0.0
        if resource["bid_price"] > 0.0 or resource["slack"] < -resource["noise"]:
            row = rows[size]
            row["resource"], row["pull"], resource["row"] = i, -resource["slack"], size
            turnover = resource["capacity"] + abs(resource["capacity"] - resource["slack"])
            row["damping"] = DAMPING * max(imbalance, LEAST_IMBALANCE) * turnover / resource["most"]
            size += 1
        resource["rows_so_far"] = size
    entries = len(resources)
    for index in range(size):
        row = rows[index]
        row["offset"] = entries - index
        row["end"] = resources[resources[row["resource"]]["neighbour"]]["rows_so_far"]
        entries += row["end"] - index
    return size


@inner_leaf
def _assemble(problem: Problem, count: int, size: int) -> None:
    resources, uses, matrix = problem.resources, problem.uses, problem.matrix
    for entry in range(problem.rows[size - 1]["offset"] + size if size else 0):
        matrix[entry] = 0.0
    for index in range(count):
        product = problem.products[problem.watched[index]]
        if product["curvature"] == 0.0:
            continue
        for u in range(product["first_use"], product["end_use"]):
            row = resources[uses[u]["resource"]]["row"]
            if row >= 0:
                here, weight = problem.rows[row]["offset"], product["curvature"] * uses[u]["amount"]
                for v in range(u, product["end_use"]):
                    column = resources[uses[v]["resource"]]["row"]
                    if column >= 0:
                        matrix[np.uint64(here + column)] += weight * uses[v]["amount"]


@inner_leaf
def _descend_within_bounds(resources: Records, rows: Records, matrix: Floats, size: int) -> None:
    """Head for the quadratic model's minimum. Pin each bid price that reaches 0 on the way, and go on."""
    move = matrix
    for _ in range(size):
        for row in range(size):
            move[row] = rows[row]["pull"]
        solve(matrix, rows, size)
        part, blocking = 1.0, -1
        for row in range(size):
            resource = resources[rows[row]["resource"]]
            room = max(resource["bid_price"] + resource["step"], 0.0)
            if room + part * move[row] < 0.0:
                part, blocking = room / -move[row], row
        for row in range(size):
            resources[rows[row]["resource"]]["step"] += part * move[row]
            rows[row]["pull"] *= 1.0 - part
        if blocking < 0:
            return
        pinned = resources[rows[blocking]["resource"]]
        pinned["step"] = -pinned["bid_price"]
        strike_out(matrix, rows, size, signed(blocking))
