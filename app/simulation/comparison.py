"""This module runs a comparison of policies, from its request to its report."""

import math
import time
from collections.abc import Callable, Iterator

from app.selling.catalogs.listed import ListedCatalog
from app.selling.definitions.definition import SessionDefinition
from app.selling.errors import invalid
from app.simulation.bounds import BoundSolver
from app.simulation.outcomes import Outcomes
from app.simulation.planning import Plan, duration, make_plan
from app.simulation.pools import Pool
from app.simulation.report import FEWEST_TO_TELL, SimulationReport, summarise_bounds, summarise_policies
from app.simulation.request import SimulationRequest
from app.simulation.simulator import Simulator
from app.simulation.start import Start
from app.simulation.work import COMMAND_BUDGET, Budget

# These constants are judgements. Paths run in chunks of about this many seconds, so that progress is smooth.
CHUNK_SECONDS = 0.25
MOST_CHUNKS = 1_000
WORTH_A_LOOK_SECONDS = 10.0  # a run that is estimated to take this long reports early on its first paths
# A run in the calling process is stopped at this many times its budget, in case the estimate was far off.
OVERRUN = 3

ChunkOutcomes = tuple[range, Outcomes]
Progress = Callable[[int, int], None]
"""A progress callback is given the number of paths done and the number in all."""


def simulate(
    definition: SessionDefinition,
    request: SimulationRequest,
    start: Start | None = None,
    *,
    budget: Budget = COMMAND_BUDGET,
    pool: Pool | None = None,
    progress: Progress | None = None,
    first_look: Callable[[SimulationReport], None] | None = None,
) -> SimulationReport:
    """Run every policy on the same paths, from the opening unless a `start` is given, and return a report.

    The report is the same with any pool and with none. In a long run, `first_look` is called with the report
    of the first few paths. Raises InvalidInput, which names the field of the request that is at fault.
    """
    catalog = ListedCatalog(definition)
    start = start or Start.opening(definition)
    plan = make_plan(catalog, request, start, budget, pool.workers if pool else 1)
    fluid = BoundSolver(catalog, start).fluid()
    if pool and plan.work.seconds(plan.paths) >= pool.least_seconds:
        parts = pool.run(definition, plan.trial, _chunks(plan, pool.workers))
    else:
        parts = _run_here(catalog, plan, budget)
    is_long = plan.paths >= 2 * FEWEST_TO_TELL and plan.work.seconds(plan.paths) >= WORTH_A_LOOK_SECONDS

    def report(outcomes: Outcomes) -> SimulationReport:
        return SimulationReport(
            mode=definition.mode,
            currency=definition.currency,
            paths=len(outcomes.requests),
            too_few_paths=len(outcomes.requests) < FEWEST_TO_TELL,
            seed=request.seed,
            requests=outcomes.requests.mean(),
            bounds=summarise_bounds(fluid, outcomes),
            policies=summarise_policies(plan.trial.policies, outcomes),
            skipped=plan.skipped,
        )

    gathered: list[Outcomes] = []
    for chunk, outcomes in _in_order(parts, plan.paths, progress or (lambda done, paths: None)):
        gathered.append(outcomes)
        if first_look and is_long and chunk.start < FEWEST_TO_TELL <= chunk.stop < plan.paths:
            first_look(report(Outcomes.join(gathered)))
    return report(Outcomes.join(gathered))


def _chunks(plan: Plan, workers: int) -> list[range]:
    size = min(int(CHUNK_SECONDS / plan.work.each_path), plan.paths // workers)
    size = max(size, math.ceil(plan.paths / MOST_CHUNKS))
    return [range(first, min(first + size, plan.paths)) for first in range(0, plan.paths, size)]


def _run_here(catalog: ListedCatalog, plan: Plan, budget: Budget) -> Iterator[ChunkOutcomes]:
    deadline = time.thread_time() + OVERRUN * budget.seconds
    simulator = Simulator(catalog, plan.trial)

    def watch() -> None:
        if time.thread_time() > deadline:
            detail = (
                f"stopped after {duration(OVERRUN * budget.seconds)}: this network is slower than estimated"
            )
            raise invalid(f"{detail}; ask for fewer paths or policies", "paths")

    for chunk in _chunks(plan, 1):
        yield chunk, simulator.run(chunk, watch)


def _in_order(parts: Iterator[ChunkOutcomes], paths: int, progress: Progress) -> Iterator[ChunkOutcomes]:
    """Yield the chunks in the order of their paths, since a sum of floats depends on its order."""
    by_first: dict[int, ChunkOutcomes] = {}
    done = given = 0
    progress(done, paths)
    for part in parts:
        by_first[part[0].start] = part
        done += len(part[0])
        progress(done, paths)
        while following := by_first.pop(given, None):
            given = following[0].stop
            yield following
