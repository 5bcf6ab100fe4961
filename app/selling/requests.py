"""The request bodies for a running session. Their docstrings are published in the OpenAPI document."""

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
from app.selling.definitions.horizon import ExpectedRequests, Horizon, Probabilities
from app.selling.definitions.price_rules import PriceRules
from app.selling.definitions.upgrades import Upgrades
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
    """What the customer pays for the whole quantity. Send it in accept mode, and not in price mode."""
    quantity: Quantity = 1
    period: Period | None = None
    """The period of the request, counted from 1, if the horizon is by periods. The default is the next."""
    at: Moment | None = None
    """When the request is made, if the horizon is by clock. The default is now. It chooses the point on the
    booking curve, and has no effect on when an offer or a hold expires."""
    hold_seconds: Lifetime | None = None
    """Holds the capacity for this many seconds. Confirm the query within that time to book it."""
    reference: Id | None = None
    """Your own id for the booking. No other booking or hold in the session may have it at the same time."""
    segment: Id | None = None
    """The channel or rate plan, which can have its own chances of cancellation."""


class BatchRequest(Document):
    """Queries to decide in order. If one is invalid, none is decided."""

    queries: Annotated[list[QueryRequest], Field(max_length=limits.BATCH, fail_fast=True)]


class Sale(Document):
    """A sale that was made elsewhere."""

    product: Id
    total: Amount
    """What the customer pays for the whole quantity."""
    quantity: Quantity = 1
    reference: Id | None = None
    """Your own id for the booking. Sending the same sale again with the same reference changes nothing."""
    segment: Id | None = None
    """The channel or rate plan, which can have its own chances of cancellation."""
    at: Moment | None = None
    """When the sale was made. The default is now."""


class Recording(Document):
    """Sales that were made elsewhere. If one of them is refused, none is recorded."""

    bookings: Annotated[list[Sale], Field(max_length=limits.RECORDED, fail_fast=True)]


class Amendment(Document):
    """A change to a booking or a hold. Send at least one of `product`, `quantity` and `value`."""

    product: Id | None = None
    quantity: Quantity | None = None
    """The number of units after the change."""
    value: Amount | None = None
    """The new total. By default each unit pays what it paid before. In price mode, a change that takes more
    capacity pays the present price by default."""
    force: Flag = False
    """If true, the change is made whatever the threshold, and even past capacity. Use it for a change that
    has already been agreed."""
    preview: Flag = False
    """If true, the answer shows what the change would do, and nothing is changed."""
    at: Moment | None = None
    """When the change is made. The default is now. By clock, it chooses the point on the booking curve."""


class OrderCancellation(Document):
    """The terms on which an order is cancelled."""

    fee: Amount | None = None
    """The amount that you keep as revenue. It may not exceed what the cancelled units paid."""
    no_show: Flag = False
    """If true, the customer did not come and had not cancelled."""
    at: Moment | None = None
    """When the customer cancelled. The default is now."""


class Cancellation(OrderCancellation):
    """The terms on which a booking, a hold or an offer is cancelled, in whole or in part."""

    quantity: Quantity | None = None
    """The number of units to cancel. The default is all that are left."""


class Item(Document):
    """A quantity of one product, with the session that sells it."""

    session: SessionId
    product: Id
    quantity: Quantity = 1
    period: Period | None = None
    """The period of the request, counted from 1, if the horizon is by periods. The default is the next."""
    at: Moment | None = None
    """When the request is made, if the horizon is by clock. The default is now."""


class OrderQuery(Item):
    """One query of an order."""

    value: Amount | None = None
    """What the customer pays for the whole quantity. Send it in accept mode, and not in price mode."""
    segment: Id | None = None
    """The channel or rate plan, which can have its own chances of cancellation."""


class OrderRequest(Document):
    """Queries that are sold together or not at all."""

    queries: Annotated[list[OrderQuery], Field(min_length=1, max_length=limits.ORDER, fail_fast=True)]
    hold_seconds: Lifetime | None = None
    """Holds the capacity for this many seconds. Confirm the order within that time to book it."""
    reference: Id | None = None
    """Your own id for the order. Each of its queries gets this reference."""


class AvailabilityItem(Item):
    """One product whose availability is asked for."""

    value: Amount | None = None
    """What the customer pays for one unit, in accept mode. The default is the product's fixed fare."""


class AvailabilityRequest(Document):
    """Items to check without booking them. Each is answered as if it were the only one."""

    items: Annotated[list[AvailabilityItem], Field(max_length=limits.AVAILABILITY, fail_fast=True)]
    max_units: Annotated[int, Field(strict=True, ge=1, le=limits.UNITS), Whole] = 9
    """The largest number that an answer's `units` will show, even if more could be sold."""


class CapacityEdit(Document):
    """A new capacity for a resource, which includes what is already booked."""

    capacity: Amount


class SessionEdit(Document):
    """A change to a session's settings. A field that is left out stays as it is."""

    policy: Policy | None = None
    horizon: Horizon | None = None
    overbooking: Overbooking | None = None
    """The new overbooking settings. Send null to stop overbooking."""
    upgrades: Upgrades | None = None
    """The new ladders of upgrades, as in a definition. Send an empty list to remove them."""


class DefinitionEdit(Document):
    """A new definition for a running session. A field that is left out stays as it is."""

    resources: Resources
    """All the resources. Each `capacity` includes what is already booked. A resource left out retires."""
    products: Products
    """All the products. One that is left out retires: it is not sold again, but its bookings stay."""
    horizon: Horizon | None = None
    policy: Policy | None = None
    overbooking: Overbooking | None = None
    """The new overbooking settings. Send null to stop overbooking."""
    upgrades: Upgrades | None = None
    """The new ladders of upgrades. Send an empty list to remove them."""
    offer_seconds: Lifetime | None = None
    price_tick: Tick | None = None
    id: SessionId | None = None
    """The id cannot change. If you send it, it must be the session's."""
    mode: Mode | None = None
    """The mode cannot change. If you send it, it must be the session's."""
    currency: Currency | None = None
    """The currency can be set if the session has none. After that it cannot change."""


class ProductEdit(Document):
    """A change to a product, or a new product.

    Each field that you send replaces the product's field entirely, and the others stay as they are. A new
    product needs `uses`, `value`, and either `probability` or `demand`.
    """

    id: Id | None = None
    uses: Uses | None = None
    """The amount of each resource that one unit takes. To change it later, replace the definition."""
    value: Value | None = None
    probability: Probabilities | None = None
    demand: ExpectedRequests | None = None
    price_rules: PriceRules | None = None
    """The new price rules. Send `{}` or null to remove them."""
    cancellation: CancellationChances | None = None
    """The new chances of cancellation. Send `{}` or null if every booking is expected to come."""
