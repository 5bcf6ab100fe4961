"""Checking every session's stored state against its ledger and its queries."""

from collections.abc import Iterator

from sqlalchemy import select

from app.selling.audit import differences
from app.store import reads, rows
from app.store.database import Database
from app.store.errors import no_session
from app.store.tables import sessions


def audit(database: Database, session_ids: list[str]) -> Iterator[tuple[str, list[str]]]:
    """The sessions named, or all, with their differences. Each is one snapshot, so selling can go on."""
    with database.read() as connection:
        every_id = select(sessions.c.id).where(sessions.c.id.is_not(None)).order_by(sessions.c.key)
        chosen = session_ids or list(connection.scalars(every_id))
    for session_id in chosen:
        with database.read() as connection:
            row = connection.execute(select(sessions).where(sessions.c.id == session_id)).mappings().first()
            if row is not None:
                definition = rows.definition_from(reads.definition_body(connection, row["key"]))
                entries, queries = (
                    reads.all_entries(connection, row["key"]),
                    reads.all_queries(connection, row["key"]),
                )
                yield session_id, differences(definition, rows.state_from(row), entries, queries)
            elif session_ids:
                raise no_session(session_id)
