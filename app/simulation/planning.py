"""This module decides what a simulation will run, or refuses it, before anything is solved."""

import math
from dataclasses import dataclass

from app.selling.catalogs.listed import ListedCatalog
from app.selling.errors import InvalidInput, invalid
from app.simulation.report import FEWEST_TO_TELL
from app.simulation.request import SimulationRequest
from app.simulation.simulator import Trial, new_policy
from app.simulation.start import Start
from app.simulation.work import MOST_REQUESTS, Budget, Estimator, Work

DEFAULT_PATHS = 200  # a judgement, which trades the width of the intervals against the wait
# A policy nobody asked for is left out rather than push the default below this.
FEWEST_DEFAULT_PATHS = FEWEST_TO_TELL


@dataclass(frozen=True)
class Plan:
    trial: Trial
    paths: int
    work: Work
    skipped: dict[str, str]


def make_plan(
    catalog: ListedCatalog, request: SimulationRequest, start: Start, budget: Budget, cores: int = 1
) -> Plan:
    """Return the plan, or raise InvalidInput, which names the field of the request that is at fault."""
    estimator = Estimator(catalog.constrained_network, start, catalog.has_risks)
    if estimator.requests > MOST_REQUESTS:
        detail = (
            f"a path would have about {estimator.requests:,.0f} requests, and {MOST_REQUESTS:,} is the most"
        )
        raise invalid(f"{detail}; scale demand and capacity down together", "paths")
    policies = request.chosen_policies(catalog.definition.policy)
    works, skipped = {}, {}
    for position, (label, choice) in enumerate(policies.items()):
        try:
            works[label] = estimator.policy(new_policy(catalog, choice, start))
        except InvalidInput as error:
            skipped[label] = error.faults[0].detail
            if request.policies is not None:
                raise invalid(skipped[label], "policies", position) from None
    if request.policies is None and request.paths is None:
        skipped |= _too_slow_by_default(works, estimator.bounds(), budget)
    kept = {label: choice for label, choice in policies.items() if label not in skipped}
    work = sum((works[label] for label in kept), estimator.bounds())
    paths = request.paths or _default_paths(work, budget)
    _check_fits(work, paths, budget, cores)
    return Plan(Trial(start, kept, request.seed, estimator.search), paths, work, skipped)


def _too_slow_by_default(works: dict[str, Work], bounds: Work, budget: Budget) -> dict[str, str]:
    """Return the policies to leave out, with the reason. Only decomposition can be that slow."""
    slow = works.get("decomposition", Work())
    whole = sum(works.values(), bounds).seconds(FEWEST_DEFAULT_PATHS)
    if whole <= budget.seconds or slow.seconds(FEWEST_DEFAULT_PATHS) < whole / 2:
        return {}
    return {
        "decomposition": f"it takes about {duration(slow.seconds(1))} a path; name it to have it compared"
    }


def _default_paths(work: Work, budget: Budget) -> int:
    """Return the default number of paths. It does not depend on the cores, so neither does the report."""
    fewest = min(FEWEST_DEFAULT_PATHS, work.paths_within(budget.seconds))
    return max(1, fewest, min(DEFAULT_PATHS, work.paths_within(budget.default_seconds)))


def _check_fits(work: Work, paths: int, budget: Budget, cores: int) -> None:
    fit = work.paths_within(budget.seconds) * cores
    if paths <= fit:
        return
    taken = duration(work.seconds(math.ceil(paths / cores)))
    advice = f"at most {fit:,} would fit" if fit else "not even one fits with these policies"
    counted = "one path" if paths == 1 else f"{paths:,} paths"
    detail = f"{counted} would take about {taken}, and the limit is {duration(budget.seconds)}; {advice}"
    raise invalid(detail, "paths")


def duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3_600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{math.ceil(seconds)} seconds"
