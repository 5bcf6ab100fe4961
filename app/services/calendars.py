"""Reading a session's calendar from a snapshot, with neither its lock nor its lane."""

from datetime import datetime

from sqlalchemy import Connection, select

from app.calendar.on_the_books import OnTheBooks
from app.calendar.reader import CalendarReader
from app.rolling.catalog import RollingCatalog
from app.selling.session import Session
from app.store import reads, request_logs, rows
from app.store.catalogs.cache import Compiled
from app.store.catalogs.definitions import load
from app.store.tables import sessions


def reader(connection: Connection, key: int, now: datetime, cached: Compiled | None = None) -> CalendarReader:
    """It solves with a policy of its own, from a cold start, so every worker reads the same rates."""
    row = connection.execute(select(sessions).where(sessions.c.key == key)).mappings().one()
    state = rows.state_from(row)
    known = (cached.revision, cached.catalog) if cached else None
    _, catalog = load(connection, key, row["definition_digest"], known)
    session = Session(catalog, catalog.make_policy(state.inventory.capacity), state)
    holds = reads.holds(connection, key)
    lapsed = [hold for hold in holds if hold.expires_at and hold.expires_at <= now]
    for hold in lapsed:
        hold.uses = hold.uses or catalog.uses_of(hold.product)
    session.release(lapsed, None, now)
    books = None
    if isinstance(catalog, RollingCatalog):
        memory = request_logs.recall(connection, key, catalog.terms)
        books = OnTheBooks(catalog, memory, [hold.number for hold in holds])
    return CalendarReader(session, books, now)
