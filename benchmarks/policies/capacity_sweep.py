"""What the policies earn as capacity goes from 0.5% to 150% of demand.

    python -m benchmarks.policies.capacity_sweep [--only "price clock"] [--policy descent]

A case is a mode, a horizon, a network and a kind of value. Fails if `boundary` is more than 2% behind
`dual` at any capacity, or if a policy that is named earns over 2% less than first come.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import click
import numpy as np

from app.selling.definitions.definition import SessionDefinition
from app.simulation import Pool, SimulationReport, SimulationRequest, processes, simulate
from app.simulation.report import margin_of
from benchmarks.policies.curves import workers_option
from benchmarks.policies.instances import Json

REQUESTS = 600
CAPACITIES = (0.005, 0.02, 0.06, 0.2, 0.5, 0.9, 1.5)
TARGET = 0.02
PATHS = (10, 40, 160, 640)  # more only while the interval reaches past the target
KINDS = ("fixed", "uniform", "normal", "exponential", "discrete", "histogram", "empirical")
# Each product's uses, its part of the requests, and the scale of its values. `ample` never runs out.
NETWORKS = {
    "one": [({"scarce": 1}, 0.85, 1.0), ({"scarce": 1}, 0.15, 2.5)],
    "mixed": [
        ({"scarce": 1}, 0.3, 1.0),
        ({"scarce": 1, "ample": 1}, 0.15, 2.0),
        ({"scarce": 1, "middling": 1}, 0.15, 2.5),
        ({"middling": 1}, 0.2, 0.8),
        ({"ample": 1}, 0.2, 0.02),  # of little worth, so that it hides no loss on the others
    ],
}
# Bids with a long tail, as at an auction.
BIDS = np.random.default_rng(0).lognormal(4, 1, 150).round(2)


def value(kind: str, scale: float) -> Json:
    def scaled(*amounts: float) -> list[float]:
        return [round(scale * amount, 4) for amount in amounts]

    kinds: dict[str, Json] = {
        "fixed": {"kind": "fixed", "amount": 100 * scale},
        "uniform": {"kind": "uniform", "low": 20 * scale, "high": 180 * scale},
        "normal": {
            "kind": "truncated_normal",
            "mean": 100 * scale,
            "sd": 40 * scale,
            "low": 0,
            "high": 300 * scale,
        },
        "exponential": {"kind": "truncated_exponential", "rate": 0.01 / scale, "low": 0, "high": 900 * scale},
        "discrete": {
            "kind": "discrete",
            "values": scaled(40, 60, 80, 100, 130, 170, 220, 300, 500),
            "weights": [20, 25, 20, 15, 10, 6, 2.5, 1, 0.5],
        },
        "histogram": {"kind": "histogram", "edges": scaled(0, 80, 200, 260, 900), "weights": [80, 0, 18, 2]},
        "empirical": {"kind": "empirical", "samples": scaled(*BIDS.tolist())},
    }
    return kinds[kind]


class Case(NamedTuple):
    mode: str
    horizon: str
    network: str
    kind: str

    def __str__(self) -> str:
        return " ".join(self)

    def definition(self, part: float) -> SessionDefinition:
        """`part` of the requests for the scarce resource fit in it, and its root for the middling one."""
        offered = NETWORKS[self.network]
        parts = {"scarce": part, "middling": part**0.5, "ample": 3.0}
        demand = {
            name: sum(REQUESTS * chance for uses, chance, _ in offered if name in uses) for name in parts
        }
        by_clock = self.horizon == "clock"
        return SessionDefinition.model_validate(
            {
                "mode": self.mode,
                "horizon": (
                    {"opens_at": "2030-01-01T00:00:00Z", "closes_at": "2030-02-01T00:00:00Z"}
                    if by_clock
                    else {"periods": REQUESTS}
                ),
                "resources": [
                    {"id": name, "capacity": round(parts[name] * demand[name])}
                    for name in parts
                    if demand[name]
                ],
                "products": [
                    {"id": f"p{j}", "uses": uses, "value": value(self.kind, scale)}
                    | ({"demand": REQUESTS * chance} if by_clock else {"probability": chance})
                    for j, (uses, chance, scale) in enumerate(offered)
                ],
            }
        )


def cases(only: str) -> Iterator[Case]:
    for case in map(Case._make, product(("accept", "price"), ("periods", "clock"), NETWORKS, KINDS)):
        if set(only.split()) <= set(case):
            yield case


def lead(definition: SessionDefinition, policy: str, rival: str, seed: int, pool: Pool | None) -> float:
    """How much more the policy earns on the same paths, as a part of what the rival does."""
    for paths in PATHS:
        request = SimulationRequest.model_validate(
            {"policies": [policy, rival], "paths": paths, "seed": seed}
        )
        mean, margin = _lead(simulate(definition, request, pool=pool), policy, rival)
        if mean - margin > -TARGET:
            break
    return mean


def _lead(report: SimulationReport, policy: str, rival: str) -> tuple[float, float]:
    ours, theirs = report.policies[policy], report.policies[rival]
    margin = max(margin_of(each.behind_best_interval) for each in (ours, theirs))
    return ours.revenue / theirs.revenue - 1, margin / theirs.revenue


def sweep(chosen: Sequence[Case], policy: str, rival: str, seed: int, pool: Pool | None) -> float:
    """Prints a row for each case, and returns the least lead."""
    click.echo(f"{f'{policy} over {rival}':<36}" + "".join(f"{part:>9.1%}" for part in CAPACITIES))
    rows = []
    for case in chosen:
        rows.append([lead(case.definition(part), policy, rival, seed, pool) for part in CAPACITIES])
        click.echo(f"{case!s:<36}" + "".join(f"{each:>+9.1%}" for each in rows[-1]))
    for name, summary in (("mean", np.mean(rows, axis=0)), ("least", np.min(rows, axis=0))):
        click.echo(f"{name:<36}" + "".join(f"{each:>+9.1%}" for each in summary))
    return float(np.min(rows))


@click.command(help=__doc__)
@click.option("--only", default="", help="Words that a case must have in its name.")
@click.option(
    "--policy",
    type=click.Choice(["boundary", "dual", "decomposition", "descent", "fixed"]),
    help="Compare this one with first come instead.",
)
@click.option("--seed", type=click.IntRange(0), default=0)
@workers_option
def main(only: str, policy: str | None, seed: int, workers: int | None) -> None:
    chosen = list(cases(only))
    if not chosen:
        raise click.BadParameter(f"no case has all of the words {only!r}", param_hint="--only")
    pair = (policy, "first_come") if policy else ("boundary", "dual")
    with processes(workers) as pool:
        least = sweep(chosen, *pair, seed, pool)
    if least < -TARGET:
        raise click.ClickException(f"{pair[0]} is {-least:.1%} behind {pair[1]}; the target is {TARGET:.0%}")


if __name__ == "__main__":
    main()
