"""bidprice import"""

from typing import Any, BinaryIO

import click
from click.core import ParameterSource

from app.cli.environment import existing_database, migrated_database, read_settings, run_use_case
from app.cli.history_options import (
    content_of,
    explaining_refusals,
    import_options,
    print_reading,
    validated,
    with_flags,
)
from app.importing.options import ImportOptions, LaterImportOptions, Reconciliation
from app.selling.errors import Conflict
from app.services import imports
from app.services.service import AS_IS
from app.store.sessions import utc_now


@click.command("import")
@click.argument("history", type=click.File("rb"), required=False)
@click.option("--session", metavar="ID", help="Reconcile this rolling session with a later export.")
@import_options
@click.pass_context
def command(context: click.Context, /, history: BinaryIO | None, session: str | None, **flags: Any) -> None:
    """Open a rolling session from a booking history, or bring one into step with a later export.

    HISTORY is read as by `bidprice forecast`, and is not kept. The session is in the database that
    BIDPRICE_DATABASE_URL names, and it is safe to run this while the service sells.

    Without --session it opens one, and prints its id. With --session it takes only --as-of, --preview,
    --complete, --exported-on, --force, --list-limit and the flags that say how the file is read, and prints
    what changed. It refuses a file that is evidently wrong, and `bidprice imports undo` takes one back.
    """
    given = {
        name: value
        for name, value in flags.items()
        if context.get_parameter_source(name) is not ParameterSource.DEFAULT
    }
    takes = [*ImportOptions.model_fields, "network"] if session is None else LaterImportOptions.model_fields
    if stray := next((name for name in given if name not in takes), None):
        when = "a later import, with" if session is None else "a first import, without"
        raise click.UsageError(f"--{stray.replace('_', '-')} is for {when} --session.")
    if history is None and "no_history" not in given:
        raise click.UsageError("Missing argument 'HISTORY'. If there are no bookings yet, give --no-history.")
    network, content = given.pop("network", None), content_of(history) if history else b""
    with explaining_refusals():
        if session is None:
            _open(content, validated(ImportOptions, given), network and content_of(network))
        else:
            _reconcile(session, content, validated(LaterImportOptions, given))


def _open(history: bytes, options: ImportOptions, network: bytes | None) -> None:
    with migrated_database() as database:
        first = imports.read_first(utc_now(), history, options, network)
        run_use_case(database, lambda service: imports.open_session(service, first, AS_IS))
    print_reading(first.report)
    click.echo(f"Opened the session, with {first.report.already_booked:,} bookings that stand.", err=True)
    click.echo(first.session_id)


def _reconcile(session_id: str, history: bytes, options: LaterImportOptions) -> None:
    with existing_database() as database:
        later = imports.read_later(read_settings(), session_id, utc_now(), history, options)
        try:
            done: Reconciliation = run_use_case(
                database, lambda service: imports.reconcile(service, later, AS_IS)
            )
        except Conflict as refusal:
            raise click.ClickException(with_flags(refusal.detail)) from None
    print_reading(done.report)
    for doubt in done.doubts:
        click.echo(f"Doubt: {with_flags(doubt.detail)}", err=True)
    if done.preview:
        _print_differences(done)
    click.echo(
        f"{done.new:,} new, {done.changed:,} changed, {done.cancelled:,} cancelled, "
        f"{done.no_shows:,} no-shows; {done.unchanged:,} unchanged, {done.outdated:,} outdated, "
        f"{done.absent:,} absent." + (" This is a preview; nothing was changed." if done.preview else "")
    )
    if done.id:
        click.echo(f"This is import {done.id}, which `bidprice imports undo` can take back.", err=True)


def _print_differences(done: Reconciliation) -> None:
    outdated = [("outdated", each) for each in done.outdated_differences]
    for change, each in [*((each.change, each) for each in done.differences), *outdated]:
        was = each.previous
        earlier = f" for {each.total}, was {was.quantity} of {was.product} for {was.total}" if was else ""
        click.echo(f"{change:10}{each.reference or each.query}  {each.quantity} of {each.product}{earlier}")
    if done.unlisted:
        click.echo(f"{done.unlisted:,} more are not listed. Raise --list-limit to see them.")
