"""A rolling session's request log, which is stored as of one ledger entry and caught up when it is read."""

from typing import NamedTuple

from sqlalchemy import Connection, select

from app.rolling.naming import Naming
from app.rolling.request_log import RequestLog
from app.rolling.terms import RollingTerms
from app.store import reads
from app.store.tables import request_logs


class StoredRequestLog(NamedTuple):
    body: bytes
    ledger_number: int
    """The number of the last ledger entry that the body takes into account."""
    revision: int
    """It is 1 when the session opens, and rises with every import and refresh."""


def load(connection: Connection, key: int, terms: RollingTerms) -> RequestLog:
    """Return the request log with every query that the connection can see. This needs no lock."""
    row = connection.execute(select(request_logs).where(request_logs.c.session_key == key)).one()
    changed = reads.changed_since(connection, key, row.ledger_number)
    return RequestLog.from_bytes(row.body).with_queries(changed, Naming(terms), terms.zone)


def revision_of(connection: Connection, key: int) -> int:
    """Return the revision of the session's request log, or 0 if it has none."""
    return connection.scalar(select(request_logs.c.revision).where(request_logs.c.session_key == key)) or 0


def save(stored: StoredRequestLog, connection: Connection, key: int) -> None:
    if stored.revision == 1:
        connection.execute(request_logs.insert(), stored._asdict() | {"session_key": key})
    else:
        connection.execute(request_logs.update().where(request_logs.c.session_key == key), stored._asdict())
