"""Opening the database that the settings name, and bringing its tables up to date."""

from collections.abc import Iterator
from contextlib import contextmanager

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, exc, make_url

from app import bundled
from app.settings import Settings
from app.store.database import Database
from app.store.errors import Unavailable, UnusableDatabase
from app.store.postgresql import Postgresql
from app.store.sqlite import Sqlite


def open_database(settings: Settings) -> Database:
    try:
        url = make_url(settings.database_url)
    except (exc.ArgumentError, ValueError):
        raise UnusableDatabase("not a SQLAlchemy URL, such as sqlite:///bidprice.db") from None
    if url.get_backend_name() == "sqlite":
        return Sqlite(url, settings)
    if url.get_backend_name() in ("postgresql", "postgres"):
        return Postgresql(url, settings)
    raise UnusableDatabase(f"{url.get_backend_name()} is not supported; use sqlite or postgresql")


def migrate(database: Database) -> None:
    """Apply the missing migrations in one transaction, one process at a time."""
    with _naming_the_cause(database), database.lock_schema() as connection:
        _upgrade(connection)


def require_tables(database: Database) -> None:
    """For a command that would report on an empty database as if it were the one meant."""
    with _naming_the_cause(database), database.connect() as connection:
        if MigrationContext.configure(connection).get_current_revision() is None:
            raise UnusableDatabase(f"{database.name} has never been used by bidprice; is it the right one?")


@contextmanager
def _naming_the_cause(database: Database) -> Iterator[None]:
    try:
        yield
    except (Unavailable, exc.DBAPIError) as error:
        cause = getattr(error, "orig", None) or getattr(error.__cause__, "orig", error)
        raise UnusableDatabase(f"cannot use {database.name}: {cause}") from error


def _upgrade(connection: Connection) -> None:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(bundled.MIGRATIONS).replace("%", "%%"))
    scripts = ScriptDirectory.from_config(config)
    current = MigrationContext.configure(connection).get_current_revision()
    if current is not None and current not in {script.revision for script in scripts.walk_revisions()}:
        raise UnusableDatabase(
            f"the database is at revision {current}, from a later release; upgrade bidprice"
        )
    command.upgrade(config, "head")
