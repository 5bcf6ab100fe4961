"""The rows of orders. They only say which queries make an order, whose state is that of its queries."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import Connection, select

from app.selling.query import Query, QueryStatus
from app.store.errors import no_order
from app.store.tables import orders, queries, sessions
from app.store.writing.transaction import Transaction


class QueryLocation(NamedTuple):
    """Where one of an order's queries is stored."""

    session_id: str | None
    """It is None once the session has been deleted."""
    session_key: int
    number: int


def add(order_id: str, sold: Sequence[tuple[Transaction, Query]]) -> None:
    """Store a new order of these queries. Each of its sessions gets the same row."""
    locations = [[transaction.key, query.number] for transaction, query in sold]
    for transaction in {transaction for transaction, _ in sold}:
        transaction.add_row(orders, {"id": order_id, "queries": locations})


def locate(connection: Connection, order_id: str) -> list[QueryLocation]:
    """Return where each of an order's queries is. Raise NotFound if none of its sessions is left."""
    statement = select(orders.c.session_key, orders.c.queries, sessions.c.id).join(sessions)
    # An order's id is printable ASCII, and not every database can compare other characters.
    is_ours = order_id.isascii() and order_id.isprintable()
    found = connection.execute(statement.where(orders.c.id == order_id)).all() if is_ours else []
    ids = {row.session_key: row.id for row in found if row.id is not None}
    if not ids:
        raise no_order(order_id)
    return [QueryLocation(ids.get(key), key, number) for key, number in found[0].queries]


def faults(connection: Connection, key: int) -> Iterator[str]:
    """Describe each of the session's orders that is not whole. Queries of deleted sessions do not count."""
    for order_id, locations in connection.execute(
        select(orders.c.id, orders.c.queries).where(orders.c.session_key == key)
    ):
        keys = {each for each, _ in locations}
        living = set(
            connection.scalars(
                select(sessions.c.key).where(sessions.c.key.in_(keys), sessions.c.id.is_not(None))
            )
        )
        wanted = [(each, number) for each, number in locations if each in living]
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
