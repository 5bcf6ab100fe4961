"""Cancelling a booking, a hold or an offer, perhaps with a fee or as a no-show."""

from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple, Self

from app.selling import exact
from app.selling.errors import Conflict, conflict, invalid
from app.selling.ledger import EntryKind, Movement
from app.selling.query import Query, QueryStatus, query_id
from app.selling.requests import Cancellation
from app.selling.session import Session
from app.selling.state import expiry_clock


class CancellationTerms(NamedTuple):
    quantity: int | None = None
    """The units to cancel. None cancels all that are left."""
    fee: Decimal | None = None
    """The revenue that the seller keeps, out of what the cancelled units paid."""
    no_show: bool = False
    at: datetime | None = None
    """When the customer cancelled, if that is not now."""

    @classmethod
    def of(cls, request: Cancellation) -> Self:
        fee = None if request.fee is None else exact.decimal(request.fee)
        return cls(request.quantity, fee, request.no_show, request.at)


_IN_FULL = CancellationTerms()


def cancel(session: Session, query: Query, now: datetime, terms: CancellationTerms = _IN_FULL) -> None:
    """Cancel units of a booking, a hold or an offer. Cancelling all of it again changes nothing."""
    quantity, fee, no_show, at = terms
    status = query.status_at(expiry_clock(session.state.closed_at, now))
    if status is QueryStatus.CANCELLED and quantity is None:
        check_repeat(f"query {query_id(query.number)}", [query], fee, no_show)
        return
    if status in (QueryStatus.REJECTED, QueryStatus.EXPIRED):
        detail = f"query {query_id(query.number)} is {status}; there is nothing to cancel"
        raise Conflict(f"query_{status}", detail)
    quantity = quantity or query.standing_quantity
    _check_quantity(query, quantity)
    # Rounding the running sum, not each part, makes the parts add up to the total exactly.
    cancelled_total = exact.portion(
        query.total or exact.ZERO, query.cancelled_quantity + quantity, query.quantity, session.catalog.tick
    )
    check_terms(status, exact.subtract(cancelled_total, query.cancelled_total), fee, no_show)
    before = query.revenue
    query.cancelled_quantity += quantity
    query.cancelled_total, query.cancelled_at = cancelled_total, session.moment(at, now)
    query.fee = exact.add(query.fee, fee or exact.ZERO)
    query.no_show |= no_show
    if not query.standing_quantity:
        query.status, query.expires_at = QueryStatus.CANCELLED, None
    noted: dict[str, Any] = {"fee": fee and f"{fee:f}", "no_show": no_show, "at": at and at.isoformat()}
    movement = Movement(
        booked=-quantity if status is QueryStatus.BOOKED else 0,
        held=-quantity if status is QueryStatus.HELD else 0,
        revenue=exact.subtract(query.revenue, before),
    )
    given = {name: term for name, term in noted.items() if term}
    session.post(EntryKind.CANCELLED, query, now, movement, detail=given or None)


def check_terms(status: QueryStatus, paid: Decimal, fee: Decimal | None, no_show: bool) -> None:
    """Refuse a fee or a no-show on anything but a booking, and a fee above what was paid."""
    if status is not QueryStatus.BOOKED and (fee or no_show):
        raise invalid(f"applies to a booking only, and this is {status}", "fee" if fee else "no_show")
    if fee and fee > paid:
        raise invalid(f"is more than the {paid:f} that the cancelled units paid", "fee")


def check_repeat(name: str, cancelled: list[Query], fee: Decimal | None, no_show: bool) -> None:
    """Refuse a repeated cancellation whose fee or no-show differs, since a repeat changes nothing."""
    kept = exact.total(query.fee for query in cancelled)
    if fee is not None and fee != kept:
        raise conflict("query_cancelled", f"{name} is already cancelled, with a fee of {kept:f}", "fee")
    if no_show and not any(query.no_show for query in cancelled):
        raise conflict("query_cancelled", f"{name} is already cancelled, and not as a no-show", "no_show")


def _check_quantity(query: Query, quantity: int) -> None:
    if quantity > query.quantity:
        raise invalid(f"the query was for {query.quantity}, so {quantity} cannot be cancelled", "quantity")
    if quantity > query.standing_quantity:
        detail = f"only {query.standing_quantity} of {query.quantity} are left to cancel"
        raise conflict("query_cancelled", detail, "quantity")
