"""The solver's main loop: a projected Newton method on the dual, inside a proximal point method."""

from app.engine.arrays import Floats, Records
from app.engine.compiler import inner_leaf, leaf, spliced
from app.engine.relaxation.certificate import certify
from app.engine.relaxation.direction import find_direction
from app.engine.relaxation.dual import evaluate, imbalance, watch
from app.engine.relaxation.line_search import derivative, overshot, step_length, watched_length
from app.engine.relaxation.problem import Problem
from app.engine.relaxation.response import catch_up, centre, drift, load

# A cold start begins with ramps as wide as the values, which Newton's method crosses in a few steps, and
# steepens them at each centring. A warm start is near its kinks already.
COLD_SHEAR = 1.0
WARM_SHEAR = 1e-6
SHEAR_FACTOR = 0.1
DRIFT_TOLERANCE = 1e-13
WARM_CENTRINGS = 20  # only a near tie between products needs more, and it hardly changes the value

# The watch list's reach grows when a step hits its edge, and shrinks from solve to solve.
WIDEST_REACH, NARROWEST_REACH = 1.0, 1e-3
WIDENING, NARROWING = 3.0, 0.95
HALVINGS = 60


@leaf
def solve(
    resources: Records,
    products: Records,
    uses: Records,
    streams: Records,
    shapes: Records,
    knots: Records,
    watched: Records,
    crossings: Records,
    rows: Records,
    terms: Records,
    matrix: Floats,
    remaining: Floats,
    requests: Floats,
    bid_prices: Floats,
    shares: Floats,
    shear: float,
    reach: float,
    step_limit: int,
) -> tuple[float, float, float, int, float]:
    """Fills `bid_prices` and `shares`. Returns the value, gap, residual, steps, and the next solve's reach.

    It takes a Problem's arrays one by one because numba unpacks a tuple slowly. `shear` is 0 if no curve has
    a point mass.
    """
    problem = Problem(
        resources, products, uses, streams, shapes, knots, watched, crossings, rows, terms, matrix
    )
    load(problem, remaining, requests, shear)
    steps = centrings = 0
    while True:
        count, reach, steps = _balance(problem, reach, steps, step_limit)
        catch_up(problem, count)
        if (
            shear == 0.0
            or steps >= step_limit
            or centrings >= WARM_CENTRINGS
            or drift(problem) <= DRIFT_TOLERANCE
        ):
            break
        finer = max(shear * SHEAR_FACTOR, WARM_SHEAR)
        centrings += finer == shear
        centre(problem, finer / shear)
        shear = finer
        find_direction(problem, count, 1.0)
        _move(resources, 1.0)
    value, gap, residual = certify(problem, requests, bid_prices, shares)
    return value, gap, residual, steps, min(max(reach * NARROWING, NARROWEST_REACH), WIDEST_REACH)


@spliced
def _balance(problem: Problem, reach: float, steps: int, step_limit: int) -> tuple[int, float, int]:
    """Minimise the dual on the sheared curves. Returns the number watched, the reach and the steps."""
    resources = problem.resources
    count = watch(problem, reach)
    while imbalance(resources) > 0.0 and steps < step_limit:
        find_direction(problem, count, imbalance(resources))
        slope, edge = derivative(resources), watched_length(resources)
        length = step_length(problem, count, min(edge, 1.0))
        _move(resources, length)
        steps += 1
        for _ in range(HALVINGS):
            evaluate(problem, count)
            if not overshot(resources, slope):  # only a bell can mislead the line search
                break
            length /= 2
            _move(resources, -length)
        if length >= edge:
            reach *= WIDENING
            count = watch(problem, reach)
    return count, reach, steps


@inner_leaf
def _move(resources: Records, length: float) -> None:
    for i in range(len(resources)):
        resource = resources[i]
        resource["bid_price"] = max(resource["bid_price"] + length * resource["step"], 0.0)
