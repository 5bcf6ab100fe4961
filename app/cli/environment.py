"""The settings and the database, for commands that need them, with failures as plain messages."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

import click
from pydantic import ValidationError

from app.runtime.settings import Settings
from app.selling.errors import Refusal
from app.store.databases.database import Database
from app.store.databases.schema import migrate, open_database, require_tables
from app.store.errors import UnusableDatabase


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = (f"BIDPRICE_{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors())
        raise click.ClickException("; ".join(faults)) from None


@contextmanager
def migrated_database() -> Iterator[Database]:
    """Makes the tables if there are none."""
    with _opened_database() as database:
        migrate(database)
        yield database


@contextmanager
def existing_database() -> Iterator[Database]:
    with _opened_database() as database:
        require_tables(database)
        migrate(database)
        yield database


@contextmanager
def _opened_database() -> Iterator[Database]:
    try:
        with closing(open_database(read_settings())) as database:
            yield database
    except UnusableDatabase as error:
        raise click.ClickException(f"BIDPRICE_DATABASE_URL: {error}") from None
    except Refusal as refusal:
        raise click.ClickException(refusal.detail) from None
