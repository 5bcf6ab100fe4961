"""Shopping and ordering across sessions. An order changes all of its sessions in one transaction."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from typing import NamedTuple, cast

from app.selling.errors import Conflict, NotFound, pointed
from app.selling.operations import ordering
from app.selling.operations.availability import ItemQuote, availability
from app.selling.query import Query, QueryStatus
from app.selling.requests import AvailabilityItem, AvailabilityRequest, OrderCancellation, OrderRequest
from app.selling.state import expiry_clock
from app.services.service import Rendered, Reply, Service
from app.store import orders
from app.store.errors import no_order, no_session
from app.store.idempotency import ORDER_SCOPE, Answer
from app.store.orders import QueryLocation
from app.store.reader import SessionReader
from app.store.writing.transaction import Transaction

_Transactions = Mapping[str, Transaction]


class OrderPart(NamedTuple):
    """One query of an order."""

    session_id: str
    query: Query
    expiry_clock: datetime
    """The moment with which the query's expiry is compared."""


class Order(NamedTuple):
    id: str
    parts: list[OrderPart]
    """Its queries in the order asked, without those of sessions that have been deleted."""


async def shop(service: Service, request: AvailabilityRequest) -> list[ItemQuote]:
    """Return the terms that a query for each item would get, in the order of the items."""
    by_session: dict[str, dict[int, AvailabilityItem]] = defaultdict(dict)
    for position, item in enumerate(request.items):
        by_session[item.session][position] = item
    terms: dict[int, ItemQuote] = {}

    async def look(session_id: str, items: dict[int, AvailabilityItem]) -> None:
        try:
            found = await service.inspect(
                session_id, lambda seen: availability(seen.session, items, request.max_units, seen.now)
            )
        except NotFound as refusal:
            raise pointed(refusal, "items", min(items), "session") from None
        terms.update(found)

    # Of several refusals, that of the earliest item is raised, whichever came back first.
    for failure in await asyncio.gather(
        *(look(*each) for each in by_session.items()), return_exceptions=True
    ):
        if failure:
            raise failure
    return [terms[position] for position in range(len(request.items))]


async def place(service: Service, request: OrderRequest, reply: Reply[Order, Rendered]) -> Rendered:
    """Sell all of the request's queries or none."""

    def change(transactions: _Transactions) -> Order:
        for position, asked in enumerate(request.queries):
            if asked.session not in transactions:
                raise pointed(no_session(asked.session), "queries", position, "session")
        each = [transactions[asked.session] for asked in request.queries]
        first = each[0]
        # An order is named after its first query. Session keys are never used again, so the name is unique.
        order_id = f"o{first.key}-{first.session.state.query_count + 1}"
        lines = ordering.place([transaction.session for transaction in each], request, order_id, first.now)
        sold = list(zip(each, (line.query for line in lines), strict=True))
        orders.add(order_id, sold)
        return Order(order_id, [OrderPart(at.loaded.session_id, query, first.now) for at, query in sold])

    return await _write(service, {asked.session for asked in request.queries}, change, reply)


async def get(service: Service, order_id: str) -> Order:
    """Return an order as it stands."""

    def read() -> Order:
        parts, now = [], service.clock()
        with service.database.read() as connection:
            for session_id, _, number in orders.locate(connection, order_id):
                if session_id is not None:
                    stored = SessionReader(connection, session_id, now)
                    parts.append(OrderPart(session_id, stored.query(number), stored.expiry_clock))
        return Order(order_id, parts)

    return await service.lanes.run(_lane(order_id), read)


async def confirm(service: Service, order_id: str, reply: Reply[Order, Rendered]) -> Rendered:
    """Book all of an order's offers and holds, or none."""

    def step(lines: list[ordering.Line], is_whole: bool, now: datetime) -> None:
        if not is_whole and all(line.query.status is not QueryStatus.BOOKED for line in lines):
            raise Conflict("session_closed", "one of the order's sessions has been closed and deleted")
        ordering.confirm(lines, now)

    return await _change(service, order_id, step, reply)


async def cancel(
    service: Service, order_id: str, terms: OrderCancellation, reply: Reply[Order, Rendered]
) -> Rendered:
    """Cancel all that is left of an order."""
    return await _change(service, order_id, lambda lines, _, now: ordering.cancel(lines, terms, now), reply)


async def _change(
    service: Service,
    order_id: str,
    step: Callable[[list[ordering.Line], bool, datetime], None],
    reply: Reply[Order, Rendered],
) -> Rendered:
    """Call `step` with the order's lines, whether all of its sessions still exist, and the time."""

    def locate() -> Answer | list[QueryLocation]:
        # A retry gets its first answer even if the order's sessions have since been deleted.
        if first := service.store.earlier_answer(ORDER_SCOPE, reply.key):
            return first
        with service.database.read() as connection:
            return orders.locate(connection, order_id)

    locations = await service.lanes.run(_lane(order_id), locate)
    if isinstance(locations, Answer):
        return cast(Rendered, locations)

    def change(transactions: _Transactions) -> Order:
        # Sessions are matched by key, since an id may have passed to another since the order was located.
        by_key = {transaction.key: transaction for transaction in transactions.values()}
        parts, lines = [], []
        for session_id, key, number in locations:
            if session_id is not None and (transaction := by_key.get(key)):
                session, query, now = transaction.session, transaction.query(number), transaction.now
                parts.append(OrderPart(session_id, query, expiry_clock(session.state.closed_at, now)))
                lines.append(ordering.Line(session, query))
        if not lines:
            raise no_order(order_id)
        step(lines, len(lines) == len(locations), now)
        return Order(order_id, parts)

    session_ids = {each.session_id for each in locations if each.session_id is not None}
    return await _write(service, session_ids, change, reply)


async def _write(
    service: Service,
    session_ids: set[str],
    change: Callable[[_Transactions], Order],
    reply: Reply[Order, Rendered],
) -> Rendered:
    write = partial(
        service.store.write_together, session_ids, lambda each: reply.render(change(each)), reply.key
    )
    return await service.lanes.run_across(session_ids, write)


def _lane(order_id: str) -> str:
    return f"/orders/{order_id}"
