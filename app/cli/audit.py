"""The `bidprice audit` command."""

import click

from app.cli.environment import existing_database
from app.services.audit import reports


@click.command("audit")
@click.argument("session_ids", metavar="[SESSION]...", nargs=-1)
def command(session_ids: tuple[str, ...]) -> None:
    """Recompute capacity and revenue from the ledger; exit 1 on any difference.

    Checks every session unless some are named. It is safe to run while the service sells.
    A shortfall that came from recorded bookings, forced amendments or a cut is noted, and is no difference.
    """
    checked = differing = 0
    with existing_database() as database:
        for session_id, report in reports(database, list(session_ids)):
            checked += 1
            differing += bool(report.differences)
            for difference in report.differences:
                click.echo(f"{session_id}: {difference}")
            for shortfall in report.shortfalls:
                click.echo(f"{session_id}: note: {shortfall}")
    click.echo(
        f"Sessions audited: {checked}. " + (f"With differences: {differing}." if differing else "All clean.")
    )
    if differing:
        raise SystemExit(1)
