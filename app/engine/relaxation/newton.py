"""The solver's main loop is a projected Newton method on the dual, inside a proximal point method."""

from app.engine.arrays import Floats, Record
from app.engine.compiler import kernel, subroutine
from app.engine.relaxation.aggregate import aggregate, release_off_piece, sort_working
from app.engine.relaxation.certificate import certify, copy_shares
from app.engine.relaxation.direction import find_direction
from app.engine.relaxation.dual import evaluate
from app.engine.relaxation.line_search import derivative, overshot, step_length
from app.engine.relaxation.loading import NOTHING, TIME, load, take_requests
from app.engine.relaxation.problem import SolverArrays
from app.engine.relaxation.response import ROUNDING, catch_up, centre
from app.engine.relaxation.sold_out import price_empty

# The constants below are judgements. They affect speed, while the certificate guards every result.
# A cold start's proximal weight makes ramps as wide as the values, which Newton's method crosses in a few
# steps, and each centring steepens them. A warm start is near its kinks already.
COLD_WEIGHT = 1.0
WARM_WEIGHT = 1e-6
WEIGHT_FACTOR = 0.1
DRIFT_TOLERANCE = 1e-13  # centring ends once the proximal term moves no cost by more than this share
WARM_CENTRINGS = 20  # only a near tie between products needs more, and it hardly changes the value
HALVINGS = 60  # a step that is halved this often is below the precision of a float
# In a busy session time moves by a moment between two queries. Where nothing else has changed, the bid prices
# stand until the imbalance passes this, which is well within what the certificate allows.
STANDING_IMBALANCE = 5e-9


@kernel
def solve(
    problem: SolverArrays,
    remaining: Floats,
    requests: Floats,
    time: float,
    bid_prices: Floats,
    shares: Floats,
) -> tuple[float, float, float, int]:
    """Fill `bid_prices`, and `shares` unless it is empty. Return the value, gap, residual and steps.

    The requests are `requests`, or if that is empty those from `time` on.
    """
    time = take_requests(problem, requests, time)
    upper = lower = distance = residual = 0.0
    steps = 0
    for index in range(len(problem.components)):
        component = problem.components[index]
        change = load(problem, component, remaining, time)
        if change != NOTHING:
            steps = max(steps, _optimise(problem, component, STANDING_IMBALANCE * (change == TIME)))
            if certify(problem, component):
                price_empty(problem, component)
        if len(shares):
            copy_shares(problem, component, shares)
        upper += component["upper"]
        lower += component["lower"]
        distance += abs(component["upper"] - component["lower"])
        residual = max(residual, component["residual"])
    for i in range(len(bid_prices)):
        bid_prices[i] = problem.resources[i]["answer"]
    return upper, 0.0 if distance == 0.0 else distance / abs(max(upper, lower)), residual, steps


@subroutine
def _optimise(problem: SolverArrays, component: Record, tolerance: float) -> int:
    """Minimise one component's dual, and return the number of Newton steps."""
    steps, centrings, step_limit = 0, 0, problem.settings[0]["step_limit"]
    while True:
        aggregate(problem, component)
        imbalance = evaluate(problem, component)
        while imbalance > tolerance and steps < step_limit:
            imbalance = _take_step(problem, component, imbalance)
            steps += 1
            sort_working(problem, component)
        drift = catch_up(problem, component)
        if drift <= DRIFT_TOLERANCE or steps >= step_limit or centrings >= WARM_CENTRINGS:
            return steps
        finer = max(component["weight"] * WEIGHT_FACTOR, WARM_WEIGHT)
        centrings += finer == component["weight"]
        centre(problem, component, finer)
        find_direction(problem, component, 1.0)
        _move(problem, component, 1.0)
        release_off_piece(problem, component)


@subroutine
def _take_step(problem: SolverArrays, component: Record, imbalance: float) -> float:
    """Take one Newton step, and return the new imbalance."""
    find_direction(problem, component, imbalance)
    slope = derivative(problem, component)
    move = length = step_length(problem, component, slope)
    for _ in range(HALVINGS):
        if _move(problem, component, move):
            release_off_piece(problem, component)
        imbalance = evaluate(problem, component)
        if not overshot(problem, component, slope):  # only a bell can mislead the line search
            break
        length /= 2
        move = -length
    return imbalance


@subroutine
def _move(problem: SolverArrays, component: Record, length: float) -> bool:
    """Move the bid prices along the step. Return whether holding one at 0 took the move off its line."""
    is_off = False
    for i in range(component["first_resource"], component["end_resource"]):
        resource = problem.resources[i]
        price = resource["bid_price"] + length * resource["step"]
        is_off |= price < -ROUNDING * resource["bid_price"]
        resource["bid_price"] = max(price, 0.0)
    return is_off
