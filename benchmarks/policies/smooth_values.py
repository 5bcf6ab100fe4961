"""`decomposition` against `boundary` where values are spread smoothly, which suits `boundary` best.

    python -m benchmarks.policies.smooth_values

Fails if `decomposition` is behind on any instance by more than the 95% interval of the difference.
"""

from datetime import UTC, datetime, timedelta
from typing import Any

import click

from app.selling.definitions.definition import Mode, SessionDefinition
from app.simulation import SimulationRequest, processes, simulate
from app.simulation.report import margin_of
from benchmarks.policies.curves import workers_option
from benchmarks.policies.instances import example_two

NIGHTS, LONGEST_STAY, ROOMS, REQUESTS = 14, 7, 50, 400
OPENING, LEAD_DAYS = datetime(2027, 1, 1, tzinfo=UTC), 30


def hotel(mode: Mode) -> dict[str, Any]:
    """Every stay is equally likely, and worth from 50 to 150 a night. Demand is about twice the rooms."""
    stays = [(first, length) for length in range(1, LONGEST_STAY + 1) for first in range(NIGHTS - length + 1)]
    return {
        "mode": mode,
        "horizon": {"periods": REQUESTS},
        "resources": [{"id": str(night), "capacity": ROOMS} for night in range(NIGHTS)],
        "products": [
            {
                "id": f"{first}+{length}",
                "uses": {str(night): 1 for night in range(first, first + length)},
                "probability": 1 / len(stays),
                "value": {"kind": "uniform", "low": 50 * length, "high": 150 * length},
            }
            for first, length in stays
        ],
    }


def by_clock(definition: dict[str, Any]) -> dict[str, Any]:
    """The same hotel with Poisson arrivals, where each stay is on sale until its first night."""

    def eve_of(night: int) -> str:
        return (OPENING + timedelta(days=LEAD_DAYS + night)).isoformat()

    for product in definition["products"]:
        requests = REQUESTS * product.pop("probability")
        product["demand"] = [{"until": eve_of(min(map(int, product["uses"]))), "requests": requests}]
    return definition | {"horizon": {"opens_at": OPENING.isoformat(), "closes_at": eve_of(NIGHTS)}}


def instances() -> dict[str, SessionDefinition]:
    define = SessionDefinition.model_validate
    return {
        "Example 2": example_two(1_000),
        "hotel": define(hotel("accept")),
        "hotel by clock": define(by_clock(hotel("accept"))),
        "hotel with prices": define(hotel("price")),
    }


@click.command(help=__doc__)
@click.option("--paths", type=click.IntRange(2), default=200, help="For each instance.")
@click.option("--seed", type=click.IntRange(0), default=0)
@workers_option
def main(paths: int, seed: int, workers: int | None) -> None:
    request = SimulationRequest(policies=("boundary", "decomposition"), paths=paths, seed=seed)
    click.echo(f"{'':<20}{'hindsight':>12}{'regret: boundary':>20}{'decomposition':>20}{'gain':>20}")
    behind = []
    with processes(workers) as pool:
        for name, definition in instances().items():
            report = simulate(definition, request, pool=pool)
            boundary, decomposition = policies = report.policies.values()
            gain = decomposition.revenue - boundary.revenue
            margin = max(margin_of(policy.behind_best_interval) for policy in policies)
            cells = [*((each.regret, margin_of(each.regret_interval)) for each in policies), (gain, margin)]
            figures = "".join(f"{mean:.2f} ± {error:.2f}".rjust(20) for mean, error in cells)
            click.echo(f"{name:<20}{report.bounds.hindsight:>12,.1f}{figures}")
            if gain + margin < 0:
                behind.append(name)
    click.echo("\n± is half the 95% confidence interval.")
    if behind:
        raise click.ClickException(f"decomposition is behind on: {', '.join(behind)}")


if __name__ == "__main__":
    main()
