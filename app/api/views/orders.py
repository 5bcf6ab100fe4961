"""Orders and availability as the API shows them."""

from datetime import datetime

from typing_extensions import TypedDict

from app.api.views.documented import documented
from app.api.views.queries import QueryView, query_view
from app.selling import exact
from app.selling.operations.availability import ItemQuote, NotOnSale
from app.selling.operations.ordering import order_status
from app.selling.query import Decision, QueryStatus, Reason
from app.selling.requests import AvailabilityItem
from app.services.orders import Order


class OrderResult(QueryView):
    session: str


@documented
class OrderView(TypedDict):
    id: str
    decision: Decision
    """The decision for the whole order. It is `offer` if any query is in price mode."""
    status: QueryStatus
    """The status of the order's queries, not counting any that were cancelled singly."""
    reference: str | None
    total: float | None
    """What all of its queries pay, before cancellations."""
    revenue: float
    created_at: datetime
    expires_at: datetime | None
    results: list[OrderResult]
    """The queries in the order asked.

    If the order was rejected, each `reason` shows which stood in the way.
    """


@documented
class ItemTerms(TypedDict):
    session: str
    product: str
    available: bool
    """True if a query for this quantity, at this value for each unit, would be accepted or offered a price.
    """
    units: int
    """The largest quantity that would be available, up to `max_units`."""
    threshold: float | None
    """The threshold for the whole quantity."""
    price: float | None
    """The price of one unit, in price mode."""
    reason: Reason | NotOnSale


class Availability(TypedDict):
    items: list[ItemTerms]


def order_view(order: Order) -> OrderView:
    results = [OrderResult(**query_view(query, now), session=name) for name, query, now in order.parts]
    queries, first = [part.query for part in order.parts], order.parts[0].query
    is_offer = any(query.decision is Decision.OFFER for query in queries)
    totals = [query.total for query in queries if query.total is not None]
    return {
        "id": order.id,
        "decision": Decision.OFFER if is_offer else first.decision,
        "status": order_status([result["status"] for result in results]),
        "reference": first.reference,
        "total": float(exact.total(totals)) if totals else None,
        "revenue": float(exact.total(query.revenue for query in queries)),
        "created_at": first.created_at,
        "expires_at": next((query.expires_at for query in queries if query.expires_at), None),
        "results": results,
    }


def item_terms(item: AvailabilityItem, terms: ItemQuote) -> ItemTerms:
    return {
        "session": item.session,
        "product": item.product,
        "available": terms.available,
        "units": terms.units,
        "threshold": terms.threshold,
        "price": terms.price,
        "reason": terms.reason,
    }
