"""The definition of a session: what is sold, from what, to whom, and by which policy."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated, Literal, Self

import numpy as np
from babel.numbers import get_currency_precision, is_currency
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from app.selling import exact, limits
from app.selling.definitions.horizon import ClockHorizon, Demand, Horizon, PeriodHorizon, Probabilities, Until
from app.selling.definitions.price_rules import PriceRules
from app.selling.definitions.values import Value
from app.selling.formats.fields import (
    Amount,
    Day,
    Document,
    FieldError,
    Id,
    Lifetime,
    Number,
    PositiveAmount,
    Probability,
    SessionId,
    unknown,
)

# Lets through probabilities that were rounded to six decimals, such as six times 0.166667.
PROBABILITY_TOLERANCE = 5e-6
DEFAULT_TICK = Decimal("0.01")

Mode = Literal["accept", "price"]
PolicyName = Literal["boundary", "dual", "fixed", "descent", "first_come", "decomposition"]


def _known_currency(code: str) -> str:
    if not is_currency(code):
        raise ValueError("expected an ISO 4217 code in capitals, such as EUR")
    return code


def _not_vanishing(amount: float) -> float:
    if 0 < amount < limits.SMALLEST_STEP:
        raise ValueError(f"must be 0 or at least {limits.SMALLEST_STEP:g}")
    return amount


Currency = Annotated[str, Field(strict=True, max_length=3), AfterValidator(_known_currency)]
Uses = Annotated[
    dict[Id, Annotated[Amount, AfterValidator(_not_vanishing)]],
    Field(min_length=1, max_length=limits.RESOURCES),
]
Kappa = Annotated[
    Annotated[Amount, Tag("a number")] | Annotated[Literal["paper"], Tag("a word")],
    Discriminator(lambda kappa: "a word" if isinstance(kappa, str) else "a number"),
]


class Resource(Document):
    """Something of which there is only so much: a flight leg, a hotel night, an ad slot."""

    id: Id
    capacity: Amount
    until: Until | None = None
    """Nothing that uses it is sold after this moment; or, by periods, after the period of this number."""
    date: Day | None = None
    """Its day on the calendar: the night, or the day of departure."""
    type: Id | None = None
    """Its row on the calendar: the room type, or the leg."""


class Chances(Document):
    """That a booking pays nothing but a fee."""

    probability: Probability = 0.0
    """That it is cancelled in time."""
    no_show: Probability = 0.0
    """That one still standing at the end does not come."""


class CancellationChances(Chances):
    """With these, bid prices count what is likely to come and not all that is booked."""

    segments: Annotated[dict[Id, Chances], Field(max_length=limits.SEGMENTS)] | None = None
    """For bookings of these segments, in place of the product's own."""


class Product(Document):
    """Something a query can ask for."""

    id: Id
    uses: Uses
    """The amount of each resource that one unit takes."""
    value: Value
    """What one unit is worth to a customer."""
    probability: Probabilities | None = None
    """By periods: the chance that a period brings a request for it; one number, or one for each period."""
    demand: Demand | None = None
    """By clock: the requests expected; one number, spread evenly, or a booking curve."""
    price_rules: PriceRules | None = None
    cancellation: CancellationChances | None = None


class Policy(Document):
    """How thresholds are set."""

    name: PolicyName = "boundary"
    kappa: Kappa | None = None
    """`boundary` only: how far the boundary attracts. 0.25 unless given; "paper" is the paper's constant."""
    step: PositiveAmount | None = None
    """`descent` only: the step size. Scaled to the network unless given."""

    @model_validator(mode="after")
    def _settings_apply(self) -> Self:
        for setting, owner in (("kappa", "boundary"), ("step", "descent")):
            if getattr(self, setting) is not None and self.name != owner:
                raise FieldError(f"applies to the {owner} policy only", setting)
        return self


class Overbooking(Document):
    """Lets bookings exceed capacity, since some of them will not come."""

    cost: Amount
    """What one unit oversold on one resource costs when it is used."""
    limit: Annotated[Number, Field(ge=0, le=limits.OVERBOOKING)]
    """The share of capacity by which bookings and holds may exceed it: 0.1 allows 110 in 100."""


Resources = Annotated[list[Resource], Field(min_length=1, max_length=limits.RESOURCES, fail_fast=True)]
Products = Annotated[list[Product], Field(min_length=1, max_length=limits.PRODUCTS, fail_fast=True)]
Tick = Annotated[Number, Field(ge=limits.SMALLEST_STEP, le=limits.AMOUNT)]


class Rolling(Document):
    """Of a session that rolls from day to day."""

    as_of: Day
    """The first day on sale, and the day of the forecast."""
    days_ahead: int
    replay: bool
    """Its clock moves only with `at` and a refresh."""
    timezone: str


class Heading(Document):
    """The few facts of a definition that a list of sessions shows."""

    mode: Mode
    horizon: Horizon
    policy: Policy
    currency: str | None
    product_count: int
    rolling: Rolling | None = None


class SessionDefinition(Document):
    """Everything needed to open a selling session."""

    id: SessionId | None = None
    """Generated unless given."""
    mode: Mode
    """`accept`: a query brings its value. `price`: a query gets a posted price."""
    horizon: Horizon
    resources: Resources
    products: Products
    policy: Policy = Policy()
    currency: Currency | None = None
    price_tick: Tick | None = None
    """Prices are multiples of this. The currency's minor unit unless given, else 0.01."""
    offer_seconds: Lifetime = 900.0
    """How long an offer that is not held can be confirmed."""
    overbooking: Overbooking | None = None
    """Without it, nothing is sold past capacity."""

    @property
    def heading(self) -> Heading:
        return Heading(
            mode=self.mode,
            horizon=self.horizon,
            policy=self.policy,
            currency=self.currency,
            product_count=len(self.products),
        )

    @property
    def tick(self) -> Decimal:
        if self.price_tick is not None:
            return exact.decimal(self.price_tick)
        if self.currency is not None:
            return Decimal(1).scaleb(-get_currency_precision(self.currency))
        return DEFAULT_TICK

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        resource_ids = _distinct_ids(self.resources, "resources")
        _distinct_ids(self.products, "products")
        for position, resource in enumerate(self.resources):
            if isinstance(resource.until, int) and isinstance(self.horizon, ClockHorizon):
                detail = "a horizon by clock takes a date and time with an offset, not a period"
                raise FieldError(detail, "resources", position, "until")
        tick = self.tick
        for position, product in enumerate(self.products):
            try:
                self._check_product(product, resource_ids, tick)
            except FieldError as error:
                raise FieldError(str(error), "products", position, *error.path) from None
        if isinstance(self.horizon, PeriodHorizon):
            _check_probability_sums(self.products)
            _check_cut_probabilities(self.resources, self.products, self.horizon.periods)
        return self

    def _check_product(self, product: Product, resource_ids: set[str], tick: Decimal) -> None:
        for resource_id in product.uses:
            if resource_id not in resource_ids:
                raise FieldError(unknown("resource", resource_id, resource_ids), "uses", resource_id)
        if isinstance(self.horizon, PeriodHorizon):
            _check_probability(product, self.horizon)
        else:
            _check_demand(product, self.horizon)
        if product.price_rules is not None:
            try:
                product.price_rules.check(self.mode, tick)
            except FieldError as error:
                raise FieldError(str(error), "price_rules", *error.path) from None


def _distinct_ids(items: Sequence[Resource | Product], field: str) -> set[str]:
    seen: set[str] = set()
    for position, item in enumerate(items):
        if item.id in seen:
            raise FieldError(f"duplicate id {item.id!r}", field, position, "id")
        seen.add(item.id)
    return seen


def _check_probability(product: Product, horizon: PeriodHorizon) -> None:
    if product.demand is not None:
        raise FieldError("a horizon by periods takes `probability`, not `demand`", "demand")
    if product.probability is None:
        raise FieldError("required when the horizon is by periods", "probability")
    if isinstance(product.probability, list) and len(product.probability) != horizon.periods:
        detail = (
            f"expected {horizon.periods} probabilities, one for each period, got {len(product.probability)}"
        )
        raise FieldError(detail, "probability")


def _check_demand(product: Product, horizon: ClockHorizon) -> None:
    if product.probability is not None:
        raise FieldError("a horizon by clock takes `demand`, not `probability`", "probability")
    if product.demand is None:
        raise FieldError("required when the horizon is by clock", "demand")
    if isinstance(product.demand, list):
        start, length = 0.0, horizon.length
        for position, span in enumerate(product.demand):
            end = horizon.time_of(span.until)
            if end <= start:
                earlier = "the `until` before it" if position else "opens_at"
                raise FieldError(f"must be after {earlier}", "demand", position, "until")
            if end > length:
                raise FieldError("must not be after closes_at", "demand", position, "until")
            start = end


def _check_probability_sums(products: Sequence[Product]) -> None:
    """Blame the product that takes a period's sum past 1."""
    constant, by_period, peak = 0.0, np.zeros(1), 0.0
    for position, product in enumerate(products):
        if isinstance(product.probability, list):
            by_period = by_period + product.probability
            peak = float(by_period.max())
        else:
            constant += product.probability or 0.0
        if constant + peak > 1 + PROBABILITY_TOLERANCE:
            period = int(by_period.argmax())
            where = f"period {period + 1}" if len(by_period) > 1 else "a period"
            detail = f"takes the sum of the probabilities in {where} to {constant + peak:.10g}, past 1"
            within = (period,) if isinstance(product.probability, list) else ()
            raise FieldError(detail, "products", position, "probability", *within)


def _check_cut_probabilities(
    resources: Sequence[Resource], products: Sequence[Product], periods: int
) -> None:
    """A product whose sale ends early takes memory for each period, as one with listed probabilities does."""
    early = {
        resource.id: position
        for position, resource in enumerate(resources)
        if isinstance(resource.until, int) and resource.until < periods
    }
    cut = sum(not early.keys().isdisjoint(product.uses) for product in products) if early else 0
    if cut * periods > limits.CUT_PROBABILITIES:
        detail = (
            f"ends the sale of {cut:,} products early, over {periods:,} periods; products times periods"
            f" may be at most {limits.CUT_PROBABILITIES:,}. Use a horizon by clock"
        )
        raise FieldError(detail, "resources", min(early.values()), "until")
