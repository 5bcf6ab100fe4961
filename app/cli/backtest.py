"""The `bidprice backtest` command."""

import json
from pathlib import Path
from typing import Any, BinaryIO, get_args

import click
from rich.console import Console
from rich.table import Table

from app.backtest.closed_sale import DEFAULT_POLICIES, ClosedSaleResult, backtest
from app.backtest.options import NOTICE_DAYS, BacktestOptions, MarketName
from app.cli import live_backtest, market_backtest
from app.cli.history_options import (
    content_of,
    explaining_refusals,
    history_options,
    print_report,
    rolling_options,
    validated,
)
from app.forecast import ForecastOptions
from app.selling.definitions.definition import PolicyName


@click.command("backtest")
@history_options(as_of_default=f"{NOTICE_DAYS} days before --from")
@click.option(
    "--policy",
    "policies",
    type=click.Choice(DEFAULT_POLICIES),
    multiple=True,
    help="A policy to compare with first_come; may repeat.  [default: all; with --live, boundary]",
)
@click.option(
    "--live", is_flag=True, help="Replay a rolling session, with cancellations and daily refreshes."
)
@click.option(
    "--market",
    type=click.Choice(get_args(MarketName)),
    multiple=True,
    help="Simulate publishing the rates to guests of this kind; may repeat.",
)
@click.option("--market-years", type=int, help="With --market: the years to simulate.  [default: 2]")
@click.option("--seed", type=int, help="With --market: another seed draws other shoppers.  [default: 0]")
@rolling_options
@click.option(
    "--decisions",
    type=click.Path(dir_okay=False, path_type=Path),
    help="With --live: write each booking's reference, policy and decision to this CSV file.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def command(
    history: BinaryIO,
    network: BinaryIO | None,
    policies: tuple[PolicyName, ...],
    live: bool,
    decisions: Path | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Replay past bookings to see what each policy would have earned.

    The bookings of HISTORY that lie wholly inside the window come in the order they were made. Those before
    --as-of are taken first come. The rest meet the session that `bidprice forecast` makes of the rows before
    --as-of. Hindsight is the most that any choice among them earns. Cancelled bookings count as never made.

    With --live, the bookings that were later cancelled come too, and all meet the session that `bidprice
    import` opens, which learns every day. Only the guests who came pay.

    With --market, nothing is replayed. The 364 days from --from to --to become the shoppers of a simulated
    market, in which the rates are published every week to guests whose answer to price is made up.
    """
    layout = content_of(network) if network else None
    given = {name: value for name in ("market_years", "seed") if (value := flags.pop(name)) is not None}
    if markets := flags.pop("market"):
        if policies or decisions:
            raise click.UsageError("--policy and --decisions do not apply to --market.")
        market_options = validated(BacktestOptions, flags | given | {"market": markets})
        market_backtest.run(content_of(history), market_options, layout, as_json)
        return
    if given:
        raise click.UsageError("--market-years and --seed need --market.")
    if live:
        live_options = validated(BacktestOptions, flags)
        live_backtest.run(content_of(history), live_options, layout, policies, decisions, as_json)
        return
    overbooking = flags.pop("oversale_cost"), flags.pop("overbooking_limit")
    if flags.pop("upgrades") or decisions or overbooking != (None, None):
        raise click.UsageError(
            "--upgrades, --oversale-cost, --overbooking-limit and --decisions need --live."
        )
    options = validated(ForecastOptions, flags)
    with explaining_refusals(), Console(stderr=True).status("Forecasting") as status:
        result = backtest(
            content_of(history),
            options,
            layout,
            policies or DEFAULT_POLICIES,
            lambda policy: status.update(f"Replaying {policy}"),
        )
    print_report(result.report)
    for policy, reason in result.skipped.items():
        click.echo(f"Skipped {policy}: {reason}", err=True)
    if as_json:
        revenues = {policy: {"revenue": outcome.revenue} for policy, outcome in result.policies.items()}
        click.echo(json.dumps({"hindsight": result.hindsight, "policies": revenues}))
    else:
        Console().print(_table(result))


def _table(result: ClosedSaleResult) -> Table:
    table = Table(
        "Policy",
        caption=f"{result.bookings:,} bookings, {result.booked_before:,} of them before {result.as_of}",
    )
    for heading in ("Revenue", "Of hindsight", "Accepted", "Load factor"):
        table.add_column(heading, justify="right")
    table.add_row("hindsight", f"{result.hindsight:,.2f}", "100.0%")
    for policy, outcome in result.policies.items():
        table.add_row(
            policy,
            f"{outcome.revenue:,.2f}",
            f"{outcome.share_of_hindsight:.1%}",
            f"{outcome.accepted:,}",
            f"{outcome.load_factor:.1%}",
        )
    return table
