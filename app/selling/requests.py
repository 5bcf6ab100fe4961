"""What a booking system or a revenue manager may ask of a running session."""

from typing import Annotated

from pydantic import Field

from app.selling import limits
from app.selling.definition import Policy, Uses
from app.selling.fields import Amount, Document, Id, Lifetime, Moment, Period, Quantity
from app.selling.horizon import Demand, Horizon, Probabilities
from app.selling.price_rules import PriceRules
from app.selling.values import Value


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


class BatchRequest(Document):
    """Queries to decide in order. If one is invalid, none is decided."""

    queries: Annotated[list[QueryRequest], Field(max_length=limits.BATCH, fail_fast=True)]


class Cancellation(Document):
    quantity: Quantity | None = None
    """The units to cancel; all that are left unless given."""


class CapacityEdit(Document):
    capacity: Amount


class SessionEdit(Document):
    """A field that is left out stays as it is."""

    policy: Policy | None = None
    horizon: Horizon | None = None


class ProductEdit(Document):
    """Each field given replaces the product's own, whole; one left out stays as it is.

    A new product needs `uses`, `value` and its demand.
    """

    id: Id | None = None
    uses: Uses | None = None
    """Cannot change once the product exists, since bookings were made on it."""
    value: Value | None = None
    probability: Probabilities | None = None
    demand: Demand | None = None
    price_rules: PriceRules | None = None
    """`{}` or null removes the rules."""
