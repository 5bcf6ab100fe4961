"""Opening the database that the settings name, and bringing its tables up to date."""

from collections.abc import Iterator
from contextlib import contextmanager

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, exc, inspect, make_url, text

from app.runtime import bundled
from app.runtime.settings import Settings
from app.store.databases.database import Database
from app.store.databases.postgresql import Postgresql
from app.store.databases.sqlite import Sqlite, misplaced_default
from app.store.errors import Unavailable, UnusableDatabase
from app.store.tables import metadata

# Alembic's usual name is avoided, because another program in the same database may be using it.
VERSION_TABLE = "bidprice_version"

# Release 0.1.0 did use the usual name. Its databases are known by their tables, whatever that one says.
_SHARED_VERSION_TABLE = "alembic_version"
_FIRST_REVISION = "0001"
_FIRST_TABLES = {"sessions", "definitions", "queries", "ledger", "snapshots", "idempotency_keys", "api_keys"}


def open_database(settings: Settings) -> Database:
    try:
        url = make_url(settings.database_url)
    except (exc.ArgumentError, ValueError):
        raise UnusableDatabase("not a SQLAlchemy URL, such as sqlite:///bidprice.db") from None
    if url.get_backend_name() == "sqlite":
        is_default = "database_url" not in settings.model_fields_set
        return Sqlite((is_default and misplaced_default(url)) or url, settings)
    if url.get_backend_name() in ("postgresql", "postgres"):
        return Postgresql(url, settings)
    raise UnusableDatabase(f"{url.get_backend_name()} is not supported; use sqlite or postgresql")


def migrate(database: Database) -> None:
    """Apply the missing migrations in one transaction, one process at a time."""
    with _naming_the_cause(database), database.lock_schema() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(bundled.MIGRATIONS).replace("%", "%%"))
        scripts = ScriptDirectory.from_config(config)
        current = _revision(connection)
        if current is not None and current not in {script.revision for script in scripts.walk_revisions()}:
            raise UnusableDatabase(
                f"the database is at revision {current}, from a later release; upgrade bidprice"
            )
        if current is None and _is_from_the_first_release(connection):
            _adopt(connection, config)
            current = _FIRST_REVISION
        database.check_encoding(connection, is_new=current is None)
        if current == scripts.get_current_head():
            return
        if current is None:
            _require_free_names(connection)
        else:
            present = inspect(connection).get_table_names()
            database.lock_tables(connection, [name for name in metadata.tables if name in present])
        command.upgrade(config, "head")


def require_tables(database: Database) -> None:
    """Raise UnusableDatabase if bidprice has never used this database, which is likely the wrong one."""
    with _naming_the_cause(database), database.connect() as connection:
        if _revision(connection) is None and not _is_from_the_first_release(connection):
            raise UnusableDatabase(f"{database.name} has never been used by bidprice; is it the right one?")


@contextmanager
def _naming_the_cause(database: Database) -> Iterator[None]:
    try:
        yield
    except (Unavailable, exc.DBAPIError) as error:
        cause = getattr(error, "orig", None) or getattr(error.__cause__, "orig", error)
        raise UnusableDatabase(f"cannot use {database.name}: {cause}") from error


def _revision(connection: Connection) -> str | None:
    context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
    return context.get_current_revision()


def _is_from_the_first_release(connection: Connection) -> bool:
    inspector = inspect(connection)
    return set(inspector.get_table_names()) >= _FIRST_TABLES and any(
        column["name"] == "definition_digest" for column in inspector.get_columns("sessions")
    )


def _adopt(connection: Connection, config: Config) -> None:
    command.stamp(config, _FIRST_REVISION)
    # At a revision that it does not know, release 0.1.0 refuses to start and says to upgrade. Beside
    # another program's tables the row may be that program's, even if it is 0001, and is left alone.
    others = set(inspect(connection).get_table_names()) - _FIRST_TABLES - {VERSION_TABLE}
    if others == {_SHARED_VERSION_TABLE}:
        connection.execute(
            text(f"UPDATE {_SHARED_VERSION_TABLE} SET version_num = :moved WHERE version_num = :first"),
            {"moved": f"see_{VERSION_TABLE}", "first": _FIRST_REVISION},
        )


def _require_free_names(connection: Connection) -> None:
    if taken := sorted(metadata.tables.keys() & inspect(connection).get_table_names()):
        raise UnusableDatabase(
            f"another program has tables named {', '.join(taken)} there; "
            "give bidprice a database or a schema of its own"
        )
