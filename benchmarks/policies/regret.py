"""Regret against the hindsight LP as the horizon grows, on four instances.

    python -m benchmarks.policies.regret [--plot docs/images/regret.png]

Fails if the regret of `boundary` at the longest horizon misses its target on any of them.
"""

from pathlib import Path

import click
from matplotlib.ticker import FormatStrFormatter

from app.simulation import Pool, SimulationRequest, processes, simulate
from app.simulation.report import margin_of
from benchmarks.policies.curves import Panel, draw, plot_option, save, workers_option
from benchmarks.policies.instances import REGRET_INSTANCES

POLICIES = ("boundary", "dual", "decomposition", "descent", "fixed")
PATHS_BY_PERIODS = {100: 400, 300: 200, 1_000: 100, 3_000: 40, 10_000: 40}
TARGET = 6.0


def measure(instance: str, scale: float, seed: int, pool: Pool | None) -> Panel:
    panel = Panel(instance, "periods", "regret")
    for periods, paths in PATHS_BY_PERIODS.items():
        request = SimulationRequest(policies=POLICIES, paths=max(2, round(scale * paths)), seed=seed)
        report = simulate(REGRET_INSTANCES[instance](periods), request, pool=pool)
        for label, policy in report.policies.items():
            panel.add(label, periods, policy.regret, margin_of(policy.regret_interval))
    panel.echo()
    return panel


def save_plot(panels: list[Panel], file: Path) -> None:
    figure = draw(panels)
    for axes in figure.axes:
        # The exact dynamic programme has no regret on two fares, which a plain logarithm cannot show.
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        axes.set_yticks([0, 1, 2, 5, 10, 20, 50])
        axes.set_ylim(-0.1, 60)
        axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    save(figure, file)


@click.command(help=__doc__)
@click.option("--scale", type=click.FloatRange(0, 100), default=1.0, help="Multiplies the number of paths.")
@click.option("--seed", type=click.IntRange(0), default=0)
@workers_option
@plot_option
def main(scale: float, seed: int, workers: int | None, plot: Path | None) -> None:
    with processes(workers) as pool:
        panels = [measure(instance, scale, seed, pool) for instance in REGRET_INSTANCES]
    if plot:
        save_plot(panels, plot)
    longest = max(PATHS_BY_PERIODS)
    worst = max(panel.points["boundary"][longest][0] for panel in panels)
    click.echo(
        f"\nWorst regret of boundary at {longest:,} periods: {worst:.2f}; the target is under {TARGET:g}."
    )
    if worst >= TARGET:
        raise click.ClickException("the target is missed")


if __name__ == "__main__":
    main()
