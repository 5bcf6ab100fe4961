"""The catalog of a large definition. It keeps arrays for selling and compressed JSON for reading.

It sells exactly as the listed catalog of the same definition does, but has no object for each product. So it
takes far less memory, and it loads from a stored pack without parsing or compiling.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any, cast

from app.engine import network as engine
from app.engine.arrays import Floats
from app.engine.assumptions import Assessment
from app.engine.assumptions.assessment import assess
from app.engine.price_rules import PriceRules
from app.selling import exact
from app.selling.catalogs import sizes
from app.selling.catalogs.catalog import Listing
from app.selling.catalogs.compiling import ProductCompiler
from app.selling.catalogs.defined import DefinedCatalog
from app.selling.catalogs.listed import ListedCatalog
from app.selling.catalogs.packs import Pack
from app.selling.catalogs.product_texts import product_from
from app.selling.definitions.definition import CancellationChances, Product, SessionDefinition
from app.selling.definitions.horizon import ClockHorizon
from app.selling.formats.documents import validate

# The fewest products that are packed. It is a judgement: fewer compile in a fraction of a second.
PACKED_FROM = 1_000

_decimal = lru_cache(maxsize=1024)(exact.decimal)


def compile_definition(definition: SessionDefinition) -> DefinedCatalog:
    """Return the catalog for a session that will be stored. Only a large definition by clock is packed."""
    catalog = ListedCatalog(definition)
    if len(definition.products) < PACKED_FROM or not isinstance(definition.horizon, ClockHorizon):
        return catalog
    return PackedCatalog(Pack.of(catalog))


class PackedCatalog(DefinedCatalog):
    def __init__(self, pack: Pack) -> None:
        super().__init__(pack.definition)
        self._pack = pack
        clock, tick = engine.Clock(self.length), float(self.tick)
        self.network = engine.Network.restored(self.mode, len(self.resources), pack.arrays, clock, tick)
        self.network.products = cast(Any, _EngineProducts(pack, self._compiler))
        self.products = _Listings(pack, self.network)
        self.has_risks = bool(self.definition.overbooking or pack.facts["has_cancellation"].any())

    def listed(self) -> SessionDefinition:
        return self.definition.model_copy(update={"products": list(map(product_from, self._pack.texts))})

    def product(self, index: int) -> Product:
        return self._pack.texts.product(index)

    def product_texts(self) -> Iterable[bytes]:
        return self._pack.texts

    def assess(self, capacity: Sequence[Decimal]) -> Assessment:
        return assess(self.constrained_network, self._by_constraint(capacity), self._pack.findings)

    def with_changes(self, changes: Mapping[str, Any]) -> DefinedCatalog:
        if changes.keys() == {"policy"}:
            # The compiled products do not depend on the policy.
            return PackedCatalog(self._pack._replace(definition=self.definition.model_copy(update=changes)))
        definition = self.definition if "products" in changes else self.listed()
        return compile_definition(validate(SessionDefinition, dict(definition) | dict(changes)))

    def to_pack(self) -> bytes:
        return self._pack.to_bytes()

    def size_in_memory(self, json_length: int) -> int:
        pack = self._pack
        products = sum(map(len, pack.texts.blocks)) + len(pack.ids) * sizes.BY_PACKED_ID
        return products + sizes.of_arrays(*pack) + sizes.of_network(self.network, self.has_risks)

    def chances(self) -> tuple[Floats, Floats]:
        return self._pack.facts["cancelled"].copy(), self._pack.facts["no_show"].copy()

    def _cancellation(self, index: int) -> CancellationChances | None:
        _, cancelled, no_show, has_cancellation, has_segments = self._pack.facts.item(index)
        if has_segments:
            return self.product(index).cancellation
        return CancellationChances(probability=cancelled, no_show=no_show) if has_cancellation else None


class _Listings(Mapping[str, Listing]):
    """Makes a product's listing from the pack's arrays each time that it is asked for."""

    def __init__(self, pack: Pack, network: engine.Network) -> None:
        self._pack, self._network = pack, network
        self._indices = {name: index for index, name in enumerate(pack.ids)}

    def __getitem__(self, product_id: str) -> Listing:
        index, pack = self._indices[product_id], self._pack
        network, fare = self._network, pack.facts["fare"].item(index)
        own = network.uses_of(index)
        resources, amounts = network.use_resource[own].tolist(), network.use_amount[own].tolist()
        usage = tuple([(resources[each], _decimal(amounts[each])) for each in pack.use_order[own].tolist()])
        closed = index in pack.rules and pack.rules[index].closed
        return Listing(index, usage, closed, None if math.isnan(fare) else fare)

    def __contains__(self, product_id: object) -> bool:
        return product_id in self._indices

    def __iter__(self) -> Iterator[str]:
        return iter(self._indices)

    def __len__(self) -> int:
        return len(self._indices)


class _EngineProducts:
    """Takes the place of `Network.products`, and compiles a product only when it is asked for."""

    def __init__(self, pack: Pack, compiler: ProductCompiler) -> None:
        self._pack, self._compile = pack, compiler.compile

    def __len__(self) -> int:
        return len(self._pack.ids)

    def __iter__(self) -> Iterator[engine.Product]:
        return (self._compile(product_from(text)) for text in self._pack.texts)

    def __getitem__(self, index: int) -> "_EngineProduct":
        rules = self._pack.rules.get(index, engine.NO_RULES)
        return _EngineProduct(rules, lambda: self._compile(self._pack.texts.product(index)))


class _EngineProduct:
    """Has the price rules at hand, since every price needs them. Reading any other field parses the JSON."""

    def __init__(self, rules: PriceRules, make: Callable[[], engine.Product]) -> None:
        self.rules, self._make = rules, make
        self._whole: engine.Product | None = None

    def __getattr__(self, name: str) -> Any:
        self._whole = self._whole or self._make()
        return getattr(self._whole, name)
