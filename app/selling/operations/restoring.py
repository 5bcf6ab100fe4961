"""Putting a booking back as it was before a change that turned out to be a mistake."""

from dataclasses import fields, replace
from datetime import datetime
from typing import Any

from app.selling import exact
from app.selling.ledger import EntryKind, Movement
from app.selling.query import Query, QueryStatus
from app.selling.session import Session


def uncancelled(query: Query) -> Query:
    """Return a copy of a booking as if none of it had been cancelled."""
    return replace(
        query,
        status=QueryStatus.BOOKED,
        cancelled_quantity=0,
        cancelled_total=exact.ZERO,
        cancelled_at=None,
        no_show=False,
    )


def restore(session: Session, query: Query, earlier: Query, now: datetime) -> None:
    """Make a booking, which may be cancelled, equal to a copy that stands. Capacity has no say.

    No other booking may have taken its reference. The ledger gets the entries of a forced amendment.
    """
    product, quantity, revenue = query.product, query.standing_quantity, query.revenue
    previous = {"product": product, "quantity": quantity, "total": f"{query.standing_total:f}"}
    detail: dict[str, Any] = {"previous": previous, "forced": True, "restored": True}
    uses = earlier.uses or session.uses_of({earlier.product})[earlier.product]
    if quantity and (earlier.product, uses) != (product, query.uses):
        given_back = Movement(booked=-quantity, revenue=exact.subtract(0, revenue))
        session.post(EntryKind.AMENDED, query, now, given_back, detail={"becomes": earlier.product})
        quantity, revenue = 0, exact.ZERO
    for field in fields(Query):
        setattr(query, field.name, getattr(earlier, field.name))
    query.uses = uses
    taken = Movement(
        booked=query.standing_quantity - quantity, revenue=exact.subtract(query.revenue, revenue)
    )
    session.post(EntryKind.AMENDED, query, now, taken, detail=detail)
