"""Orders in the database. An order's state is that of its queries; its rows only say which they are."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, select

from app.selling.errors import Conflict, NotFound, pointed
from app.selling.operations import ordering
from app.selling.query import Query, QueryStatus
from app.selling.requests import OrderCancellation, OrderRequest
from app.selling.state import expiry_clock
from app.store import reads
from app.store.errors import no_session
from app.store.tables import orders, queries, sessions
from app.store.writing.transaction import Transaction

Transactions = Mapping[str, Transaction]
"""By session id. A session that does not exist is missing."""


class Part(NamedTuple):
    """One query of an order, with the moment against which its session's expiries are read."""

    session_id: str
    query: Query
    now: datetime


class Order(NamedTuple):
    id: str
    parts: list[Part]


class Place(NamedTuple):
    """Where one of an order's queries is. The session's id is None once it has been deleted."""

    session_id: str | None
    session_key: int
    number: int


def place(transactions: Transactions, request: OrderRequest) -> Order:
    for position, asked in enumerate(request.queries):
        if asked.session not in transactions:
            raise pointed(no_session(asked.session), "queries", position, "session")
    each = [transactions[asked.session] for asked in request.queries]
    # Named after its first query. Session keys are never used again, so neither is this.
    order_id = f"o{each[0].key}-{each[0].session.state.query_count + 1}"
    lines = ordering.place([transaction.session for transaction in each], request, order_id, each[0].now)
    places = [[transaction.key, line.query.number] for transaction, line in zip(each, lines, strict=True)]
    for transaction in transactions.values():
        transaction.add_row(orders, {"id": order_id, "queries": places})
    parts = [
        Part(asked.session, line.query, each[0].now)
        for asked, line in zip(request.queries, lines, strict=True)
    ]
    return Order(order_id, parts)


def confirm(transactions: Transactions, order_id: str, places: list[Place]) -> Order:
    order, lines, now = _load(transactions, order_id, places)
    if len(lines) < len(places) and all(line.query.status is not QueryStatus.BOOKED for line in lines):
        raise Conflict("session_closed", "one of the order's sessions has been closed and deleted")
    ordering.confirm(lines, now)
    return order


def cancel(transactions: Transactions, order_id: str, places: list[Place], terms: OrderCancellation) -> Order:
    order, lines, now = _load(transactions, order_id, places)
    ordering.cancel(lines, terms, now)
    return order


def locate(connection: Connection, order_id: str) -> list[Place]:
    statement = select(orders.c.session_key, orders.c.queries, sessions.c.id).join(sessions)
    # No id of ours has other characters, and not every database can compare them.
    is_ours = order_id.isascii() and order_id.isprintable()
    found = connection.execute(statement.where(orders.c.id == order_id)).all() if is_ours else []
    ids = {row.session_key: row.id for row in found if row.id is not None}
    if not ids:
        raise _no_order(order_id)
    return [Place(ids.get(key), key, number) for key, number in found[0].queries]


def read(connection: Connection, order_id: str, now: datetime) -> Order:
    parts = []
    for session_id, key, number in locate(connection, order_id):
        if session_id is not None:
            _, clock = reads.locate(connection, session_id, now)
            parts.append(Part(session_id, reads.query(connection, key, number), clock))
    return Order(order_id, parts)


def broken(connection: Connection, key: int) -> Iterator[str]:
    """For the audit: the session's orders that are not whole. Queries of deleted sessions are not missed."""
    for order_id, places in connection.execute(
        select(orders.c.id, orders.c.queries).where(orders.c.session_key == key)
    ):
        keys = {each for each, _ in places}
        living = set(
            connection.scalars(
                select(sessions.c.key).where(sessions.c.key.in_(keys), sessions.c.id.is_not(None))
            )
        )
        wanted = [(each, number) for each, number in places if each in living]
        found = list(
            connection.scalars(
                select(queries.c.status).where(
                    queries.c.session_key.in_(living),
                    queries.c.number.in_({number for _, number in wanted}),
                    queries.c.order_id == order_id,
                )
            )
        )
        # Any query may be cancelled by itself, and the end of one session ends its holds alone.
        kinds = set(found) - {QueryStatus.CANCELLED, QueryStatus.EXPIRED}
        if len(found) != len(wanted):
            yield f"order {order_id} has {len(found)} of its {len(wanted)} queries"
        elif len(kinds) > 1 or {QueryStatus.BOOKED, QueryStatus.EXPIRED} <= set(found):
            yield f"order {order_id} is partly {' and partly '.join(sorted(set(found)))}"


def _load(
    transactions: Transactions, order_id: str, places: list[Place]
) -> tuple[Order, list[ordering.Line], datetime]:
    # By key, since an id may have passed to another session since the order was located.
    by_key = {transaction.key: transaction for transaction in transactions.values()}
    parts, lines = [], []
    for session_id, key, number in places:
        if session_id is not None and (transaction := by_key.get(key)):
            session, query, now = transaction.session, transaction.query(number), transaction.now
            parts.append(Part(session_id, query, expiry_clock(session.state.closed_at, now)))
            lines.append(ordering.Line(session, query))
    if not lines:
        raise _no_order(order_id)
    return Order(order_id, parts), lines, now


def _no_order(order_id: str) -> NotFound:
    return NotFound("order_not_found", f"there is no order {order_id!r}")
