"""Removing rows that are not needed. Each call is one short transaction, and returns how many it removed."""

from datetime import datetime

from sqlalchemy import ColumnElement, Table, select, tuple_

from app.store.databases.database import Database
from app.store.tables import idempotency_keys, metadata, sessions

# Sales on SQLite wait while one batch is removed. Its size is a judgement.
_ROWS_AT_ONCE = 1_000
_OF_A_SESSION = [table for table in metadata.sorted_tables if "session_key" in table.c]


def prune_idempotency_keys(database: Database, older_than: datetime) -> int:
    return _delete_some(database, idempotency_keys, idempotency_keys.c.created_at < older_than)


def purge_deleted_sessions(database: Database) -> int:
    with database.read() as connection:
        key = connection.scalar(select(sessions.c.key).where(sessions.c.id.is_(None)).limit(1))
    if key is None:
        return 0
    for table in _OF_A_SESSION:
        if removed := _delete_some(database, table, table.c.session_key == key):
            return removed
    return _delete_some(database, sessions, sessions.c.key == key)


def _delete_some(database: Database, table: Table, condition: ColumnElement[bool]) -> int:
    some = select(*table.primary_key).where(condition).limit(_ROWS_AT_ONCE)
    with database.write() as connection:
        return connection.execute(table.delete().where(tuple_(*table.primary_key).in_(some))).rowcount
