"""The `bidprice migrate` command."""

import click

from app.cli.environment import migrated_database


@click.command("migrate")
def command() -> None:
    """Bring the database's tables up to date."""
    with migrated_database() as database:
        click.echo(f"{database.name} is up to date.")
