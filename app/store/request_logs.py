"""A rolling session's memory: stored as of one entry of the ledger, and caught up from the entries since."""

from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from app.history.days import moment_of
from app.rolling.catalog import RollingCatalog
from app.rolling.naming import Naming
from app.rolling.request_log import RequestLog
from app.rolling.terms import RollingTerms
from app.store import reads
from app.store.databases.database import Database
from app.store.tables import memories, sessions

# A daily refresh that fails, or dies with its replica, is due again after this; twice as long each time.
FIRST_RETRY = timedelta(minutes=5)
_MOST_DOUBLINGS = 4


class StoredRequestLog(NamedTuple):
    body: bytes
    ledger_number: int
    """The last entry that it knows."""
    revision: int
    """Rises with every import and refresh."""


def recall(connection: Connection, key: int, terms: RollingTerms) -> RequestLog:
    """The memory as of the connection's snapshot. It needs no lock and no lane."""
    row = connection.execute(select(memories).where(memories.c.session_key == key)).one()
    changed = reads.changed_since(connection, key, row.ledger_number)
    return RequestLog.from_bytes(row.body).with_queries(changed, Naming(terms), terms.zone)


def revision_of(connection: Connection, key: int) -> int | None:
    revision: int | None = connection.scalar(select(memories.c.revision).where(memories.c.session_key == key))
    return revision


def save(stored: StoredRequestLog, learned: RollingCatalog | None, connection: Connection, key: int) -> None:
    """It commits with the catalog that was learned from it, if one was."""
    columns: dict[str, Any] = stored._asdict()
    if learned:
        due = None if learned.is_replay else moment_of(learned.today + 1, learned.terms.zone)
        columns |= {"refresh_due": due, "refresh_attempts": 0}
    if stored.revision == 1:
        connection.execute(memories.insert(), columns | {"session_key": key})
    else:
        connection.execute(memories.update().where(memories.c.session_key == key), columns)


def claim_refresh(database: Database, now: datetime) -> str | None:
    """The id of a session whose daily refresh is due, and now falls to the caller alone."""
    is_due = memories.c.refresh_due <= now
    statement = (
        select(sessions.c.key, sessions.c.id, memories.c.refresh_attempts)
        .join(memories)
        .where(is_due, sessions.c.closed_at.is_(None))
        .order_by(memories.c.refresh_due)
    )
    with database.read() as connection:
        candidates = connection.execute(statement).all()
    for key, session_id, attempts in candidates:
        retry = now + FIRST_RETRY * 2 ** min(attempts, _MOST_DOUBLINGS)
        claim = memories.update().where(memories.c.session_key == key, is_due)
        with database.write() as connection:
            if connection.execute(claim.values(refresh_due=retry, refresh_attempts=attempts + 1)).rowcount:
                return str(session_id)
    return None
