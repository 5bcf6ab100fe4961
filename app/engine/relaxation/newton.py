"""The solver's main loop: a projected Newton method on the dual, inside a proximal point method."""

from app.engine.arrays import Floats, Records
from app.engine.compiler import kernel, leaf
from app.engine.relaxation.certificate import certify
from app.engine.relaxation.direction import find_direction
from app.engine.relaxation.dual import centre, evaluate, imbalance, load
from app.engine.relaxation.line_search import derivative, step_length
from app.engine.relaxation.problem import Problem

DRIFT_TOLERANCE = 1e-13
FINEST_SHEAR = 1e-6
OVERSHOOT = 0.25  # of the derivative before a step; more than this after it, and the step is halved


@leaf
def _move(resources: Records, length: float) -> None:
    for i in range(len(resources)):
        resource = resources[i]
        resource["bid_price"] = max(resource["bid_price"] + length * resource["step"], 0.0)


@kernel
def solve(
    resources: Records,
    products: Records,
    uses: Records,
    streams: Records,
    shapes: Records,
    knots: Records,
    remaining: Floats,
    requests: Floats,
    bid_prices: Floats,
    shares: Floats,
    shear: float,
    step_limit: int,
    T: Floats,
) -> tuple[float, float, float, int]:
    problem = Problem(resources, products, uses, streams, shapes, knots)
    load(problem, remaining, requests, shear)
    steps = stalls = 0
    slope = length = 0.0
    while True:
        drift = evaluate(problem)
        error = imbalance(resources)
        if steps >= step_limit:
            break
        if error > 0.0 and length > 0.0 and derivative(resources) > -OVERSHOOT * slope and T[3] > 0:
            length /= 2
            _move(resources, -length)
            steps += 1
            continue
        length = 0.0
        if error == 0.0 and (drift <= DRIFT_TOLERANCE or stalls > 20):
            break
        if drift > DRIFT_TOLERANCE and (
            error == 0.0 or error < T[1] * drift / shear and shear > T[2] and slope != 0.0
        ):
            factor = max(T[0], FINEST_SHEAR / shear)
            stalls += factor > 0.99
            shear *= factor
            centre(streams, factor)
            slope = 0.0
            continue
        find_direction(problem, error)
        slope = derivative(resources)
        length = step_length(problem)
        _move(resources, length)
        steps += 1
    value, gap, residual = certify(problem, requests, bid_prices, shares)
    return value, gap, residual, steps
