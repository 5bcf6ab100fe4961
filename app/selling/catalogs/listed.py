"""The catalog that keeps a definition whole, with an object for each product."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np

from app.engine.arrays import Floats
from app.engine.assumptions import Assessment, check_assumptions
from app.engine.network import Clock, Network, Periods
from app.selling import exact
from app.selling.catalogs import sizes
from app.selling.catalogs.catalog import Listing
from app.selling.catalogs.defined import DefinedCatalog
from app.selling.catalogs.product_texts import text_of
from app.selling.definitions.definition import CancellationChances, Product, SessionDefinition
from app.selling.definitions.horizon import ClockHorizon
from app.selling.definitions.values import FixedValue
from app.selling.formats.documents import validate

_SURE_TO_COME = CancellationChances()


class ListedCatalog(DefinedCatalog):
    def __init__(self, definition: SessionDefinition) -> None:
        super().__init__(definition)
        compiled = [self._compiler.compile(product) for product in definition.products]
        decimal = cache(exact.decimal)
        listings: dict[str, Listing] = {}
        for index, (given, product) in enumerate(zip(definition.products, compiled, strict=True)):
            usage = tuple((resource, decimal(amount)) for resource, amount in product.uses.items())
            fare = given.value.amount if isinstance(given.value, FixedValue) else None
            listings[given.id] = Listing(index, usage, product.rules.closed, fare)
        self.products = listings
        horizon = definition.horizon
        length = Clock(horizon.length) if isinstance(horizon, ClockHorizon) else Periods(horizon.periods)
        self.network = Network(self.mode, len(self.resources), compiled, length, float(self.tick))
        may_cancel = any(product.cancellation for product in definition.products)
        self.has_risks = definition.overbooking is not None or may_cancel

    def listed(self) -> SessionDefinition:
        return self.definition

    def product(self, index: int) -> Product:
        return self.definition.products[index]

    def product_texts(self) -> Iterable[bytes]:
        return map(text_of, self.definition.products)

    def assess(self, capacity: Sequence[Decimal]) -> Assessment:
        return check_assumptions(self.constrained_network, self._by_constraint(capacity))

    def with_changes(self, changes: Mapping[str, Any]) -> "ListedCatalog":
        return ListedCatalog(validate(SessionDefinition, dict(self.definition) | dict(changes)))

    def size_in_memory(self, json_length: int) -> int:
        return json_length * sizes.PARSED_BY_CHARACTER + len(self.products) * sizes.PARSED_BY_PRODUCT

    def chances(self) -> tuple[Floats, Floats]:
        given = [product.cancellation or _SURE_TO_COME for product in self.definition.products]
        return np.array([each.probability for each in given]), np.array([each.no_show for each in given])

    def _cancellation(self, index: int) -> CancellationChances | None:
        return self.product(index).cancellation
