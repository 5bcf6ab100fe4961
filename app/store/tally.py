"""Counting a session's requests and bookings by product.

The ledger only grows, so a tally is brought up to date and not counted again. It starts at the last
replacement of the definition, since earlier sales are no test of a later forecast.
"""

from collections import Counter
from dataclasses import dataclass, field, replace

from sqlalchemy import Connection, case, func, select

from app.selling.ledger import DECISION_KINDS
from app.store import reads
from app.store.tables import ledger, sessions


@dataclass(frozen=True)
class Tally:
    session_key: int
    version: int = 0
    requests: Counter[str] = field(default_factory=Counter)
    bookings: Counter[str] = field(default_factory=Counter)
    origin: int = 0
    """The number of the ledger entry that last replaced the definition, or 0."""
    start: float = 0.0
    """The engine's time at that entry."""


def current_tally(connection: Connection, session_key: int, earlier: Tally | None) -> Tally:
    """Return the session's tally, reading only the entries that `earlier` has not counted."""
    version = connection.scalar(select(sessions.c.version).where(sessions.c.key == session_key)) or 0
    if earlier is None or earlier.session_key != session_key or earlier.version > version:
        earlier = Tally(session_key)
    if replaced := reads.last_replacement(connection, session_key, earlier.version):
        start = (replaced.detail or {})["time"]
        earlier = Tally(session_key, replaced.number, origin=replaced.number, start=start)
    is_request = case((ledger.c.kind.in_([kind.value for kind in DECISION_KINDS]), 1), else_=0)
    since = connection.execute(
        select(ledger.c.product, func.sum(is_request), func.sum(ledger.c.booked))
        .where(
            ledger.c.session_key == session_key,
            ledger.c.number > earlier.version,
            ledger.c.product.is_not(None),
        )
        .group_by(ledger.c.product)
    )
    tally = replace(
        earlier, version=version, requests=earlier.requests.copy(), bookings=earlier.bookings.copy()
    )
    for product, requests, bookings in since:
        tally.requests[product] += requests
        tally.bookings[product] += bookings
    return tally
