"""Sessions as the API shows them."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Literal, NotRequired, cast

import orjson
from typing_extensions import TypedDict

from app.api.views.documented import documented
from app.engine.assumptions import Assessment
from app.selling.catalogs.catalog import Catalog
from app.selling.definitions.definition import (
    Heading,
    Mode,
    Overbooking,
    Policy,
    Product,
    Rolling,
    SessionDefinition,
)
from app.selling.definitions.horizon import ClockHorizon, Horizon
from app.selling.session import Session
from app.selling.state import SessionState

SessionStatus = Literal["open", "closed"]
# The sums behind an expected count are floats that bookings have been added to and taken from.
_EXPECTED_DECIMALS = 6


@documented
class SessionSummary(TypedDict):
    id: str
    status: SessionStatus
    mode: Mode
    policy: Policy
    horizon: Horizon
    currency: str | None
    revenue: float
    load_factor: float
    """The share of all capacity that is booked."""
    query_count: int
    booked_quantity: int
    resource_count: int
    product_count: int
    next_period: int | None
    periods_left: int | None
    seconds_left: float | None
    version: int
    """The number of the last ledger entry."""
    created_at: datetime
    closed_at: datetime | None
    rolling: NotRequired[Rolling]
    """Present only if the session rolls from day to day."""


class SessionPage(TypedDict):
    items: list[SessionSummary]
    next: str | None


@documented
class ResourceView(TypedDict):
    id: str
    capacity: float
    remaining: float
    """The room under the booking limit that is neither booked nor held; never below 0."""
    booked: float
    held: float
    shortfall: float
    """How far bookings and holds exceed the booking limit, after a cut or sales made elsewhere."""
    booking_limit: NotRequired[float]
    """The most that may be booked and held, if the session overbooks. Otherwise that is `capacity`."""
    expected_to_come: NotRequired[float]
    """What is booked and held, less the cancellations and no-shows expected, if the session counts those."""
    until: NotRequired[datetime | int]
    date: NotRequired[date]
    type: NotRequired[str]


@documented
class FindingView(TypedDict):
    name: str
    holds: bool
    detail: str
    products: list[str]
    """A few of the products that the finding concerns."""
    resources: list[str]


@documented
class AssumptionsView(TypedDict):
    """Which of the paper's assumptions visibly hold for this forecast and capacity."""

    findings: list[FindingView]
    suggested_policy: str
    suggestion_reason: str


@documented
class SessionView(SessionSummary):
    effective_policy: Policy
    """The policy that sets the thresholds. It is `policy`, except that a rolling session whose `policy` is
    `boundary` without a `kappa` charges plain bid prices, as `dual` does."""
    price_tick: float
    offer_seconds: float
    overbooking: Overbooking | None
    upgrades: list[list[str]] | None
    """The definition's ladders of resources. It is null for a rolling session, whose calendar has them."""
    resources: list[ResourceView]
    assumptions: AssumptionsView
    products: NotRequired[list[Product]]
    """Left out for a rolling session, whose `/definition` spells them out."""


def session_summary(session_id: str, heading: Heading, state: SessionState, now: datetime) -> SessionSummary:
    horizon, inventory = heading.horizon, state.inventory
    by_clock = isinstance(horizon, ClockHorizon)
    is_replay = heading.rolling is not None and heading.rolling.replay
    time = horizon.time_of(now) if isinstance(horizon, ClockHorizon) and not is_replay else state.time
    left, capacity = max(0.0, horizon.length - time), sum(inventory.capacity)
    summary: SessionSummary = {
        "id": session_id,
        "status": "open" if state.closed_at is None else "closed",
        "mode": heading.mode,
        "policy": heading.policy,
        "horizon": horizon,
        "currency": heading.currency,
        "revenue": float(state.revenue),
        "load_factor": float(sum(inventory.booked)) / float(capacity) if capacity else 0.0,
        "query_count": state.query_count,
        "booked_quantity": state.booked_quantity,
        "resource_count": len(inventory.capacity),
        "product_count": heading.product_count,
        "next_period": None if by_clock else int(state.time) + 1,
        "periods_left": None if by_clock else int(left),
        "seconds_left": left if by_clock else None,
        "version": state.version,
        "created_at": state.created_at,
        "closed_at": state.closed_at,
    }
    if heading.rolling:
        summary["rolling"] = heading.rolling
    return summary


def session_view(
    session: Session, assessment: Assessment, now: datetime, include_products: bool = True
) -> SessionView:
    definition, heading = session.catalog.definition, session.catalog.heading
    is_listed = include_products and not heading.rolling
    view: SessionView = {
        **session_summary(str(definition.id), heading, session.state, now),
        "effective_policy": session.catalog.effective_policy(),
        "price_tick": float(session.catalog.tick),
        "offer_seconds": definition.offer_seconds,
        "overbooking": definition.overbooking,
        "upgrades": None if heading.rolling else definition.upgrades,
        "resources": [resource_view(session, index, now) for index in range(len(definition.resources))],
        "assumptions": _assumptions_view(session, assessment),
        "products": products_view(session.catalog) if is_listed else [],
    }
    if not is_listed:
        del view["products"]
    return view


def definition_view(
    definition: SessionDefinition, products: Sequence[Product], capacity: Sequence[Decimal]
) -> dict[str, object]:
    """Return the fields of a definition, with these products and with each resource's present capacity."""
    amounts = zip(definition.resources, capacity, strict=True)
    resources = [each.model_copy(update={"capacity": float(amount)}) for each, amount in amounts]
    fields = {name: value for name, value in definition if value is not None}
    return fields | {"resources": resources, "products": products}


def products_view(catalog: Catalog) -> list[Product]:
    """Return the products already encoded as JSON, which is how a large catalog keeps them."""
    return cast(list[Product], orjson.Fragment(b"[%b]" % b",".join(catalog.product_texts())))


def resource_view(session: Session, index: int, now: datetime) -> ResourceView:
    inventory, resource = session.state.inventory, session.catalog.definition.resources[index]
    view: ResourceView = {
        "id": session.catalog.resource_ids[index],
        "capacity": float(inventory.capacity[index]),
        "remaining": float(inventory.free(index)),
        "booked": float(inventory.booked[index]),
        "held": float(inventory.held[index]),
        "shortfall": float(inventory.shortfall(index)),
    }
    if inventory.overbooking_limit is not None:
        view["booking_limit"] = float(inventory.booking_limit[index])
    if turnout := session.state.turnout:
        absent = turnout.absent(index, session.catalog.ends.item(index), session.present_time(now))
        view["expected_to_come"] = round(max(view["booked"] + view["held"] - absent, 0.0), _EXPECTED_DECIMALS)
    if resource.until is not None:
        view["until"] = resource.until
    if resource.date is not None:
        view["date"] = resource.date
    if resource.type is not None:
        view["type"] = resource.type
    return view


def _assumptions_view(session: Session, assessment: Assessment) -> AssumptionsView:
    catalog = session.catalog
    findings = [
        FindingView(
            name=finding.name,
            holds=bool(finding.holds),
            detail=finding.detail,
            products=[catalog.product(index).id for index in finding.products],
            resources=[catalog.resource_ids[index] for index in finding.resources],
        )
        for finding in assessment.findings
    ]
    return {
        "findings": findings,
        "suggested_policy": assessment.suggested_policy,
        "suggestion_reason": assessment.suggestion_reason,
    }
