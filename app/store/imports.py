"""The later imports of a rolling session, and for the latest of them what it takes to undo them."""

from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select

from app.store.reads import Page
from app.store.tables import imports

# An import can be undone for this long, and while it is among this many of the latest. Both are judgements.
UNDO_TIME = timedelta(days=30)
UNDO_COUNT = 500


class StoredImport(NamedTuple):
    number: int
    """A session's imports are numbered from 1."""
    created_at: datetime
    ledger_number: int
    """The number of the import's own entry, which follows those of its bookings."""
    summary: dict[str, Any]
    undone_at: datetime | None = None
    has_undo_record: bool = True

    def can_undo(self, now: datetime) -> bool:
        return self.has_undo_record and now - self.created_at <= UNDO_TIME


_LISTED = select(*imports.c[StoredImport._fields[:-1]], imports.c.undo_record.is_not(None))


def page(connection: Connection, key: int, wanted: Page) -> list[StoredImport]:
    statement = wanted.of(_LISTED.where(imports.c.session_key == key), imports.c.number)
    return [StoredImport._make(row) for row in connection.execute(statement)]


def find(connection: Connection, key: int, number: int) -> StoredImport | None:
    row = connection.execute(_LISTED.where(imports.c.session_key == key, imports.c.number == number)).first()
    return None if row is None else StoredImport._make(row)


def undo_record(connection: Connection, key: int, number: int) -> bytes:
    statement = select(imports.c.undo_record).where(imports.c.session_key == key, imports.c.number == number)
    return bytes(connection.execute(statement).scalar_one())


def next_number(connection: Connection, key: int) -> int:
    return (
        connection.scalar(select(func.max(imports.c.number)).where(imports.c.session_key == key)) or 0
    ) + 1


def add(stored: StoredImport, record: bytes, connection: Connection, key: int) -> None:
    """Store an import with its undo record, and drop the records of those that are too old to undo."""
    row = {name: value for name, value in stored._asdict().items() if name in imports.c}
    connection.execute(imports.insert(), row | {"session_key": key, "undo_record": record})
    is_old = (imports.c.number <= stored.number - UNDO_COUNT) | (
        imports.c.created_at < stored.created_at - UNDO_TIME
    )
    old = imports.update().where(imports.c.session_key == key, imports.c.undo_record.is_not(None), is_old)
    connection.execute(old.values(undo_record=None))


def mark_undone(number: int, now: datetime, connection: Connection, key: int) -> None:
    statement = imports.update().where(imports.c.session_key == key, imports.c.number == number)
    connection.execute(statement.values(undone_at=now, undo_record=None))
