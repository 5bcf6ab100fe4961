"""Requests and bookings by product. The ledger only grows, so a tally is brought up to date, not redone."""

from collections import Counter
from dataclasses import dataclass, field

from sqlalchemy import Connection, case, func, select

from app.selling.ledger import DECISION_KINDS
from app.store.tables import ledger, sessions


@dataclass(frozen=True)
class Tally:
    session_key: int
    version: int = 0
    requests: Counter[str] = field(default_factory=Counter)
    bookings: Counter[str] = field(default_factory=Counter)


def current_tally(connection: Connection, session_key: int, earlier: Tally | None) -> Tally:
    version = connection.scalar(select(sessions.c.version).where(sessions.c.key == session_key)) or 0
    if earlier is None or earlier.session_key != session_key or earlier.version > version:
        earlier = Tally(session_key)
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
    tally = Tally(session_key, version, earlier.requests.copy(), earlier.bookings.copy())
    for product, requests, bookings in since:
        tally.requests[product] += requests
        tally.bookings[product] += bookings
    return tally
