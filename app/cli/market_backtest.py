"""The part of the `bidprice backtest` command that runs with `--market`."""

from functools import partial

import click
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

from app.backtest.market.rehearsal import prepare_rehearsal
from app.backtest.options import BacktestOptions, MarketSimulation
from app.cli.history_options import explaining_refusals


def run(history: bytes, options: BacktestOptions, network: bytes | None, as_json: bool) -> None:
    with explaining_refusals():
        rehearsal = prepare_rehearsal(history, options, network)
    for warning in rehearsal.warnings:
        click.echo(f"Warning: {warning}", err=True)
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("Simulating", total=rehearsal.weeks)
        simulation = rehearsal.run(partial(progress.advance, task))
    if as_json:
        click.echo(simulation.model_dump_json(by_alias=True))
        return
    Console().print(_table(simulation))
    for outcome in simulation.markets:
        click.echo(f"{outcome.market}: {outcome.description}")
    click.echo(simulation.label)


def _table(simulation: MarketSimulation) -> Table:
    table = Table("Market", title="Simulated gain over your own rates")
    for year in simulation.markets[0].years:
        table.add_column(f"Year {year.year}", justify="right")
    for nights in ("Quiet", "Busy"):
        table.add_column(f"{nights} nights' elasticity")
    for outcome in simulation.markets:
        pairs = (outcome.response.quiet, outcome.true_quiet), (outcome.response.busy, outcome.true_busy)
        learned = (f"{each.low:g} to {each.high:g}, truly {truth:g}" for each, truth in pairs)
        table.add_row(outcome.market, *(f"{year.gain:+.1%}" for year in outcome.years), *learned)
    return table
