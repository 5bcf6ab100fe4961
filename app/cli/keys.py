"""The `bidprice keys` command."""

import time
from datetime import UTC, datetime

import click

from app.cli.environment import migrated_database
from app.store import api_keys
from app.store.api_keys import Role

_LONGEST_NAME = 100


@click.group("keys")
def command() -> None:
    """Create, list and revoke API keys."""


@command.command()
@click.option("--role", type=click.Choice([role.label for role in Role]), required=True)
@click.option("--name", default="", help="What the key is for.")
def create(role: str, name: str) -> None:
    """Print a new key. From the first one on, every caller needs a key."""
    if not name.isprintable() or len(name) > _LONGEST_NAME:
        raise click.BadParameter(f"must be at most {_LONGEST_NAME} printable characters", param_hint="--name")
    with migrated_database() as database:
        key_id, secret = api_keys.create_key(database, name, Role[role.upper()], datetime.now(UTC))
    _let_workers_notice()
    click.echo(
        f"Key {key_id} ({role}) for {database.name}. Only its hash is stored, so copy it now:", err=True
    )
    click.echo(secret)


@command.command("list")
def list_keys() -> None:
    """Show each key's id, role, state and name."""
    with migrated_database() as database:
        keys = api_keys.list_keys(database)
    for key in keys:
        state = "revoked" if key.revoked_at else "in use"
        click.echo(f"{key.id}  {key.role.label:5}  {key.created_at:%Y-%m-%d}  {state:7}  {key.name}")
    if not keys:
        click.echo(f"No keys in {database.name}: the service answers on loopback only.", err=True)


@command.command()
@click.argument("key_id", metavar="ID")
def revoke(key_id: str) -> None:
    """Stop accepting a key."""
    with migrated_database() as database:
        if not api_keys.revoke_key(database, key_id, datetime.now(UTC)):
            raise click.ClickException("no key in use has that id; see `bidprice keys list`")
    _let_workers_notice()
    click.echo(f"Revoked {key_id}.")


def _let_workers_notice() -> None:
    """Wait until every worker has read the keys again, so that the change holds when the command ends."""
    time.sleep(api_keys.FRESH_SECONDS)
