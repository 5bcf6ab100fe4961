"""The paper's experiments: reward against the horizon, the resources and the products.

    python -m benchmarks.policies.paper_experiments [--plot docs/images/paper-experiments.png]

Its four policies run on random networks drawn as it describes, with Algorithm 2 at the paper's own constant
as a fifth. The paper does not give the sizes it holds fixed, so they are chosen here.
"""

from pathlib import Path

import click
import numpy as np

from app.engine.arrays import Floats
from app.selling.definitions.definition import Policy, SessionDefinition
from app.simulation import Pool, SimulationRequest, processes, simulate
from app.simulation.report import PolicyReport, interval, margin_of
from benchmarks.policies.curves import Panel, draw, plot_option, save, workers_option
from benchmarks.policies.instances import random_network

POLICIES = ("boundary", "dual", "descent", "fixed", Policy(name="boundary", kappa="paper"))
HORIZONS = (100, 200, 500, 1_000, 2_000)
SIZES = (2, 5, 10, 20, 50)
USUAL = {"periods": 100, "resources": 10, "products": 10}
PATHS_A_NETWORK = 4


def run(definition: SessionDefinition, paths: int, seed: int, pool: Pool | None) -> dict[str, PolicyReport]:
    request = SimulationRequest(policies=POLICIES, paths=paths, seed=seed)
    return simulate(definition, request, pool=pool).policies


def against_horizon(paths: int, seed: int, pool: Pool | None) -> list[Panel]:
    """One network. Rewards lie too close to tell apart, so regret is shown beside them."""
    reward = Panel("One network", "periods", "reward a period")
    regret = Panel("The same network", "periods", "regret")
    for periods in HORIZONS:
        definition = random_network(**USUAL | {"periods": periods}, seed=seed)
        for label, policy in run(definition, paths, seed, pool).items():
            reward.add(label, periods, policy.revenue / periods, margin_of(policy.revenue_interval) / periods)
            regret.add(label, periods, policy.regret, margin_of(policy.regret_interval))
    return [reward, regret]


def against_size(varied: str, seeds: range) -> Panel:
    """Networks of one size differ more than sizes do, so a point's paths are spread over many."""
    panel = Panel(f"{len(seeds)} networks of each size", varied, "reward over that of fixed")
    for size in SIZES:
        networks = (random_network(**USUAL | {varied: size}, seed=seed) for seed in seeds)
        runs = [
            run(network, PATHS_A_NETWORK, seed, None) for network, seed in zip(networks, seeds, strict=True)
        ]
        rewards = {label: np.array([policies[label].revenue for policies in runs]) for label in runs[0]}
        for label, reward in rewards.items():
            panel.add(label, size, *ratio_of_means(reward, rewards["fixed"]))
    return panel


def ratio_of_means(above: Floats, below: Floats) -> tuple[float, float]:
    """For paired samples, with the margin that the delta method gives."""
    ratio = above.mean() / below.mean()
    return ratio, margin_of(interval((above - ratio * below) / below.mean()))


@click.command(help=__doc__)
@click.option("--paths", type=click.IntRange(2), default=100, show_default=True, help="At each horizon.")
@click.option("--networks", type=click.IntRange(2), default=100, show_default=True, help="Of each size.")
@click.option("--seed", type=click.IntRange(0), default=0)
@workers_option
@plot_option
def main(paths: int, networks: int, seed: int, workers: int | None, plot: Path | None) -> None:
    with processes(workers) as pool:
        panels = against_horizon(paths, seed, pool)
    panels += [against_size(varied, range(seed, seed + networks)) for varied in ("resources", "products")]
    for panel in panels:
        panel.echo()
    if plot:
        # Far from the others, it would leave no room to tell them apart.
        for panel in panels[1:]:
            del panel.points["boundary:kappa=paper"]
        save(draw(panels), plot)


if __name__ == "__main__":
    main()
