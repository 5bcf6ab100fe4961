"""The settings and the database, for commands that need them, with failures as plain messages."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from contextlib import closing, contextmanager

import click
from pydantic import ValidationError

from app.runtime.settings import Settings
from app.selling.errors import InvalidInput, Refusal
from app.services.background import Foreground
from app.services.service import Observer, Result, Service
from app.store.databases.database import Database
from app.store.databases.schema import migrate, open_database, require_tables
from app.store.errors import UnusableDatabase
from app.store.sessions import utc_now


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = (f"BIDPRICE_{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors())
        raise click.ClickException("; ".join(faults)) from None


@contextmanager
def migrated_database() -> Iterator[Database]:
    """Open the database and bring its tables up to date, creating them if there are none."""
    with _opened_database() as database:
        migrate(database)
        yield database


@contextmanager
def existing_database() -> Iterator[Database]:
    """Open the database and bring its tables up to date. Refuse one that bidprice has never used."""
    with _opened_database() as database:
        require_tables(database)
        migrate(database)
        yield database


@contextmanager
def blaming_the_flag() -> Iterator[None]:
    """Report invalid input as a fault of the flag that it names."""
    try:
        yield
    except InvalidInput as error:
        flag = "--" + str(error.faults[0].path[0]).replace("_", "-")
        raise click.BadParameter(error.faults[0].detail, param_hint=flag) from None


def run_use_case(database: Database, use_case: Callable[[Service], Awaitable[Result]]) -> Result:
    """Run one of the use cases of `app.services` in this process, and return its result."""
    service = Service(read_settings(), database, utc_now, Foreground(), Observer())
    # With asyncio.run, Ctrl-C would take effect only at the next await, when a write may be under way.
    with closing(asyncio.new_event_loop()) as loop:
        try:
            return loop.run_until_complete(use_case(service))
        finally:
            loop.run_until_complete(service.close())


@contextmanager
def _opened_database() -> Iterator[Database]:
    try:
        with closing(open_database(read_settings())) as database:
            yield database
    except UnusableDatabase as error:
        raise click.ClickException(f"BIDPRICE_DATABASE_URL: {error}") from None
    except Refusal as refusal:
        raise click.ClickException(refusal.detail) from None
