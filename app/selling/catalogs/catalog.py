"""A definition compiled for selling: ids resolved, amounts exact, the engine's network built."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np

from app.engine import network as engine
from app.engine.arrays import Floats
from app.engine.assumptions import Assessment, check_assumptions
from app.engine.errors import UnsupportedNetwork
from app.engine.policies import Policy, PolicySettings, make_policy
from app.engine.policies.cancellations import Risks, make_cancellation_aware, mean_no_show
from app.engine.price_rules import PriceRules
from app.engine.turnout import Fate, Turnout
from app.selling import exact
from app.selling.catalogs.product_texts import text_of
from app.selling.definitions.definition import CancellationChances, Heading, Product, SessionDefinition
from app.selling.definitions.definition import Policy as Choice
from app.selling.definitions.horizon import ClockHorizon, PeriodHorizon
from app.selling.definitions.values import FixedValue
from app.selling.errors import invalid
from app.selling.formats.documents import validate
from app.selling.formats.fields import unknown
from app.selling.inventory import Usage, Uses, booking_limits
from app.selling.query import Query

_NO_RULES = PriceRules()
_SURE = CancellationChances()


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

    is_replay: bool | None = None
    """Whether its clock moves only when told to. None leaves that to the horizon."""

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
        self.ends = np.array(
            [min(self._ends.get(each, math.inf), self.length) for each in self.resources.values()]
        )
        """By resource, in the engine's time: when it is used."""
        self.has_risks = overbooking is not None or any(each.cancellation for each in definition.products)
        """Whether it overbooks, or has bookings that may not come."""

    @property
    def heading(self) -> Heading:
        return self.definition.heading

    def listed(self) -> SessionDefinition:
        """The definition with all its products."""
        return self.definition

    def product(self, index: int) -> Product:
        return self.definition.products[index]

    def product_texts(self) -> Iterable[bytes]:
        """As JSON, one by one, since one call would keep the interpreter from other sessions for a second."""
        return map(text_of, self.definition.products)

    def assess(self, capacity: Sequence[Decimal]) -> Assessment:
        return check_assumptions(self.network, np.array(capacity, dtype=float))

    def why_unknown(self, product_id: str) -> str:
        return unknown("product", product_id, self.products)

    def require_defined(self, instead: str) -> None:
        """Refuses, with this advice, unless the seller defines the products and the forecast."""

    def resources_of(self, products: Sequence[int]) -> Sequence[int]:
        return self.network.resources_of(products)

    def products_on(self, resources: Sequence[int]) -> Sequence[int]:
        return self.network.products_on(resources)

    def with_changes(self, changes: Mapping[str, Any]) -> "Catalog":
        """With other values for these fields of the definition."""
        return Catalog(validate(SessionDefinition, dict(self.definition) | dict(changes)))

    def with_products(self, products: Sequence[Product]) -> "Catalog":
        """Each takes the place of the one with its id, whose uses it must have, or else comes last."""
        by_id = {product.id: product for product in (*self.definition.products, *products)}
        return self.with_changes({"products": list(by_id.values())})

    def products_not_in(self, other: "Catalog") -> list[str]:
        """Those that must be archived if the other catalog takes this one's place."""
        return [name for name in self.products if name not in other.products]

    def make_policy(
        self, capacity: Sequence[Decimal], executor: Executor | None = None, choice: Choice | None = None
    ) -> Policy:
        """The definition's policy, or another. With an executor, slow rebuilds of its tables run there."""
        settings = PolicySettings(**(choice or self.definition.policy).model_dump(exclude_none=True))
        limit = np.array(booking_limits(capacity, self.overbooking_limit), dtype=float)
        try:
            if not self.has_risks or settings.name == "first_come":
                return make_policy(self.network, settings, limit, executor=executor)
            units = np.array(capacity, dtype=float)
            network, risks = self._risks(units)
            return make_cancellation_aware(network, settings, risks, units, limit, executor)
        except UnsupportedNetwork as error:
            raise invalid(str(error), "policy", "name") from None

    def net_of_cancellations(self, capacity: Sequence[Decimal]) -> tuple[engine.Network, Floats]:
        """The requests that will not cancel, and the room for them: what a plan for the whole sale needs."""
        room = np.array(capacity, dtype=float)
        if not self.has_risks:
            return self.network, room
        network, risks = self._risks(room)
        most = 1 + float(self.overbooking_limit or 0)
        return network, room * np.minimum(1 / (1 - mean_no_show(network, risks)), most)

    def chances(self) -> tuple[Floats, Floats]:
        """By listed product: that a booking is cancelled in time, and that it is a no-show if it is not."""
        given = [product.cancellation or _SURE for product in self.definition.products]
        return np.array([each.probability for each in given]), np.array([each.no_show for each in given])

    def product_ends(self) -> Floats:
        """When the first of each product's resources is used. Its bookings can be cancelled until then."""
        ends = np.full(self.network.product_count, float(self.length))
        np.minimum.at(ends, self.network.use_product, self.ends[self.network.use_resource])
        return ends

    def count_turnout(self, standing: Callable[[], Iterable[Query]]) -> Turnout | None:
        """None, without asking for the bookings, if all are expected to come."""
        if not self.has_risks:
            return None
        turnout = Turnout.empty(len(self.resources))
        for query in standing():
            self.add_to_turnout(turnout, query, self.usage_of(query.uses or {}), query.standing_quantity)
        return turnout

    def add_to_turnout(self, turnout: Turnout, query: Query, usage: Usage, units: int) -> None:
        if usage and (fate := self.fate_of(query)):
            resources, amounts = zip(*usage, strict=True)
            turnout.add(np.array(resources), units * np.array(amounts, dtype=float), fate, self.ends)

    def fate_of(self, query: Query) -> Fate | None:
        """What may become of a booking. It is the same whenever this catalog is asked."""
        listing = self.products.get(query.product)
        if listing is None or (given := self._cancellation(listing.index)) is None:
            return None
        chances = (given.segments or {}).get(query.segment or "", given)
        if isinstance(self.horizon, ClockHorizon) and query.at:
            return Fate(chances.probability, chances.no_show, self.horizon.time_of(query.at))
        return Fate(chances.probability, chances.no_show, (query.period or 1) - 1.0)

    def _cancellation(self, index: int) -> CancellationChances | None:
        return self.product(index).cancellation

    def _risks(self, capacity: Floats) -> tuple[engine.Network, Risks]:
        """The network of the requests that will not cancel, and what else their bookings may do."""
        (cancelled, no_show), overbooking = self.chances(), self.definition.overbooking
        cost = overbooking.cost if overbooking else None
        risks = Risks(self.ends, no_show, oversale_cost=cost, cancels=bool(cancelled.any()))
        return self.network.thinned(1 - cancelled), risks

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
