"""What a booking system or a revenue manager may ask of a running session."""

from typing import Annotated

from pydantic import Field

from app.selling import limits
from app.selling.definitions.definition import (
    CancellationChances,
    Currency,
    Mode,
    Overbooking,
    Policy,
    Products,
    Resources,
    Tick,
    Uses,
)
from app.selling.definitions.horizon import Demand, Horizon, Probabilities
from app.selling.definitions.price_rules import PriceRules
from app.selling.definitions.values import Value
from app.selling.formats.fields import (
    Amount,
    Document,
    Flag,
    Id,
    Lifetime,
    Moment,
    Period,
    Quantity,
    SessionId,
    Whole,
)


class QueryRequest(Document):
    """One customer's request for one product."""

    product: Id
    value: Amount | None = None
    """Accept mode only: what the whole quantity pays."""
    quantity: Quantity = 1
    period: Period | None = None
    """By periods: a later period than the next, counted from 1."""
    at: Moment | None = None
    """By clock: the query's place on the booking curve; now unless given. It never moves an expiry."""
    hold_seconds: Lifetime | None = None
    """Set the capacity aside for this long, to be booked by a confirm."""
    reference: Id | None = None
    """The seller's own id. No two bookings or holds that stand in a session share one."""
    segment: Id | None = None
    """The channel or rate plan."""


class BatchRequest(Document):
    """Queries to decide in order. If one is invalid, none is decided."""

    queries: Annotated[list[QueryRequest], Field(max_length=limits.BATCH, fail_fast=True)]


class Sale(Document):
    """A sale that was made elsewhere."""

    product: Id
    total: Amount
    """What the whole quantity pays."""
    quantity: Quantity = 1
    reference: Id | None = None
    """The seller's own id. The same reference and content again changes nothing."""
    segment: Id | None = None
    """The channel or rate plan."""
    at: Moment | None = None
    """When it was sold; now unless given."""


class Recording(Document):
    """If one is refused, none is recorded."""

    bookings: Annotated[list[Sale], Field(max_length=limits.RECORDED, fail_fast=True)]


class Amendment(Document):
    """What a booking or a hold is to become."""

    product: Id | None = None
    quantity: Quantity | None = None
    """The units that are to stand."""
    value: Amount | None = None
    """The new total. Unless given, a unit pays as before; in price mode, taking more pays today's price."""
    force: Flag = False
    """It has been agreed elsewhere: make it whatever the policy thinks, even past capacity."""
    preview: Flag = False
    """Answer as if it were made, and change nothing."""
    at: Moment | None = None
    """When it is made; now unless given. By clock, its place on the booking curve."""


class OrderCancellation(Document):
    fee: Amount | None = None
    """The revenue that stays, out of what the cancelled units paid."""
    no_show: Flag = False
    """The customer did not come, and had not said so."""
    at: Moment | None = None
    """When it was cancelled; now unless given."""


class Cancellation(OrderCancellation):
    quantity: Quantity | None = None
    """The units to cancel; all that are left unless given."""


class Item(Document):
    """A product of some session."""

    session: SessionId
    product: Id
    quantity: Quantity = 1
    period: Period | None = None
    """By periods: a later period than the next, counted from 1."""
    at: Moment | None = None
    """By clock: the place on the booking curve; now unless given."""


class OrderQuery(Item):
    value: Amount | None = None
    """Accept mode only: what the whole quantity pays."""
    segment: Id | None = None
    """The channel or rate plan."""


class OrderRequest(Document):
    """Queries that are sold together or not at all."""

    queries: Annotated[list[OrderQuery], Field(min_length=1, max_length=limits.ORDER, fail_fast=True)]
    hold_seconds: Lifetime | None = None
    """Set the capacity aside for this long, to be booked by a confirm of the order."""
    reference: Id | None = None
    """The seller's own id, which each of the queries then carries."""


class AvailabilityItem(Item):
    value: Amount | None = None
    """Accept mode only: what one unit pays. The product's fixed fare unless given."""


class AvailabilityRequest(Document):
    """Each item is answered as if it were the only one."""

    items: Annotated[list[AvailabilityItem], Field(max_length=limits.AVAILABILITY, fail_fast=True)]
    max_units: Annotated[int, Field(strict=True, ge=1, le=limits.UNITS), Whole] = 9
    """Where counting `units` stops."""


class CapacityEdit(Document):
    capacity: Amount


class SessionEdit(Document):
    """A field that is left out stays as it is."""

    policy: Policy | None = None
    horizon: Horizon | None = None
    overbooking: Overbooking | None = None
    """Null ends overbooking."""


class DefinitionEdit(Document):
    """A session's definition, as it is to be. A field that is left out stays as it is."""

    resources: Resources
    """`capacity` is the whole, with what is booked. A resource that is left out retires."""
    products: Products
    """A product that is left out retires."""
    horizon: Horizon | None = None
    policy: Policy | None = None
    overbooking: Overbooking | None = None
    """Null ends overbooking."""
    offer_seconds: Lifetime | None = None
    price_tick: Tick | None = None
    id: SessionId | None = None
    """Cannot change."""
    mode: Mode | None = None
    """Cannot change."""
    currency: Currency | None = None
    """Cannot change once it is set."""


class ProductEdit(Document):
    """Each field given replaces the product's own, whole; one left out stays as it is.

    A new product needs `uses`, `value` and its demand.
    """

    id: Id | None = None
    uses: Uses | None = None
    """Cannot change here once the product exists; replace the definition for that."""
    value: Value | None = None
    probability: Probabilities | None = None
    demand: Demand | None = None
    price_rules: PriceRules | None = None
    """`{}` or null removes the rules."""
    cancellation: CancellationChances | None = None
    """`{}` or null: every booking comes."""
