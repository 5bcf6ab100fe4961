"""Overbooking one resource with no-shows, beside the exact dynamic programme.

    python -m benchmarks.policies.overbooking [--cases 32] [--seed 0] [--policy boundary ...]

Nothing is simulated: a policy is asked for its thresholds at every state that it is likely to meet, and the
chances of those states are carried forward. Fails if a policy misses its target in any case.
"""

from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import click
import numpy as np
from scipy.stats import binom

from app.engine.arrays import Floats
from app.engine.turnout import Turnout
from app.selling.catalogs.listed import ListedCatalog
from app.selling.definitions.definition import Policy, SessionDefinition

TARGETS = {"decomposition": 0.005, "boundary": 0.02}
ARRIVAL = 0.8  # the chance that a period brings a request
NEGLIGIBLE = 1e-7  # a state less likely than this is taken to sell nothing, which can only lower a figure

# The lowest and highest value of each product, and its share of requests at the start and at the end.
FARES = {
    "spread": [(20, 200, 1.0, 1.0)],
    "one fare": [(100, 100, 1.0, 1.0)],
    "two fares": [(60, 60, 0.7, 0.7), (180, 180, 0.3, 0.3)],
    "dear late": [(50, 50, 0.8, 0.0), (100, 100, 0.2, 0.4), (200, 200, 0.0, 0.6)],
}
CHOICES: dict[str, tuple[Any, ...]] = {
    "capacity": (10, 20, 50, 100),
    "load": (0.9, 1.2, 1.6, 2.5),
    "fares": tuple(FARES),
    "no_show": (0.02, 0.1, 0.2, 0.3),
    "cost": (40, 120, 300, 1000),
    "limit": (0.05, 0.1, 0.3, 0.6),
}


@dataclass(frozen=True)
class Case:
    capacity: int
    load: float
    """Guests asking, over capacity."""
    fares: str
    no_show: float
    cost: float
    limit: float

    @property
    def periods(self) -> int:
        return round(self.load * self.capacity / (1 - self.no_show) / ARRIVAL)

    @property
    def most(self) -> int:
        return int(self.capacity * (1 + Decimal(str(self.limit))))

    def chances(self) -> Floats:
        """By period and product."""
        _, _, first, last = np.array(FARES[self.fares]).T
        chances: Floats = ARRIVAL * np.linspace(first, last, self.periods)
        return chances

    def oversale_costs(self) -> Floats:
        """Expected, by bookings that stand at the end."""
        counts = np.arange(self.most + 1)
        guests = binom.pmf(counts, counts[:, None], 1 - self.no_show)
        costs: Floats = self.cost * guests @ np.maximum(counts - self.capacity, 0)
        return costs

    def definition(self) -> SessionDefinition:
        products = [
            {
                "id": f"fare {index}",
                "uses": {"seat": 1},
                "value": {"kind": "uniform", "low": low, "high": high}
                if low < high
                else {"kind": "fixed", "amount": low},
                "probability": self.chances()[:, index].tolist(),
                "cancellation": {"no_show": self.no_show},
            }
            for index, (low, high, _, _) in enumerate(FARES[self.fares])
        ]
        return SessionDefinition.model_validate(
            {
                "mode": "accept",
                "horizon": {"periods": self.periods},
                "resources": [{"id": "seat", "capacity": self.capacity}],
                "products": products,
                "overbooking": {"cost": self.cost, "limit": self.limit},
            }
        )


def _sales(low: float, high: float, thresholds: Floats) -> tuple[Floats, Floats]:
    """The chance that a request meets each threshold, and the mean value of those that do."""
    least = thresholds.clip(low, high)
    share = (high - least) / (high - low) if low < high else 1.0 * (thresholds <= low)
    return share, (least + high) / 2


def optimum(case: Case) -> float:
    """By backward recursion over the bookings that stand. It uses nothing of the engine."""
    value, comes = -case.oversale_costs(), 1 - case.no_show
    for chances in case.chances()[::-1]:
        costs = -np.diff(value)
        for chance, (low, high, _, _) in zip(chances, FARES[case.fares], strict=True):
            share, paid = _sales(low, high, costs / comes)
            value[:-1] += chance * share * (comes * paid - costs)
    return float(value[0])


def earned(case: Case, name: str) -> float:
    """The expected revenue of a policy whose thresholds depend on the state alone."""
    catalog = ListedCatalog(case.definition())
    policy = catalog.make_policy(catalog.capacity, choice=Policy.model_validate({"name": name}))
    limit = case.capacity * (1 + Decimal(str(case.limit)))
    states, revenue = np.eye(case.most + 1)[0], 0.0
    for period, chances in enumerate(case.chances()):
        thresholds = np.full((len(chances), case.most + 1), np.inf)
        for booked in np.flatnonzero(states[:-1] > NEGLIGIBLE).tolist():
            remaining = np.array([float(limit - booked)])
            policy.watch(Turnout(np.array([booked * case.no_show]), np.zeros(1)))
            policy.advance(remaining, period)
            for product in range(len(chances)):
                thresholds[product, booked] = policy.quote(product, 1, remaining, period).threshold
        sold = np.zeros(len(states))
        for chance, (low, high, _, _), asked in zip(chances, FARES[case.fares], thresholds, strict=True):
            share, paid = _sales(low, high, asked)
            sold += chance * share * states
            revenue += chance * (1 - case.no_show) * float((share * paid) @ states)
        states = states - sold + np.roll(sold, 1)
    return revenue - float(states @ case.oversale_costs())


def cases(count: int, seed: int) -> list[Case]:
    """Each choice comes up equally often, in seeded combinations."""
    rng = np.random.default_rng(seed)
    columns = [[each[i % len(each)] for i in rng.permutation(count)] for each in CHOICES.values()]
    return sorted((Case(*row) for row in zip(*columns, strict=True)), key=lambda case: case.capacity)


@click.command(help=__doc__)
@click.option("--cases", "count", type=click.IntRange(1), default=32)
@click.option("--seed", type=click.IntRange(0), default=0)
@click.option("--policy", "names", type=click.Choice([*TARGETS, "dual", "first_come"]), multiple=True)
def main(count: int, seed: int, names: tuple[str, ...]) -> None:
    gaps: dict[str, list[float]] = {name: [] for name in names or TARGETS}
    click.echo("".join(f"{title:>14}" for title in (*CHOICES, "optimum", *gaps)))
    for case in cases(count, seed):
        best = optimum(case)
        for name, found in gaps.items():
            found.append(1 - earned(case, name) / best)
        cells = (*vars(case).values(), f"{best:.0f}", *(f"{found[-1]:z.2%}" for found in gaps.values()))
        click.echo("".join(f"{cell:>14}" for cell in cells))
        for name, found in gaps.items():
            if found[-1] > TARGETS.get(name, np.inf):
                sure = replace(case, no_show=0.0, limit=0.0)
                gap = 1 - earned(sure, name) / optimum(sure)
                click.echo(
                    f"    {name} misses; where all come and none is overbooked it is {gap:z.2%} behind"
                )
    for name, found in gaps.items():
        click.echo(f"{name} is {np.mean(found):z.2%} behind on average, and {max(found):z.2%} at worst.")
    if missed := [name for name, found in gaps.items() if max(found) > TARGETS.get(name, np.inf)]:
        raise click.ClickException(f"the target is missed by {', '.join(missed)}")


if __name__ == "__main__":
    main()
