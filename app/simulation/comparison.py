"""Comparing policies: from a request to a report."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from app.engine.errors import UnsupportedNetwork
from app.engine.relaxation import Relaxation
from app.selling.catalog import Catalog
from app.selling.definition import SessionDefinition
from app.selling.errors import invalid
from app.simulation.outcomes import Outcomes
from app.simulation.pools import Pool
from app.simulation.report import Report, summarise_bounds, summarise_policies
from app.simulation.request import SimulationRequest
from app.simulation.simulator import Simulator, Trial, new_policy
from app.simulation.start import Start
from app.simulation.work import COMMAND_BUDGET, MOST_REQUESTS, Budget, Estimator, Work

DEFAULT_PATHS = 200
# A policy nobody asked for is left out rather than push the default below this.
FEWEST_DEFAULT_PATHS = 10
CHUNK_SECONDS = 0.25
MOST_CHUNKS = 1_000
# A run in the calling process is stopped at this many times its budget, in case the estimate was far off.
OVERRUN = 3

Progress = Callable[[int, int], None]
"""Is told the paths done, and the paths in all."""


@dataclass(frozen=True)
class Plan:
    trial: Trial
    paths: int
    work: Work
    skipped: dict[str, str]


def simulate(
    definition: SessionDefinition,
    request: SimulationRequest,
    start: Start | None = None,
    *,
    budget: Budget = COMMAND_BUDGET,
    pool: Pool | None = None,
    progress: Progress | None = None,
) -> Report:
    """Run every policy on the same paths, from the opening unless given a start.

    The report is the same with any pool and with none. Raises InvalidInput, pointing into the request.
    """
    catalog = Catalog(definition)
    start = start or Start.opening(definition)
    plan = make_plan(catalog, request, start, budget, pool.workers if pool else 1)
    network = catalog.network
    fluid = Relaxation(network).solve(start.remaining_array(), network.demand.after(start.time)).value
    if pool and plan.work.seconds(plan.paths) >= pool.least_seconds:
        parts = pool.run(definition, plan.trial, _chunks(plan, pool.workers))
    else:
        parts = _run_here(catalog, plan, budget)
    outcomes = _gather(parts, plan.paths, progress or (lambda done, paths: None))
    return Report(
        mode=definition.mode,
        currency=definition.currency,
        paths=plan.paths,
        seed=request.seed,
        requests=outcomes.requests.mean(),
        bounds=summarise_bounds(fluid, outcomes),
        policies=summarise_policies(plan.trial.policies, outcomes),
        skipped=plan.skipped,
    )


def make_plan(
    catalog: Catalog, request: SimulationRequest, start: Start, budget: Budget, cores: int = 1
) -> Plan:
    """Settle the policies and the number of paths, or refuse. Solves nothing."""
    estimator = Estimator(catalog.network, start)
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
        except UnsupportedNetwork as error:
            if request.policies is not None:
                raise invalid(str(error), "policies", position) from None
            skipped[label] = str(error)
    if request.policies is None and request.paths is None:
        skipped |= _too_slow_by_default(works, estimator.bounds(), budget)
    kept = {label: choice for label, choice in policies.items() if label not in skipped}
    work = sum((works[label] for label in kept), estimator.bounds())
    paths = request.paths or _default_paths(work, budget)
    _check_fits(work, paths, budget, cores)
    return Plan(Trial(start, kept, request.seed, estimator.search), paths, work, skipped)


def _too_slow_by_default(works: dict[str, Work], bounds: Work, budget: Budget) -> dict[str, str]:
    """Only decomposition can take far longer than the rest."""
    slow = works.get("decomposition", Work())
    whole = sum(works.values(), bounds).seconds(FEWEST_DEFAULT_PATHS)
    if whole <= budget.seconds or slow.seconds(FEWEST_DEFAULT_PATHS) < whole / 2:
        return {}
    return {
        "decomposition": f"it takes about {_duration(slow.seconds(1))} a path; name it to have it compared"
    }


def _default_paths(work: Work, budget: Budget) -> int:
    """It does not depend on the cores, so neither does the report."""
    fewest = min(FEWEST_DEFAULT_PATHS, work.paths_within(budget.seconds))
    return max(1, fewest, min(DEFAULT_PATHS, work.paths_within(budget.default_seconds)))


def _check_fits(work: Work, paths: int, budget: Budget, cores: int) -> None:
    fit = work.paths_within(budget.seconds) * cores
    if paths <= fit:
        return
    taken = _duration(work.seconds(math.ceil(paths / cores)))
    advice = f"at most {fit:,} would fit" if fit else "not even one fits with these policies"
    counted = "one path" if paths == 1 else f"{paths:,} paths"
    detail = f"{counted} would take about {taken}, and the limit is {_duration(budget.seconds)}; {advice}"
    raise invalid(detail, "paths")


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3_600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{math.ceil(seconds)} seconds"


def _chunks(plan: Plan, workers: int) -> list[range]:
    size = min(int(CHUNK_SECONDS / plan.work.each_path), plan.paths // workers)
    size = max(size, math.ceil(plan.paths / MOST_CHUNKS))
    return [range(first, min(first + size, plan.paths)) for first in range(0, plan.paths, size)]


def _run_here(catalog: Catalog, plan: Plan, budget: Budget) -> Iterator[tuple[range, Outcomes]]:
    deadline = time.thread_time() + OVERRUN * budget.seconds
    simulator = Simulator(catalog, plan.trial)

    def watch() -> None:
        if time.thread_time() > deadline:
            detail = (
                f"stopped after {_duration(OVERRUN * budget.seconds)}: this network is slower than estimated"
            )
            raise invalid(f"{detail}; ask for fewer paths or policies", "paths")

    for chunk in _chunks(plan, 1):
        yield chunk, simulator.run(chunk, watch)


def _gather(parts: Iterator[tuple[range, Outcomes]], paths: int, progress: Progress) -> Outcomes:
    """Sums depend on their order, so the paths are put back in theirs."""
    by_first: dict[int, Outcomes] = {}
    done = 0
    progress(done, paths)
    for chunk, outcomes in parts:
        by_first[chunk.start] = outcomes
        done += len(chunk)
        progress(done, paths)
    return Outcomes.join([by_first[first] for first in sorted(by_first)])
