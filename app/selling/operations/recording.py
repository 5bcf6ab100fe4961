"""Recording sales that were made elsewhere. They are facts, so neither policy nor capacity has a say."""

from collections.abc import Sequence
from datetime import datetime

from app.engine.policies.standing import StandingPolicy
from app.selling import exact
from app.selling.errors import invalid, within
from app.selling.inventory import Uses
from app.selling.ledger import EntryKind, Movement
from app.selling.query import Decision, Query, QueryStatus, Reason
from app.selling.requests import Sale
from app.selling.session import Session


def record(session: Session, sales: Sequence[Sale], now: datetime) -> list[Query]:
    """Record the sales, and return the booking of each. A sale that repeats a booking returns that one.

    Recording uses up no period, and does not move the session's clock.
    """
    session.require_open()
    uses = session.uses_of({sale.product for sale in sales})
    session.archive.fetch_references({sale.reference for sale in sales if sale.reference is not None})
    bookings: list[Query] = []
    new: list[Query] = []
    in_this_call: dict[str, Query] = {}
    for position, sale in enumerate(sales):
        with within("bookings", position):
            if sale.product not in uses:
                raise invalid(session.catalog.why_unknown(sale.product), "product")
            booking = _repeated(session, sale, in_this_call)
        if booking is None:
            booking = _booking(session, sale, uses[sale.product], now)
            new.append(booking)
            if sale.reference is not None:
                in_this_call[sale.reference] = booking
        bookings.append(booking)
    _enter(session, new, now)
    return bookings


def record_anew(session: Session, sales: Sequence[Sale], now: datetime) -> list[Query]:
    """Record and return a new booking for each sale. Its product must exist, and its reference be free."""
    uses = session.uses_of({sale.product for sale in sales})
    session.archive.fetch_references({sale.reference for sale in sales if sale.reference is not None})
    new = [_booking(session, sale, uses[sale.product], now) for sale in sales]
    _enter(session, new, now)
    return new


def _enter(session: Session, new: Sequence[Query], now: datetime) -> None:
    resources = session.catalog.resources
    session.archive.fetch_absent({name for each in new for name in each.uses or () if name not in resources})
    for booking in new:
        session.add(booking)
        session.post(
            EntryKind.RECORDED, booking, now, Movement(booked=booking.quantity, revenue=booking.revenue)
        )
    if new and not session.state.time and isinstance(session.policy.core, StandingPolicy):
        # Bid prices that are solved once, at the opening, must know what was on the books by then.
        session.policy.state = None
        session.start_policy(now)


def _repeated(session: Session, sale: Sale, in_this_call: dict[str, Query]) -> Query | None:
    """Return the booking that this sale repeats, or None. Refuse if another booking has its reference."""
    if sale.reference is None:
        return None
    if twin := in_this_call.get(sale.reference):
        if not _is_same(twin, sale):
            raise invalid(f"{sale.reference!r} is given twice, with different content", "reference")
        return twin
    same = [query for query in session.archive.by_reference(sale.reference) if _is_same(query, sale)]
    for query in same:
        if query.status is QueryStatus.BOOKED:
            return query
    for query in same:
        # A cancelled booking's reference is free again. But the same moment of sale makes it the same sale.
        if query.status is QueryStatus.CANCELLED and sale.at is not None:
            return query
    session.require_free(sale.reference)
    return None


def _is_same(query: Query, sale: Sale) -> bool:
    amounts = (query.quantity, query.total), (query.standing_quantity, query.standing_total)
    return (
        query.product == sale.product
        and (sale.quantity, exact.decimal(sale.total)) in amounts
        and sale.segment in (None, query.segment)
        and sale.at in (None, query.at)
    )


def _booking(session: Session, sale: Sale, uses: Uses, now: datetime) -> Query:
    at = session.moment(sale.at, now)
    return Query(
        number=0,
        product=sale.product,
        quantity=sale.quantity,
        value=sale.total if session.catalog.mode == "accept" else None,
        period=None,
        at=at,
        past_horizon=session.time_at(at) >= session.catalog.length,
        created_at=now,
        decision=Decision.ACCEPT,
        status=QueryStatus.BOOKED,
        reason=Reason.RECORDED,
        total=exact.decimal(sale.total),
        reference=sale.reference,
        segment=sale.segment,
        uses=uses,
    )
