"""What `decomposition` and `boundary` earn on the airline problems, as a share of the Lagrangian bound.

    python -m benchmarks.policies.airline_policies FOLDER

Fails if the mean share of `decomposition` misses its target. Problems without a published bound are
shown against the hindsight LP, and left out of the mean.
"""

import math
from collections.abc import Iterable
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import click
from scipy.special import stdtrit

from app.selling.definitions.definition import SessionDefinition
from app.simulation import Pool, SimulationRequest, processes, simulate
from app.simulation.report import CONFIDENCE, margin_of
from benchmarks.policies.airline_problems import AirlineProblem, read_problems
from benchmarks.policies.curves import workers_option

POLICIES = ("decomposition", "boundary")
BOUND = "lagrangian_bound"
PUBLISHED = {"Lagrangian": "lagrangian_revenue", "LP": "lp_revenue"}
TARGET = 98.4


class Share(NamedTuple):
    """In per cent of the bound."""

    mean: float
    standard_error: float | None = None

    def __str__(self) -> str:
        return f"{self.mean:.2f}" + (f" ± {self.standard_error:.2f}" if self.standard_error else "")


def measure(problem: AirlineProblem, paths: int, seed: int, pool: Pool | None) -> dict[str, Share]:
    """Our policies on the same paths, then the published ones."""
    request = SimulationRequest(policies=POLICIES, paths=paths, seed=seed)
    report = simulate(SessionDefinition.model_validate(problem.definition), request, pool=pool)
    scale = 100 / problem.published.get(BOUND, report.bounds.hindsight)
    errors_in_margin = stdtrit(paths - 1, (1 + CONFIDENCE) / 2)
    ours = {
        label: Share(scale * policy.revenue, scale * margin_of(policy.revenue_interval) / errors_in_margin)
        for label, policy in report.policies.items()
    }
    figures = problem.published
    return ours | {name: Share(scale * figures[key]) for name, key in PUBLISHED.items() if key in figures}


def mean_of(shares: list[Share]) -> Share:
    errors = (share.standard_error or 0.0 for share in shares)
    return Share(fmean(share.mean for share in shares), math.hypot(*errors) / len(shares))


def echo_row(name: str, cells: Iterable[object]) -> None:
    click.echo(f"{name:<20}" + "".join(f"{cell!s:>16}" for cell in cells))


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--paths", type=click.IntRange(2), default=2_000, help="For each problem.")
@click.option("--seed", type=click.IntRange(0), default=0)
@workers_option
def main(folder: Path, paths: int, seed: int, workers: int | None) -> None:
    try:
        problems = read_problems(folder)
    except FileNotFoundError as error:
        raise click.BadParameter(str(error), param_hint="FOLDER") from None
    echo_row("problem", (*POLICIES, *PUBLISHED))
    rows = []
    with processes(workers) as pool:
        for number, problem in enumerate(problems):
            # A seed of its own for each problem, so that their errors are independent and average out.
            row = measure(problem, paths, seed * len(problems) + number, pool)
            if BOUND in problem.published:
                rows.append(row)
            echo_row(
                problem.name, row.values() if BOUND in problem.published else (*row.values(), "of hindsight")
            )
    if not rows:
        return
    means = {name: mean_of([row[name] for row in rows if name in row]) for name in rows[0]}
    echo_row("mean", means.values())
    click.echo(f"\n± is one standard error. The target for decomposition is {TARGET}.")
    if means["decomposition"].mean < TARGET:
        raise click.ClickException("the target is missed")


if __name__ == "__main__":
    main()
