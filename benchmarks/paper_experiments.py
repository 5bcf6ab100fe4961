"""The paper's experiments: reward against the horizon, the resources and the products.

    python -m benchmarks.paper_experiments [--plot docs/images/paper-experiments.png]

Its four policies run on random networks drawn as it describes, with Algorithm 2 at the paper's own constant
as a fifth. The paper does not give the sizes it holds fixed, so they are chosen here.
"""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import click
import numpy as np

from app.selling.definition import Policy, SessionDefinition
from app.simulation import SimulationReport, SimulationRequest, processes, simulate
from app.simulation.report import interval, margin_of
from benchmarks.curves import Panel, draw, plot_option, workers_option
from benchmarks.instances import random_network

POLICIES = ("boundary", "dual", "descent", "fixed", Policy(name="boundary", kappa="paper"))
HORIZONS = (100, 200, 500, 1_000, 2_000)
SIZES = (2, 5, 10, 20, 50)
USUAL = {"periods": 100, "resources": 10, "products": 10}

Run = Callable[[SessionDefinition], SimulationReport]


def against_horizon(run: Run, seed: int) -> list[Panel]:
    """One network. Rewards lie too close to tell apart, so regret is shown beside them."""
    reward = Panel("One network", "periods", "reward a period")
    regret = Panel("The same network", "periods", "regret")
    for periods in HORIZONS:
        report = run(random_network(**USUAL | {"periods": periods}, seed=seed))
        for label, policy in report.policies.items():
            reward.add(label, periods, policy.revenue / periods, margin_of(policy.revenue_interval) / periods)
            regret.add(label, periods, policy.regret, margin_of(policy.regret_interval))
    return [reward, regret]


def against_size(run: Run, varied: str, seeds: Sequence[int]) -> Panel:
    """Networks of one size differ more than sizes do, so each point is a mean over several."""
    panel = Panel(f"Mean of {len(seeds)} networks", varied, "reward over that of fixed")
    for size in SIZES:
        reports = [run(random_network(**USUAL | {varied: size}, seed=seed)).policies for seed in seeds]
        earning = [policies for policies in reports if policies["fixed"].revenue > 0]
        for label in reports[0]:
            ratios = np.array([policies[label].revenue / policies["fixed"].revenue for policies in earning])
            panel.add(label, size, ratios.mean(), margin_of(interval(ratios)))
    return panel


@click.command(help=__doc__)
@click.option("--paths", type=click.IntRange(2), default=100, show_default=True, help="On each network.")
@click.option("--networks", type=click.IntRange(2), default=10, show_default=True, help="Of each size.")
@click.option("--seed", type=click.IntRange(0), default=0)
@workers_option
@plot_option
def main(paths: int, networks: int, seed: int, workers: int | None, plot: Path | None) -> None:
    with processes(workers) as pool:
        run = partial(
            simulate, request=SimulationRequest(policies=POLICIES, paths=paths, seed=seed), pool=pool
        )
        panels = against_horizon(run, seed)
        panels += [
            against_size(run, varied, range(seed, seed + networks)) for varied in ("resources", "products")
        ]
    for panel in panels:
        panel.echo()
    if plot:
        draw(panels).savefig(plot, dpi=100)


if __name__ == "__main__":
    main()
