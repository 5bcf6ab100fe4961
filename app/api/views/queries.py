"""Queries and ledger entries as the API shows them."""

from datetime import datetime
from typing import Any

from typing_extensions import TypedDict

from app.api.views.documented import documented
from app.selling.ledger import Entry, EntryKind
from app.selling.query import Decision, Query, QueryStatus, Reason, query_id


@documented
class Verdict(TypedDict):
    product: str
    quantity: int
    value: float | None
    decision: Decision
    reason: Reason
    explanation: str
    """The reason in plain words, for people."""
    threshold: float | None
    """The least value accepted for the whole quantity.

    In price mode, it is the cost of the capacity taken.
    """
    basis: str | None
    """The rule that set the threshold."""
    bid_prices: dict[str, float]
    """The bid price of each resource that the product uses.

    It is empty if the query was rejected before the policy was asked.
    """
    lacking: list[str]
    """The resources that had no room, or whose sale had ended."""
    price: float | None
    """The price of one unit, in price mode."""
    total: float | None
    """What the whole quantity pays."""
    period: int | None
    at: datetime | None
    past_horizon: bool


@documented
class QueryView(Verdict):
    id: str
    status: QueryStatus
    created_at: datetime
    expires_at: datetime | None
    cancelled_quantity: int
    revenue: float
    """What the query adds to the session's revenue now: the booked total, less cancellations, plus fees."""
    reference: str | None
    segment: str | None
    order: str | None
    """The id of the order that the query is part of, if any."""
    amended_at: datetime | None
    cancelled_at: datetime | None
    """The time of the latest cancellation, whole or partial."""
    no_show: bool
    fee: float
    """The cancellation fees that were kept as revenue."""


class BatchView(TypedDict):
    results: list[QueryView]


class QueryPage(TypedDict):
    items: list[QueryView]
    next: str | None


@documented
class EntryView(TypedDict):
    number: int
    created_at: datetime
    kind: EntryKind
    query: str | None
    product: str | None
    booked: int
    """The change in units booked."""
    held: int
    """The change in units held."""
    revenue: float
    """The change in revenue."""
    detail: dict[str, Any] | None


@documented
class EntryPage(TypedDict):
    items: list[EntryView]
    next: str | None
    resume: str
    """Pass this as `cursor` to get the entries after the newest one seen. The last page has it too."""


def verdict(query: Query) -> Verdict:
    return {
        "product": query.product,
        "quantity": query.quantity,
        "value": query.value,
        "decision": query.decision,
        "reason": query.reason,
        "explanation": query.explanation(),
        "threshold": query.threshold,
        "basis": query.basis,
        "bid_prices": query.bid_prices,
        "lacking": query.lacking,
        "price": None if query.price is None else float(query.price),
        "total": None if query.total is None else float(query.total),
        "period": query.period,
        "at": query.at,
        "past_horizon": query.past_horizon,
    }


def query_view(query: Query, now: datetime) -> QueryView:
    return {
        "id": query_id(query.number),
        "status": query.status_at(now),
        **verdict(query),
        "created_at": query.created_at,
        "expires_at": query.expires_at,
        "cancelled_quantity": query.cancelled_quantity,
        "revenue": float(query.revenue),
        "reference": query.reference,
        "segment": query.segment,
        "order": query.order_id,
        "amended_at": query.amended_at,
        "cancelled_at": query.cancelled_at,
        "no_show": query.no_show,
        "fee": float(query.fee),
    }


def entry_view(entry: Entry) -> EntryView:
    return {
        "number": entry.number,
        "created_at": entry.created_at,
        "kind": entry.kind,
        "query": None if entry.query is None else query_id(entry.query),
        "product": entry.product,
        "booked": entry.booked,
        "held": entry.held,
        "revenue": float(entry.revenue),
        "detail": entry.detail,
    }
