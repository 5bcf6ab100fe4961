import click

from app.cli.environment import existing_database
from app.store.audit import audit


@click.command("audit")
@click.argument("session_ids", metavar="[SESSION]...", nargs=-1)
def command(session_ids: tuple[str, ...]) -> None:
    """Recompute capacity and revenue from the ledger; exit 1 on any difference.

    Checks every session unless some are named. It is safe to run while the service sells.
    """
    checked = differing = 0
    with existing_database() as database:
        for session_id, differences in audit(database, list(session_ids)):
            checked += 1
            differing += bool(differences)
            for difference in differences:
                click.echo(f"{session_id}: {difference}")
    click.echo(
        f"Sessions audited: {checked}. " + (f"With differences: {differing}." if differing else "All clean.")
    )
    if differing:
        raise SystemExit(1)
