"""A query, its decision, and what has become of it since."""

import re
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from enum import StrEnum

from app.engine.policies import Basis
from app.selling import exact
from app.selling.errors import NotFound
from app.selling.inventory import Uses

_QUERY_ID = re.compile(r"q([1-9][0-9]{0,17})")


class Decision(StrEnum):
    ACCEPT = "accept"
    REJECT = "reject"
    OFFER = "offer"


class QueryStatus(StrEnum):
    BOOKED = "booked"
    REJECTED = "rejected"
    OFFERED = "offered"
    HELD = "held"
    CANCELLED = "cancelled"
    EXPIRED = "expired"


class Reason(StrEnum):
    MEETS_THRESHOLD = "meets_threshold"
    BELOW_THRESHOLD = "below_threshold"
    PRICED = "priced"
    NO_CAPACITY = "no_capacity"
    PRODUCT_CLOSED = "product_closed"
    RESOURCE_PASSED = "resource_passed"
    MIN_STAY = "min_stay"
    MAX_STAY = "max_stay"
    CLOSED_TO_ARRIVAL = "closed_to_arrival"
    CLOSED_TO_DEPARTURE = "closed_to_departure"
    RECORDED = "recorded"
    ORDER_ACCEPTED = "order_accepted"
    ORDER_REJECTED = "order_rejected"


_STAY_RULES = {
    Reason.MIN_STAY: "Rejected: it is shorter than the minimum stay for its day of arrival.",
    Reason.MAX_STAY: "Rejected: it is longer than the maximum stay for its day of arrival.",
    Reason.CLOSED_TO_ARRIVAL: "Rejected: its first day is closed to arrival.",
    Reason.CLOSED_TO_DEPARTURE: "Rejected: the day on which it ends is closed to departure.",
}
_FIXED_EXPLANATIONS = {
    **_STAY_RULES,
    Reason.PRODUCT_CLOSED: "Rejected: the product is closed.",
    Reason.RECORDED: "Recorded: it was sold elsewhere.",
    Reason.ORDER_REJECTED: "Rejected with its order, which could not be sold as a whole.",
}
_OVERSALE_RISK = "That counts the cost of overselling, in case more bookings come than there is room for."


@dataclass(slots=True)
class Query:
    """One request and its outcome. An amendment changes what is booked, but not `decision` or `reason`."""

    number: int
    product: str
    quantity: int
    value: float | None
    period: int | None
    at: datetime | None
    past_horizon: bool
    created_at: datetime
    decision: Decision = Decision.REJECT
    status: QueryStatus = QueryStatus.REJECTED
    reason: Reason = Reason.BELOW_THRESHOLD
    basis: str | None = None
    threshold: float | None = None
    bid_prices: dict[str, float] = field(default_factory=dict)
    lacking: list[str] = field(default_factory=list)
    price: Decimal | None = None
    total: Decimal | None = None
    expires_at: datetime | None = None
    cancelled_quantity: int = 0
    cancelled_total: Decimal = exact.ZERO
    reference: str | None = None
    segment: str | None = None
    order_id: str | None = None
    uses: Uses | None = None
    """What one unit takes. It is set on booking or holding, and is kept when the product retires."""
    amended_at: datetime | None = None
    cancelled_at: datetime | None = None
    """When units of it were last cancelled."""
    no_show: bool = False
    fee: Decimal = exact.ZERO

    @property
    def stands(self) -> bool:
        """Whether the query takes capacity. A hold that has lapsed still does, until it is released."""
        return self.status in (QueryStatus.BOOKED, QueryStatus.HELD)

    @property
    def broke_a_stay_rule(self) -> bool:
        return self.reason in _STAY_RULES

    @property
    def standing_quantity(self) -> int:
        return self.quantity - self.cancelled_quantity

    @property
    def standing_total(self) -> Decimal:
        return exact.subtract(self.total or exact.ZERO, self.cancelled_total)

    @property
    def revenue(self) -> Decimal:
        return exact.add(self.standing_total, self.fee) if self.status is QueryStatus.BOOKED else self.fee

    def status_at(self, now: datetime) -> QueryStatus:
        """Return the status at `now`. An offer or a hold lapses on time, even before that is stored."""
        pending = self.status in (QueryStatus.OFFERED, QueryStatus.HELD)
        return QueryStatus.EXPIRED if pending and self.expires_at and self.expires_at <= now else self.status

    def explanation(self) -> str:
        """Explain the decision in a sentence."""
        if self.amended_at is not None:
            return f"Amended to {self.quantity} of {self.product}, for {self.total:f} in all."
        if self.reason in _FIXED_EXPLANATIONS:
            return _FIXED_EXPLANATIONS[self.reason]
        if self.reason is Reason.RESOURCE_PASSED:
            return f"Rejected: the sale of {', '.join(self.lacking)} has ended."
        if self.reason is Reason.NO_CAPACITY:
            return f"Rejected: not enough left of {', '.join(self.lacking)}."
        return self._explain_threshold() + (f" {_OVERSALE_RISK}" if self.basis == Basis.OVERSALE_RISK else "")

    def _explain_threshold(self) -> str:
        value, threshold = _formatted(self.value or 0.0, self.threshold or 0.0)
        if self.reason is Reason.PRICED:
            return f"Offered at {self.price:f} a unit; the capacity it takes is worth {threshold}."
        if self.value is None:
            return f"Rejected: the capacity it takes is worth {threshold}, more than the price rules allow."
        if self.reason is Reason.MEETS_THRESHOLD:
            return f"Accepted: the value {value} meets the threshold {threshold}."
        if value == threshold:  # The threshold lies just above a fare, to turn that fare away.
            return f"Rejected: the value must be more than {value}; the capacity is kept for higher values."
        if self.reason is Reason.ORDER_ACCEPTED:
            return f"Accepted with its order, though the value {value} is below the threshold {threshold}."
        return f"Rejected: the value {value} is below the threshold {threshold}."


def _formatted(first: float, second: float) -> tuple[str, str]:
    """Format two amounts rounded, unless rounding would make different amounts look equal."""
    first, second = float(f"{first:.10g}"), float(f"{second:.10g}")
    rounded = _rounded(first), _rounded(second)
    return (repr(first), repr(second)) if rounded[0] == rounded[1] and first != second else rounded


def _rounded(amount: float) -> str:
    return f"{amount:.2f}".removesuffix(".00") if amount >= 1 else f"{amount:.3g}"


def query_id(number: int) -> str:
    return f"q{number}"


def query_number(text: str) -> int:
    match = _QUERY_ID.fullmatch(text)
    if match is None:
        raise no_query(text)
    return int(match[1])


def no_query(text: str) -> NotFound:
    return NotFound("query_not_found", f"the session has no query {text!r}")
