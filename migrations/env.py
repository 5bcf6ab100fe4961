"""Run by `bidprice migrate` and at start, on a connection that already holds the schema lock."""

from alembic import context

from app.store.tables import metadata

context.configure(connection=context.config.attributes["connection"], target_metadata=metadata)
context.run_migrations()
