"""A definition compiled for selling: ids resolved, amounts exact, the engine's network built."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cache

import numpy as np

from app.engine import network as engine
from app.engine.errors import UnsupportedNetwork
from app.engine.policies import Policy, PolicySettings, make_policy
from app.engine.price_rules import PriceRules
from app.selling import exact
from app.selling.definition import Product, SessionDefinition
from app.selling.errors import invalid
from app.selling.horizon import ClockHorizon, PeriodHorizon
from app.selling.inventory import Usage, Uses, booking_limits
from app.selling.values import FixedValue

_NO_RULES = PriceRules()


@dataclass(frozen=True, slots=True)
class Listing:
    """A product as the session sells it."""

    index: int
    usage: Usage
    closed: bool
    fare: float | None = None
    """What one unit pays, if that is fixed."""


class Catalog:
    """Immutable, and safe to share between threads and sessions."""

    def __init__(self, definition: SessionDefinition) -> None:
        self.definition = definition
        self.mode = definition.mode
        self.horizon = definition.horizon
        self.currency = definition.currency
        self.offer_seconds = definition.offer_seconds
        overbooking = definition.overbooking
        self.overbooking_limit = exact.decimal(overbooking.limit) if overbooking else None
        self.tick = definition.tick
        self.length = definition.horizon.length
        self.resource_ids = [resource.id for resource in definition.resources]
        self.resources = {resource_id: index for index, resource_id in enumerate(self.resource_ids)}
        self.capacity = [exact.decimal(resource.capacity) for resource in definition.resources]
        """As defined. A session's own may have been changed since."""
        self.until: Mapping[int, datetime | int] = {
            index: resource.until for index, resource in enumerate(definition.resources) if resource.until
        }
        self._ends = {index: self._end_of_sale(until) for index, until in self.until.items()}
        listings: dict[str, Listing] = {}
        self.products: Mapping[str, Listing] = listings
        decimal = cache(exact.decimal)
        products = [self._engine_product(product) for product in definition.products]
        for index, product in enumerate(products):
            usage = tuple((resource, decimal(amount)) for resource, amount in product.uses.items())
            given = definition.products[index]
            fare = given.value.amount if isinstance(given.value, FixedValue) else None
            listings[given.id] = Listing(index, usage, product.rules.closed, fare)
        horizon = definition.horizon
        self.network = engine.Network(
            definition.mode,
            len(self.resources),
            products,
            engine.Clock(horizon.length)
            if isinstance(horizon, ClockHorizon)
            else engine.Periods(horizon.periods),
            float(self.tick),
        )

    def make_policy(self, capacity: Sequence[Decimal], executor: Executor | None = None) -> Policy:
        """The definition's policy. With an executor, slow rebuilds of its tables run there."""
        settings = PolicySettings(**self.definition.policy.model_dump(exclude_none=True))
        most = np.array(booking_limits(capacity, self.overbooking_limit), dtype=float)
        try:
            return make_policy(self.network, settings, most, executor=executor)
        except UnsupportedNetwork as error:
            raise invalid(str(error), "policy", "name") from None

    def uses_of(self, product_id: str) -> Uses | None:
        """What one unit takes, or None for an id that means nothing here.

        Recording and amending ask this, so a catalog that can read ids it does not list may answer for those.
        """
        listing = self.products.get(product_id)
        return None if listing is None else self.named(listing.usage)

    def named(self, usage: Usage) -> Uses:
        return {self.resource_ids[resource]: float(amount) for resource, amount in usage}

    def usage_of(self, uses: Uses) -> Usage:
        """Of those resources that the session has."""
        resources = self.resources
        return tuple(
            (resources[name], exact.decimal(amount)) for name, amount in uses.items() if name in resources
        )

    def _end_of_sale(self, until: datetime | int) -> float:
        """In the engine's time. No period is known to go with a moment."""
        if isinstance(until, int):
            return until
        return self.horizon.time_of(until) if isinstance(self.horizon, ClockHorizon) else math.inf

    def _engine_product(self, product: Product) -> engine.Product:
        uses = {self.resources[resource_id]: amount for resource_id, amount in product.uses.items() if amount}
        end = (
            min((self._ends.get(each, math.inf) for each in uses), default=math.inf)
            if self._ends
            else math.inf
        )
        return engine.Product(
            uses=uses,
            value=product.value.distribution(),
            demand=self._engine_demand(product, end),
            rules=product.price_rules.for_engine(self.tick) if product.price_rules else _NO_RULES,
        )

    def _engine_demand(self, product: Product, end: float) -> float | Sequence[float] | Sequence[engine.Span]:
        """Requests after `end` cannot be served, so they must not hold up bid prices."""
        horizon = self.horizon
        if isinstance(horizon, PeriodHorizon):
            probability = product.probability or 0.0
            if end >= horizon.periods:
                return probability
            last = int(end)
            served = probability[:last] if isinstance(probability, list) else [probability] * last
            return served + [0.0] * (horizon.periods - last)
        spans = self._spans(product, horizon)
        if end >= horizon.length:
            return spans
        return tuple(span if span.end <= end else _cut(span, end) for span in spans if span.start < end)

    def _spans(self, product: Product, horizon: ClockHorizon) -> tuple[engine.Span, ...]:
        usual = product.value.distribution()
        if not isinstance(product.demand, list):
            return (engine.Span(0.0, horizon.length, product.demand or 0.0, usual),)
        spans, start = [], 0.0
        for span in product.demand:
            end = horizon.time_of(span.until)
            spans.append(
                engine.Span(start, end, span.requests, span.value.distribution() if span.value else usual)
            )
            start = end
        return tuple(spans)


def _cut(span: engine.Span, end: float) -> engine.Span:
    share = (end - span.start) / (span.end - span.start)
    return engine.Span(span.start, end, span.requests * share, span.value)
