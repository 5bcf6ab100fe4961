"""A definition compiled for selling: ids resolved, amounts exact, the engine's network built."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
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
from app.selling.horizon import ClockHorizon
from app.selling.inventory import Usage

_NO_RULES = PriceRules()


@dataclass(frozen=True, slots=True)
class Listing:
    """A product as the session sells it."""

    index: int
    usage: Usage
    closed: bool


class Catalog:
    """Immutable, and safe to share between threads and sessions."""

    def __init__(self, definition: SessionDefinition) -> None:
        self.definition = definition
        self.tick = definition.tick
        self.length = definition.horizon.length
        self.resource_ids = [resource.id for resource in definition.resources]
        self.resources = {resource_id: index for index, resource_id in enumerate(self.resource_ids)}
        self.products: dict[str, Listing] = {}
        decimal = cache(exact.decimal)
        products = [self._engine_product(product) for product in definition.products]
        for index, product in enumerate(products):
            usage = tuple((resource, decimal(amount)) for resource, amount in product.uses.items())
            self.products[definition.products[index].id] = Listing(index, usage, product.rules.closed)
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
        try:
            return make_policy(self.network, settings, np.array(capacity, dtype=float), executor=executor)
        except UnsupportedNetwork as error:
            raise invalid(str(error), "policy", "name") from None

    def _engine_product(self, product: Product) -> engine.Product:
        return engine.Product(
            uses={
                self.resources[resource_id]: amount for resource_id, amount in product.uses.items() if amount
            },
            value=product.value.distribution(),
            demand=self._engine_demand(product),
            rules=product.price_rules.for_engine(self.tick) if product.price_rules else _NO_RULES,
        )

    def _engine_demand(self, product: Product) -> float | Sequence[float] | Sequence[engine.Span]:
        horizon = self.definition.horizon
        if not isinstance(horizon, ClockHorizon):
            return product.probability or 0.0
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
