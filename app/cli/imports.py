"""bidprice imports"""

import click

from app.cli.environment import existing_database, run_use_case
from app.cli.history_options import with_flags
from app.importing.options import Undoing
from app.services import past_imports
from app.services.service import AS_IS
from app.store.reads import Page

_REASONS = {
    "changed_since": "it has changed since",
    "confirmed_since": "a later export has confirmed it",
    "reference_in_use": "another booking has taken its reference",
}
_session = click.option("--session", metavar="ID", required=True, help="The rolling session.")


@click.group("imports")
def command() -> None:
    """List the later imports of a rolling session, and undo one."""


@command.command("list")
@_session
@click.option(
    "--limit", type=click.IntRange(1, 1_000_000), default=30, help="How many of the latest to show."
)
def list_imports(session: str, limit: int) -> None:
    """Show each import's id, time and counts, with the newest first."""
    page = Page(limit, order="desc")
    with existing_database() as database:
        found = run_use_case(database, lambda service: past_imports.listed(service, session, page))
    for each in found:
        remarks = [f"forced past {doubt.code}" for doubt in each.doubts]
        remarks += ["undone"] if each.undone_at else [] if each.can_undo else ["cannot be undone"]
        counts = f"{each.new:,} new, {each.changed:,} changed, {each.cancelled + each.no_shows:,} cancelled"
        click.echo(f"{each.id:>5}  {each.imported_at:%Y-%m-%d %H:%M %Z}  " + "; ".join([counts, *remarks]))
    if not found:
        click.echo("No later import has changed this session.", err=True)


@command.command()
@click.argument("import_id", metavar="ID")
@_session
def undo(import_id: str, session: str) -> None:
    """Take an import back, with what was learned from it. What was sold or changed since then stays."""
    with existing_database() as database:
        done: Undoing = run_use_case(
            database, lambda service: past_imports.undo(service, session, import_id, AS_IS)
        )
    for each in done.kept:
        click.echo(f"Kept {each.reference or each.query} ({each.product}): {_REASONS[each.reason]}.")
    for warning in done.warnings:
        click.echo(f"Warning: {with_flags(warning)}", err=True)
    click.echo(
        f"Undid import {done.id}: {done.removed:,} bookings removed, {done.restored:,} restored, "
        f"{len(done.kept):,} kept; {done.forgotten:,} past rows forgotten."
    )
