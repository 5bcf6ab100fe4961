"""A simulation's report as tables for the terminal."""

import math
import sys
from collections.abc import Sequence

import click
from rich import box
from rich.console import Console
from rich.table import Column, Table

from app.simulation.report import FEWEST_TO_TELL, SimulationReport, margin_of

MOST_DIGITS = 7  # of the largest figure
MARGIN_DIGITS = 2  # of the narrowest margin; further ones are noise


def print_tables(report: SimulationReport) -> None:
    decimals = _decimals(report)
    tables = (_policy_table(report, decimals), _bound_table(report, decimals))
    console = _console(tables)
    amounts = f", amounts in {report.currency}" if report.currency else ""
    click.echo(f"Paths: {report.paths:,}, of {report.requests:,.1f} requests; seed {report.seed}{amounts}.")
    if report.too_few_paths:
        margins = ", and +- is only a rough margin" if report.paths > 1 else ""
        click.echo(
            f"That is too few to tell the policies apart{margins}. Use --paths {FEWEST_TO_TELL} or more."
        )
    else:
        click.echo("Figures are means, and +- is their 95% confidence interval.")
    for table in tables:
        click.echo()
        console.print(table)
    for label, reason in report.skipped.items():
        click.echo(f"\nSkipped {label}: {reason}")


def print_first_look(report: SimulationReport) -> None:
    """Print an early table on standard error, so that standard output has only the final report."""
    table = _policy_table(report, _decimals(report))
    console = _console([table], stderr=True)
    with console.capture() as captured:
        console.print(table)
    # A progress bar replaces sys.stderr, so that it can stay below whatever is written there.
    sys.stderr.write(
        f"A first look, from {report.paths:,} paths. The full report follows.\n\n{captured.get()}\n"
    )


def _console(tables: Sequence[Table], stderr: bool = False) -> Console:
    console = Console(markup=False, highlight=False, stderr=stderr)
    # A narrow window should wrap a line rather than have digits cut off.
    unbounded = console.options.update_width(10_000)
    console.width = max(
        console.width, *(console.measure(table, options=unbounded).maximum for table in tables)
    )
    return console


def _decimals(report: SimulationReport) -> int:
    largest = max(report.bounds.fluid, report.bounds.hindsight)
    if largest <= 0:
        return 0
    margins = [margin_of(policy.regret_interval) for policy in report.policies.values()]
    narrowest = min(filter(None, margins), default=0.0)
    decimals = MOST_DIGITS - _digits(largest)
    return max(0, min(decimals, MARGIN_DIGITS - _digits(narrowest)) if narrowest else decimals)


def _digits(amount: float) -> int:
    """Return the number of digits before the decimal point: 2 for 45, and -1 for 0.045."""
    return math.floor(math.log10(amount)) + 1


def _policy_table(report: SimulationReport, decimals: int) -> Table:
    fates = {
        label: (policy.cancellations, policy.no_shows, policy.oversold)
        for label, policy in report.policies.items()
    }
    more = ("cancelled", "no-shows", "oversold") if any(map(any, fates.values())) else ()
    table = _table("policy", "revenue", "regret", "behind best", "of hindsight", "load", *more)
    for label, policy in sorted(report.policies.items(), key=lambda item: -item[1].revenue):
        table.add_row(
            label,
            _amount(policy.revenue, policy.revenue_interval, decimals),
            _amount(policy.regret, policy.regret_interval, decimals),
            _amount(policy.behind_best, policy.behind_best_interval, decimals) if policy.behind_best else "-",
            "-" if policy.share_of_hindsight is None else f"{policy.share_of_hindsight:.2%}",
            f"{policy.load_factor:.1%}",
            *(f"{count:,.2f}" for count in fates[label][: len(more)]),
        )
    return table


def _bound_table(report: SimulationReport, decimals: int) -> Table:
    bounds = report.bounds
    table = _table("upper bound", "virtual surplus" if report.mode == "price" else "revenue")
    table.add_row("fluid", _amount(bounds.fluid, None, decimals))
    table.add_row("semi-fluid", _amount(bounds.semi_fluid, bounds.semi_fluid_interval, decimals))
    table.add_row("hindsight LP", _amount(bounds.hindsight, bounds.hindsight_interval, decimals))
    if bounds.integer is not None:
        table.add_row("hindsight, integer", _amount(bounds.integer, bounds.integer_interval, decimals))
    return table


def _table(first: str, *figures: str) -> Table:
    columns = [Column(header, justify="right") for header in figures]
    return Table(first, *columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)


def _amount(mean: float, interval: tuple[float, float] | None, decimals: int) -> str:
    return f"{mean:z,.{decimals}f}" + (f" +- {margin_of(interval):,.{decimals}f}" if interval else "")
