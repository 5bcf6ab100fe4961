"""This module stores revenue curves in the form that kernels read.

R(q) is the revenue a request brings when the share q of requests is served; it is concave. At a cost x
for each sale, the best share q(x) maximises R(q) - x q, and that maximum is the surplus S(x).

A curve is stored as the graph of q(x): knots by falling cost and rising share, joined by straight
segments. Two knots at one cost are a point mass (or ironing), two at one share a gap. Above the first
knot the share is 0, and below the last it stays what it is there. One segment may follow a bell
instead of a line: the tail of a truncated normal or exponential, from `bell.py`. Sales that bring nothing,
or less, are not on the curve.
"""

import math

import numpy as np

from app.engine.arrays import Record, Records
from app.engine.bell import Bell, best_price, tail
from app.engine.compiler import inlined_subroutine, kernel, subroutine

KNOT = np.dtype(
    [
        ("cost", "f8"),
        ("share", "f8"),
        ("surplus", "f8"),
        ("price", "f8"),  # in accept mode, the cost again
        ("atoms", "f8"),  # the revenue from point masses up to this knot
    ]
)
SHAPE = np.dtype(
    [
        ("first", "i8"),
        ("last", "i8"),
        ("bell", "i8"),  # the knot at which the bell's segment starts, or NO_BELL
        ("priced", "i8"),
        ("top", "f8"),  # the cost above which nothing is served
        ("atoms", "f8"),
        ("highest", "f8"),  # the top of the values themselves
        *[(name, "f8") for name in Bell._fields],
    ]
)
NO_BELL = -2  # -1 is the stretch above the first knot of the first curve


@subroutine
def bell_of(shape: Record) -> Bell:
    return Bell(
        shape["low"],
        shape["high"],
        shape["mode"],
        shape["scale"],
        shape["tilt"],
        shape["bend"],
        shape["upper_mass"],
        shape["upper_moment"],
        shape["mass"],
        shape["cut_mass"],
        shape["cut_height"],
    )


@inlined_subroutine
def position(knot: Record, weight: float, centre: float) -> float:
    """Return the knot's cost. Only the solver passes a `weight`, which tilts point masses into ramps."""
    cost: float = knot["cost"] - weight * (knot["atoms"] - centre)
    return cost


@subroutine
def locate(knots: Records, first: int, last: int, cost: float, weight: float, centre: float) -> int:
    """Return the last knot at or above `cost`, or first - 1 if there is none."""
    above, below = first - 1, last + 1
    while below - above > 1:
        middle = (above + below) >> 1
        if position(knots[middle], weight, centre) >= cost:
            above = middle
        else:
            below = middle
    return above


@subroutine
def follow_bell(
    shape: Record, knots: Records, cost: float, guess: float
) -> tuple[float, float, float, float]:
    """Return the share, surplus, slope and price on a bell's segment.

    A good `guess` of the price saves time.
    """
    bell = bell_of(shape)
    if not shape["priced"]:
        share, surplus, slope = tail(bell, min(max(cost, bell.low), bell.high))
        return share, surplus, slope, cost
    k = shape["bell"]
    price, share, slope = best_price(bell, cost, knots[k + 1]["price"], knots[k]["price"], guess)
    return share, (price - cost) * share, slope, price


@subroutine
def follow(shape: Record, knots: Records, k: int, cost: float) -> tuple[float, float, float, float]:
    """Return the share, surplus, slope and price at a cost that `locate` has put after knot k."""
    if k < shape["first"]:
        return 0.0, 0.0, 0.0, math.nan
    if k == shape["bell"]:
        return follow_bell(shape, knots, cost, math.nan)
    knot = knots[k]
    drop = knot["cost"] - cost
    if k == shape["last"]:
        return knot["share"], knot["surplus"] + drop * knot["share"], 0.0, knot["price"]
    after = knots[k + 1]
    width = knot["cost"] - after["cost"]
    slope = (after["share"] - knot["share"]) / width
    share = knot["share"] + slope * drop
    price = knot["price"] + (after["price"] - knot["price"]) * (drop / width)
    return share, knot["surplus"] + drop * (knot["share"] + share) / 2, slope, price


@kernel
def respond(shapes: Records, knots: Records, curve: int, cost: float) -> tuple[float, float, float]:
    """Return q(x), S(x) and -q'(x) at the cost x >= 0. A point mass at x itself is served."""
    shape = shapes[curve]
    k = locate(knots, shape["first"], shape["last"], cost, 0.0, 0.0)
    share, surplus, slope, _ = follow(shape, knots, k, cost)
    return share, surplus, slope
