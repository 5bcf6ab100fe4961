"""This module finds the Newton direction, and keeps it within bid prices of at least 0.

The system has a row for each resource that is priced or overused.
"""

import numpy as np

from app.engine.arrays import Record, signed
from app.engine.compiler import subroutine
from app.engine.relaxation.gradients import iterate
from app.engine.relaxation.problem import SolverArrays
from app.engine.relaxation.skyline import factor, solve, strike_out

# Where nothing curves, a step is about 1 / DAMPING times the largest sensible bid price. It is a judgement.
DAMPING = 1e-6
# Damping shrinks with the imbalance down to this floor. With less, rounding error would move the bid prices.
LEAST_IMBALANCE = 1e-6


@subroutine
def find_direction(problem: SolverArrays, component: Record, imbalance: float) -> None:
    """Set each resource's step."""
    size = _choose_rows(problem, component, imbalance)
    if iterate(problem, component, size, imbalance):
        return
    _assemble(problem, component, size)
    factor(problem.matrix, problem.rows, size)
    _descend_within_bounds(problem, size)


@subroutine
def _choose_rows(problem: SolverArrays, component: Record, imbalance: float) -> int:
    resources, rows, size = problem.resources, problem.rows, signed(0)
    for i in range(component["first_resource"], component["end_resource"]):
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


@subroutine
def _assemble(problem: SolverArrays, component: Record, size: int) -> None:
    resources, uses, matrix = problem.resources, problem.uses, problem.matrix
    for index in range(size):
        own, is_curved = problem.rows[index], component["curved"] > 0
        source, here = resources[own["resource"]]["offset"], own["offset"]
        for column in range(index, own["end"]):
            entry = np.uint64(source + problem.rows[np.uint64(column)]["resource"])
            matrix[np.uint64(here + column)] = problem.hessian[entry] if is_curved else 0.0
    for place in range(component["first_product"], component["end_working"]):
        product = problem.products[problem.working[place]]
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


@subroutine
def _descend_within_bounds(problem: SolverArrays, size: int) -> None:
    """Head for the quadratic model's minimum. Pin each bid price that reaches 0 on the way, and go on."""
    resources, rows = problem.resources, problem.rows
    move = matrix = problem.matrix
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
