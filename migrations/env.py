"""Run by `bidprice migrate` and at start, on a connection that already holds the schema lock."""

from alembic import context

from app.store.databases.schema import VERSION_TABLE
from app.store.tables import metadata

context.configure(
    connection=context.config.attributes["connection"], target_metadata=metadata, version_table=VERSION_TABLE
)
context.run_migrations()
