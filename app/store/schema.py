"""Opening the database that the settings name, and bringing its tables up to date."""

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
    try:
        with database.lock_schema() as connection:
            _upgrade(connection)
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
