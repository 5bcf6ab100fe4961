"""Booking an offer or a hold."""

from datetime import datetime

from app.selling.errors import Conflict
from app.selling.inventory import Uses
from app.selling.ledger import EntryKind, Movement
from app.selling.query import Query, QueryStatus, query_id
from app.selling.session import Session


def confirm(session: Session, query: Query, now: datetime) -> None:
    """Book an offer or a hold. Confirming a booking again changes nothing."""
    if query.status is QueryStatus.BOOKED:
        return
    if query.order_id is not None:
        detail = f"query {query_id(query.number)} is part of order {query.order_id}; confirm the order"
        raise Conflict("query_in_order", detail)
    book(session, query, check(session, query, now), now)


def check(session: Session, query: Query, now: datetime) -> Uses:
    """Return what one unit of the query will take once it is booked. Refuse if it cannot be booked."""
    session.require_open()
    catalog, inventory = session.catalog, session.state.inventory
    status, name = query.status_at(now), f"query {query_id(query.number)}"
    if status not in (QueryStatus.OFFERED, QueryStatus.HELD):
        raise Conflict(f"query_{status}", f"{name} is {status} and cannot be confirmed")
    session.require_free(query.reference, query.order_id, query)
    # A hold already has its capacity, so it can be booked after its product has retired. An offer cannot.
    uses = query.uses
    if uses is None:
        if query.product not in catalog.products:
            raise Conflict("product_retired", f"{name} is for {query.product!r}, which has retired")
        uses = catalog.named(catalog.products[query.product].usage)
    usage = catalog.usage_of(uses)
    ended = [resource for resource in uses if resource not in catalog.resources]
    if catalog.until:
        # The query keeps the period in which it was made. In a replay it also keeps its moment.
        time = query.period - 1.0 if query.period else session.time_at(query.at or now)
        ended += session.names(session.passed(usage, time, session.selling_moment(query.at, now)))
    if ended:
        raise Conflict("resource_passed", f"{name} comes too late: the sale of {', '.join(ended)} has ended")
    lacks = inventory.lacking_for_hold if status is QueryStatus.HELD else inventory.lacking
    if lacking := lacks(usage, query.standing_quantity):
        raise Conflict("no_capacity", f"{name} no longer fits in {', '.join(session.names(lacking))}")
    return uses


def book(session: Session, query: Query, uses: Uses, now: datetime) -> None:
    """Book a query that has passed `check`."""
    quantity = query.standing_quantity
    held = -quantity if query.status is QueryStatus.HELD else 0
    query.status, query.expires_at, query.uses = QueryStatus.BOOKED, None, uses
    session.archive.note_reference(query)
    session.post(EntryKind.CONFIRMED, query, now, Movement(quantity, held, query.standing_total))
