"""Conjugate gradients find the Newton direction for a large system whose factor would fill in.

The Hessian is H = sum_j h_j a_j a_j' over the products with a curvature h_j, plus the damping. It is never
formed: a term holds one entry of sqrt(h_j) a_j. Where many products meet at each resource, its diagonal is a
good preconditioner.
"""

import math

from app.engine.arrays import Record, Records
from app.engine.compiler import subroutine
from app.engine.relaxation.problem import SolverArrays

# The constants below are judgements. They affect speed, while the certificate guards every result.
LEAST_CURVED = 2  # with fewer curved products a row, the factor stays sparse and H is nearly singular
TERM_COST = 16  # multiplying by one term costs as much as this many of the factor's multiplications
FEWEST_ITERATIONS, MOST_ITERATIONS = 30, 600
LOOSEST_REDUCTION = 1e-3  # the residual must shrink this much; more is wasted far from the solution
PINNINGS = 6  # the most rounds of holding bid prices at 0 and solving again


@subroutine
def iterate(problem: SolverArrays, component: Record, size: int, imbalance: float) -> bool:
    """Set each resource's step and return True, unless factoring looks quicker or turns out to be."""
    rows, resources = problem.rows, problem.resources
    if len(problem.terms) == 0:
        return False
    term_count, curved = _gather(problem, component, size)
    factor_work = 0.0
    for index in range(size):
        factor_work += (rows[index]["end"] - index) ** 2 / 2
    budget = min(int(factor_work / (TERM_COST * (term_count + size + 1))), MOST_ITERATIONS)
    if curved < LEAST_CURVED * size or budget < FEWEST_ITERATIONS:
        return False
    terms, reduction = problem.terms[:term_count], min(imbalance**2, LOOSEST_REDUCTION)
    enough = _precondition(rows, size, 0.0) * reduction**2
    for _ in range(PINNINGS):
        budget = _converge(resources, rows, terms, size, enough, budget)
        if budget < 0:
            return False
        if not _pin(resources, rows, terms, size):
            break
    gain = 0.0  # twice the fall in the quadratic model
    for index in range(size):
        gain += rows[index]["move"] * (rows[index]["pull"] + rows[index]["residual"])
    if not gain > 0.0:
        return False
    for index in range(size):
        resources[rows[index]["resource"]]["step"] = rows[index]["move"]
    return True


@subroutine
def _gather(problem: SolverArrays, component: Record, size: int) -> tuple[int, int]:
    """List the terms and start the vectors. Returns the numbers of terms and of curved products."""
    rows, uses, terms = problem.rows, problem.uses, problem.terms
    for index in range(size):
        row = rows[index]
        row["move"], row["search"], row["residual"], row["scale"] = 0.0, 0.0, row["pull"], row["damping"]
    end = curved = 0
    for k in range(component["first_product"], component["end_working"]):
        product = problem.products[problem.working[k]]
        if product["curvature"] > 0.0:
            start, root = end, math.sqrt(product["curvature"])
            for u in range(product["first_use"], product["end_use"]):
                place = problem.resources[uses[u]["resource"]]["row"]
                if place >= 0:
                    terms[end]["row"], terms[end]["weight"] = place, root * uses[u]["amount"]
                    rows[place]["scale"] += terms[end]["weight"] ** 2
                    end += 1
            if end > start:
                terms[start]["end"] = end
                curved += 1
    for index in range(size):
        rows[index]["scale"] = 1.0 / rows[index]["scale"]
    return end, curved


@subroutine
def _converge(
    resources: Records, rows: Records, terms: Records, size: int, enough: float, budget: int
) -> int:
    """Iterate until the residual is small enough. Return the iterations left, or -1 if they ran out."""
    norm = _precondition(rows, size, 0.0)
    for used in range(budget):
        if norm <= enough:
            return budget - used
        length = norm / _multiply(rows, terms, size)
        before, norm, settled = norm, 0.0, True
        for index in range(size):
            row = rows[index]
            row["move"] += length * row["search"]
            row["residual"] -= length * row["image"]
            norm += row["scale"] * row["residual"] ** 2
            settled &= row["scale"] == 0.0 or 2 * abs(row["residual"]) < resources[row["resource"]]["noise"]
        if settled:
            return budget - used
        _precondition(rows, size, norm / before)
    return -1


@subroutine
def _precondition(rows: Records, size: int, kept: float) -> float:
    """Search along the scaled residual plus a part of the last search. Returns the residual's square."""
    norm = 0.0
    for index in range(size):
        row = rows[index]
        row["search"] = row["scale"] * row["residual"] + kept * row["search"]
        norm += row["scale"] * row["residual"] ** 2
    return norm


@subroutine
def _multiply(rows: Records, terms: Records, size: int) -> float:
    """Set image = H search, and return search' H search."""
    curvature = 0.0
    for index in range(size):
        row = rows[index]
        row["image"] = row["damping"] * row["search"]
        curvature += row["image"] * row["search"]
    start = 0
    while start < len(terms):
        end, speed = int(terms[start]["end"]), 0.0
        for t in range(start, end):
            speed += terms[t]["weight"] * rows[terms[t]["row"]]["search"]
        for t in range(start, end):
            rows[terms[t]["row"]]["image"] += terms[t]["weight"] * speed
        curvature += speed * speed
        start = end
    return curvature


@subroutine
def _pin(resources: Records, rows: Records, terms: Records, size: int) -> bool:
    """Hold at 0 each bid price that the move takes below it. Returns whether there was one."""
    pinned = False
    for index in range(size):
        row = rows[index]
        lowest = -resources[row["resource"]]["bid_price"]
        row["search"] = max(lowest - row["move"], 0.0)
        if row["search"] > 0.0:
            row["move"], row["scale"], pinned = lowest, 0.0, True
    if pinned:
        _multiply(rows, terms, size)
        for index in range(size):
            rows[index]["residual"] -= rows[index]["image"]
    return pinned
