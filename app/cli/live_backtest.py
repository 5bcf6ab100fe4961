"""The part of the `bidprice backtest` command that runs with `--live`."""

import json
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import click
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

from app.backtest.live import LiveBacktest, prepare
from app.backtest.options import BacktestOptions, BacktestResult
from app.cli.history_options import explaining_refusals, findings, print_reading
from app.history import HistoryError
from app.history.bookings import Mask
from app.selling.definitions.definition import PolicyName
from app.selling.formats import spreadsheets


def run(
    history: bytes,
    options: BacktestOptions,
    network: bytes | None,
    policies: Sequence[PolicyName],
    decisions: Path | None,
    as_json: bool,
) -> None:
    with explaining_refusals():
        backtest = prepare(history, options, network)
    report = backtest.report
    print_reading(report)
    if decisions:
        _write(decisions, "")  # A file that cannot be written is better found before the long replay.
    taken = _replay(backtest, policies or [options.policy])
    result = backtest.result(taken)
    if decisions:
        _write(decisions, spreadsheets.lines(backtest.decisions(taken)))
    later = report.model_copy(update={"left_out": [], "warnings": result.warnings[len(report.warnings) :]})
    for line in findings(later):
        click.echo(line, err=True)
    if as_json:
        document = result.model_dump(mode="json", by_alias=True)
        click.echo(
            json.dumps(document | {"policies": {each.pop("policy"): each for each in document["policies"]}})
        )
    else:
        Console().print(_table(result))


def _replay(backtest: LiveBacktest, policies: Sequence[PolicyName]) -> dict[PolicyName, Mask]:
    taken: dict[PolicyName, Mask] = {"first_come": backtest.under("first_come")}
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        for policy in policies:
            if policy not in taken:
                task = progress.add_task(f"Replaying {policy}", total=len(backtest.replay.days))
                try:
                    taken[policy] = backtest.under(policy, partial(progress.advance, task))
                except HistoryError as error:
                    console.print(f"Skipped {policy}: {error.message}", markup=False, highlight=False)
    return taken


def _write(file: Path, text: str) -> None:
    try:
        file.write_text(text, encoding="utf-8", newline="")
    except OSError as error:
        raise click.BadParameter(f"cannot write {file}: {error.strerror}", param_hint="--decisions") from None


def _table(result: BacktestResult) -> Table:
    table = Table(
        "Policy",
        caption=f"{result.offered:,} bookings, {result.offered_before:,} of them before {result.as_of}",
    )
    for heading in ("Revenue", "Of actual", "Of hindsight", "Accepted", "Load", "Oversold"):
        table.add_column(heading, justify="right")
    table.add_row("actual", f"{result.actual:,.2f}", "100.0%")
    of_actual = f"{result.hindsight / result.actual:.1%}" if result.actual else ""
    table.add_row("hindsight", f"{result.hindsight:,.2f}", of_actual, "100.0%")
    for each in result.policies:
        shares = f"{each.share_of_actual:.1%}", f"{each.share:.1%}"
        use = f"{each.accepted:,}", f"{each.load_factor:.1%}", f"{each.oversold_share:.2%}"
        table.add_row(each.policy, f"{each.revenue:,.2f}", *shares, *use)
    return table
