"""The definition of a session: what is sold, from what, to whom, and by which policy."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from babel.numbers import get_currency_precision, is_currency
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from app.selling import exact, limits
from app.selling.definitions.horizon import (
    ClockHorizon,
    ExpectedRequests,
    Horizon,
    PeriodHorizon,
    Probabilities,
    Until,
)
from app.selling.definitions.price_rules import PriceRules
from app.selling.definitions.upgrades import Upgrades, check_ladders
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

# This tolerance lets through probabilities that were rounded to six decimals, such as six times 0.166667.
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
    """Something with a limited capacity, such as a flight leg, a hotel night or an advertising slot."""

    id: Id
    capacity: Amount
    until: Until | None = None
    """When its sale ends. Give a moment or, if the horizon is by periods, the number of the last period."""
    date: Day | None = None
    """The date under which the calendar shows it, such as the night or the day of departure."""
    type: Id | None = None
    """The row in which the calendar shows it, such as the room type or the flight leg."""


class Chances(Document):
    """The chances that a booking is cancelled or is a no-show, and so pays at most a fee."""

    probability: Probability = 0.0
    """The chance that a booking is cancelled before it is due."""
    no_show: Probability = 0.0
    """The chance that a booking which was not cancelled does not come."""


class CancellationChances(Chances):
    """A product's chances of cancellation. With them, bid prices count only the bookings likely to come."""

    segments: Annotated[dict[Id, Chances], Field(max_length=limits.SEGMENTS)] | None = None
    """Other chances for the bookings of the named segments. They take the place of the product's own."""


class Product(Document):
    """Something that a query can ask for, such as a fare on an itinerary or a stay of three nights."""

    id: Id
    uses: Uses
    """The amount of each resource that one unit takes."""
    value: Value
    """What one unit is worth to a customer."""
    probability: Probabilities | None = None
    """The chance that a period brings a request for the product, as one number or one for each period.
    It is required if the horizon is by periods."""
    demand: ExpectedRequests | None = None
    """The requests expected, as one number that is spread evenly or as the spans of a booking curve.
    It is required if the horizon is by clock."""
    price_rules: PriceRules | None = None
    cancellation: CancellationChances | None = None


class Policy(Document):
    """The method that sets the threshold which a request must meet."""

    name: PolicyName = "boundary"
    kappa: Kappa | None = None
    """How readily `boundary` rounds the share of requests that it accepts to none or all. The default is
    0.25, or no rounding in a rolling session. "paper" selects the constant of the published method."""
    step: PositiveAmount | None = None
    """The step size of `descent`. By default it is scaled to the network."""

    @model_validator(mode="after")
    def _settings_apply(self) -> Self:
        for setting, owner in (("kappa", "boundary"), ("step", "descent")):
            if getattr(self, setting) is not None and self.name != owner:
                raise FieldError(f"applies to the {owner} policy only", setting)
        return self


class Overbooking(Document):
    """Lets bookings exceed capacity, since some of them will not come."""

    cost: Amount
    """What it costs you to be one unit short of one resource when the customers come."""
    limit: Annotated[Number, Field(ge=0, le=limits.OVERBOOKING)]
    """The share of capacity by which bookings and holds may exceed it: 0.1 allows 110 in 100."""


Resources = Annotated[list[Resource], Field(min_length=1, max_length=limits.RESOURCES, fail_fast=True)]
Products = Annotated[list[Product], Field(min_length=1, max_length=limits.PRODUCTS, fail_fast=True)]
Tick = Annotated[Number, Field(ge=limits.SMALLEST_STEP, le=limits.AMOUNT)]


class Rolling(Document):
    """The settings of a rolling session, which opens a new day and learns a new forecast each day."""

    as_of: Day
    """The first day on sale, and the day of the forecast."""
    days_ahead: int
    replay: bool
    """Whether the session replays the past. If so, only a request's `at` or a refresh moves its clock."""
    timezone: str


class Heading(Document):
    """The few facts of a definition that a list of sessions shows."""

    mode: Mode
    horizon: Horizon
    policy: Policy
    currency: str | None
    product_count: int
    rolling: Rolling | None = None


def tick_of(given: float | None, currency: str | None) -> Decimal:
    """Return the tick that was given, or else the currency's minor unit, or else the default."""
    if given is not None:
        return exact.decimal(given)
    return DEFAULT_TICK if currency is None else Decimal(1).scaleb(-get_currency_precision(currency))


class SessionDefinition(Document):
    """Everything needed to open a selling session."""

    id: SessionId | None = None
    """The session's id. One is generated if you give none."""
    mode: Mode
    """With `accept`, a query brings a value and is accepted or rejected. With `price`, it gets a price."""
    horizon: Horizon
    resources: Resources
    products: Products
    policy: Policy = Policy()
    currency: Currency | None = None
    price_tick: Tick | None = None
    """Every price is a multiple of this. The default is the currency's minor unit, or else 0.01."""
    offer_seconds: Lifetime = 900.0
    """For how many seconds an offer without a hold can be confirmed."""
    overbooking: Overbooking | None = None
    """Allows bookings to exceed capacity. Without it, nothing is sold past capacity."""

    upgrades: Upgrades | None = None
    """Ladders of resources, each from the plainest to the best, such as a flight's cabins. A booking of a
    resource may be housed in any better one on its ladder."""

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
    def next_better(self) -> dict[str, str]:
        """Return the id of the next resource up its ladder, for each resource that has one."""
        return {lower: upper for ladder in self.upgrades or () for lower, upper in pairwise(ladder)}

    @property
    def tick(self) -> Decimal:
        return tick_of(self.price_tick, self.currency)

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
        if self.upgrades:
            check_ladders(self.upgrades, resource_ids, "resource")
            _check_rungs(self.upgrades, self.resources, self.products)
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


def _check_rungs(ladders: Upgrades, resources: Sequence[Resource], products: Sequence[Product]) -> None:
    until = {resource.id: resource.until for resource in resources}
    for number, ladder in enumerate(ladders):
        for rung, name in enumerate(ladder):
            if until[name] != until[ladder[0]]:
                detail = f"{name!r} must have the same `until` as {ladder[0]!r}, since it stands in for it"
                raise FieldError(detail, "upgrades", number, rung)
    rungs_below = {name: rung for ladder in ladders for rung, name in enumerate(ladder)}
    count = sum(1 + rungs_below.get(name, 0) for product in products for name in product.uses)
    if count > limits.USES_OF_RUNGS:
        detail = f"the products would use {count:,} rungs in all, and may use {limits.USES_OF_RUNGS:,}"
        raise FieldError(detail, "upgrades")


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
    """Refuse if a period's probabilities sum to more than 1, and name the product that takes them past it."""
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
    """Refuse too many products whose sale ends early, since each takes memory for every period."""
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
