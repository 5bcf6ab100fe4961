"""These subroutines update the solver's arrays with the capacity and the requests of a new solve."""

import math

from app.engine.arrays import Floats, Record, signed
from app.engine.compiler import subroutine
from app.engine.relaxation.aggregate import pass_time, release_all, release_outdated, release_users
from app.engine.relaxation.problem import SolverArrays
from app.engine.relaxation.response import ROUNDING, count_requests

# These say what has changed since the last solve: nothing, only the time, or more than that.
NOTHING, TIME, MORE = range(3)


@subroutine
def take_requests(problem: SolverArrays, requests: Floats, time: float) -> float:
    """Take in the requests and return the solve's time. With no `requests`, the spans give them at `time`.

    Requests that are passed are taken to run down evenly from the time -1 until 0. So any multiple of them
    that is passed later is just another time, and the sums hold.
    """
    settings, given, is_given = problem.settings[0], problem.given, len(requests) > 0
    is_stale = is_given != settings["is_given"]
    if is_given:
        scale = requests[settings["largest"]] / given[settings["largest"]]
        is_stale |= not 0.0 < scale < math.inf
        for s in range(len(given)):
            is_stale |= not abs(scale * given[s] - requests[s]) <= ROUNDING * requests[s]
        time = -1.0 if is_stale else -scale
    if is_stale:
        settings["is_given"] = is_given
        for s in range(len(requests)):
            given[s] = requests[s]
            if requests[s] > requests[settings["largest"]]:
                settings["largest"] = s
        for index in range(len(problem.components)):
            problem.components[index]["is_stale"] = True
    return time


@subroutine
def load(problem: SolverArrays, component: Record, remaining: Floats, time: float) -> int:
    """Update a component and return what has changed. An empty resource drops out, with its products."""
    has_changed = False
    for i in range(component["first_resource"], component["end_resource"]):
        resource = problem.resources[i]
        capacity = remaining[i] if remaining[i] > resource["empty_below"] else 0.0
        has_changed |= capacity != resource["capacity"]
        if (capacity == 0.0) != (resource["capacity"] == 0.0) and not component["is_stale"]:
            release_users(problem, component, i)
        resource["capacity"], resource["scarcity"] = capacity, 1.0 / capacity
        if capacity == 0.0:
            resource["bid_price"] = 0.0
    if not component["is_stale"]:
        if not has_changed and time == component["time"]:
            return NOTHING
        if not component["since"] <= time < component["until"]:
            release_outdated(problem, component, time)
        component["is_stale"] = pass_time(problem, component, time - component["time"])
    if component["is_stale"]:
        release_all(problem, component)
        has_changed = True
    component["time"], component["weight"], component["is_stale"] = time, problem.settings[0]["weight"], False
    for index in range(component["first_product"], component["end_working"]):
        j = signed(problem.working[index])
        count_requests(problem, component, j)
        problem.pieces[j]["low"] = math.inf
    return MORE if has_changed else TIME
