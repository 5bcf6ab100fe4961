"""A large catalog with no object for each product: arrays for selling, and compressed JSON for reading.

It sells exactly as the Catalog that it was made from, in a tenth of the memory. An edit of a few products
compiles those alone.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import NDArray

from app.engine import network as engine
from app.engine.array_network import ArrayNetwork, Arrays, Splice
from app.engine.arrays import Floats, Records
from app.engine.assumptions import Assessment
from app.engine.assumptions.flaws import Flaws, assess, flaws_of
from app.engine.price_rules import PriceRules
from app.selling import exact, limits
from app.selling.catalogs.catalog import Catalog, Listing
from app.selling.catalogs.product_texts import ProductTexts, product_from
from app.selling.definitions.definition import CancellationChances, Heading, Product, SessionDefinition
from app.selling.definitions.horizon import ClockHorizon
from app.selling.definitions.values import FixedValue
from app.selling.errors import invalid
from app.selling.formats.documents import validate

# With fewer products a definition is compiled whole in a fraction of a second.
PACKED_FROM = 1_000

FACTS = np.dtype(
    [
        ("fare", "f8"),  # NaN unless it is fixed
        ("cancelled", "f8"),
        ("no_show", "f8"),
        ("has_cancellation", "?"),
        ("has_segments", "?"),
    ]
)

_decimal = lru_cache(maxsize=1024)(exact.decimal)


class Contents(NamedTuple):
    """All that is kept of the products. Each part goes by a product's index, except as noted."""

    ids: list[str]
    texts: ProductTexts
    arrays: Arrays
    use_order: NDArray[np.int16]
    """By use. The network sorts a product's uses, and answers name them in the definition's order."""
    facts: Records
    rules: Mapping[int, PriceRules]
    """Of those that have any."""
    flaws: Flaws


def compile_definition(definition: SessionDefinition) -> Catalog:
    """For a session that is stored. By periods an edit is checked against all products, so none is packed."""
    catalog = Catalog(definition)
    if len(definition.products) < PACKED_FROM or not isinstance(definition.horizon, ClockHorizon):
        return catalog
    products, compiled = definition.products, catalog.network.products
    contents = Contents(
        # Copies, lest each pin down a piece of the memory that the parsed definition frees.
        "\n".join(catalog.products).split("\n"),
        ProductTexts.of(products),
        Arrays.of(catalog.network),
        _use_order(compiled),
        _facts(products),
        {index: compiled[index].rules for index, each in enumerate(products) if each.price_rules},
        flaws_of(catalog.network, compiled),
    )
    return PackedCatalog(definition, contents)


class PackedCatalog(Catalog):
    """`definition` has everything but the products; `listed` adds those."""

    network: ArrayNetwork

    def __init__(self, definition: SessionDefinition, contents: Contents) -> None:
        super().__init__(definition.model_copy(update={"products": []}))
        # Of a copy without products: a cycle would keep the arrays of every edit until a garbage collection.
        self._compile = copy(self)._engine_product
        clock, tick = engine.Clock(self.length), float(self.tick)
        network = ArrayNetwork(self.mode, len(self.resources), contents.arrays, clock, tick)
        contents = contents._replace(arrays=network.arrays)
        self._take(contents, {name: index for index, name in enumerate(contents.ids)}, network)

    @property
    def heading(self) -> Heading:
        return super().heading.model_copy(update={"product_count": len(self.products)})

    def listed(self) -> SessionDefinition:
        return self.definition.model_copy(update={"products": list(map(product_from, self.contents.texts))})

    def product(self, index: int) -> Product:
        return self.contents.texts.product(index)

    def product_texts(self) -> Iterable[bytes]:
        return self.contents.texts

    def assess(self, capacity: Sequence[Decimal]) -> Assessment:
        return assess(self.network, self.contents.flaws, np.array(capacity, dtype=float))

    def chances(self) -> tuple[Floats, Floats]:
        return self.contents.facts["cancelled"].copy(), self.contents.facts["no_show"].copy()

    def with_changes(self, changes: Mapping[str, Any]) -> Catalog:
        if changes.keys() == {"policy"}:
            twin = copy(self)
            twin.definition = self.definition.model_copy(update=changes)
            return twin
        return compile_definition(validate(SessionDefinition, dict(self.listed()) | dict(changes)))

    def with_products(self, products: Sequence[Product]) -> Self:
        latest = list({product.id: product for product in products}.values())
        validate(SessionDefinition, dict(self.definition) | {"products": latest})
        old, indices = self.contents, self._indices
        if added := [product.id for product in latest if product.id not in indices]:
            if len(indices) + len(added) > limits.PRODUCTS:
                raise invalid(f"a session has at most {limits.PRODUCTS:,} products")
            indices = indices | {name: index for index, name in enumerate(added, len(indices))}
        edited = dict(sorted((indices[product.id], product) for product in latest))
        compiled = {index: self._engine_product(product) for index, product in edited.items()}
        network, places = self.network.with_products(compiled), list(edited)
        facts, flaws = (_with_room(each, len(indices)) for each in (old.facts, old.flaws))
        facts[places] = _facts(edited.values())
        rules = {**old.rules, **{index: product.rules for index, product in compiled.items()}}
        use_order = old.use_order
        if added:
            starts = np.cumsum([0, *(len(product.uses) for product in compiled.values())])
            use_order = Splice(old.arrays.use_start, starts, places).apply(
                use_order, _use_order(compiled.values())
            )
        ids, texts = old.ids + added if added else old.ids, old.texts.with_products(edited)
        twin = copy(self)
        twin._take(Contents(ids, texts, network.arrays, use_order, facts, rules, flaws), indices, network)
        rivals = sorted({rival for index in places for rival in network.rivals_of(index)})
        flaws[rivals] = flaws_of(network, [compiled.get(each) or network.products[each] for each in rivals])
        return twin

    def _take(self, contents: Contents, indices: dict[str, int], network: ArrayNetwork) -> None:
        self.contents, self._indices, self.network = contents, indices, network
        self.products = _Listings(contents, indices)
        network.products = cast(Any, _EngineProducts(contents, self._compile))
        self.has_risks = bool(self.definition.overbooking or contents.facts["has_cancellation"].any())

    def _cancellation(self, index: int) -> CancellationChances | None:
        _, cancelled, no_show, has_cancellation, has_segments = self.contents.facts.item(index)
        if has_segments:
            return self.product(index).cancellation
        return CancellationChances(probability=cancelled, no_show=no_show) if has_cancellation else None


class _Listings(Mapping[str, Listing]):
    def __init__(self, contents: Contents, indices: dict[str, int]) -> None:
        self._contents, self._indices = contents, indices

    def __getitem__(self, product_id: str) -> Listing:
        index, contents = self._indices[product_id], self._contents
        arrays, fare = contents.arrays, contents.facts["fare"].item(index)
        own = slice(arrays.use_start.item(index), arrays.use_start.item(index + 1))
        resources, amounts = arrays.use_resource[own].tolist(), arrays.use_amount[own].tolist()
        usage = tuple(
            [(resources[each], _decimal(amounts[each])) for each in contents.use_order[own].tolist()]
        )
        closed = index in contents.rules and contents.rules[index].closed
        return Listing(index, usage, closed, None if math.isnan(fare) else fare)

    def __contains__(self, product_id: object) -> bool:
        return product_id in self._indices

    def __iter__(self) -> Iterator[str]:
        return iter(self._indices)

    def __len__(self) -> int:
        return len(self._indices)


class _EngineProducts:
    """Stands for `Network.products`."""

    def __init__(self, contents: Contents, compile_product: Callable[[Product], engine.Product]) -> None:
        self._contents, self._compile = contents, compile_product

    def __len__(self) -> int:
        return len(self._contents.ids)

    def __iter__(self) -> Iterator[engine.Product]:
        return (self._compile(product_from(text)) for text in self._contents.texts)

    def __getitem__(self, index: int) -> "_EngineProduct":
        rules = self._contents.rules.get(index, engine.NO_RULES)
        return _EngineProduct(rules, lambda: self._compile(self._contents.texts.product(index)))


class _EngineProduct:
    """Every price needs the rules, so only the other fields have the product parsed."""

    def __init__(self, rules: PriceRules, make: Callable[[], engine.Product]) -> None:
        self.rules, self._make = rules, make
        self._whole: engine.Product | None = None

    def __getattr__(self, name: str) -> Any:
        self._whole = self._whole or self._make()
        return getattr(self._whole, name)


def _facts(products: Iterable[Product]) -> Records:
    def row(product: Product) -> tuple[float, float, float, bool, bool]:
        fare = product.value.amount if isinstance(product.value, FixedValue) else math.nan
        if (given := product.cancellation) is None:
            return fare, 0.0, 0.0, False, False
        return fare, given.probability, given.no_show, True, bool(given.segments)

    return np.array(list(map(row, products)), FACTS)


def _use_order(products: Iterable[engine.Product]) -> NDArray[np.int16]:
    order: list[int] = []
    for product in products:
        ranks = {resource: rank for rank, resource in enumerate(sorted(product.uses))}
        order += map(ranks.__getitem__, product.uses)
    return np.array(order, np.int16)


def _with_room(rows: NDArray[Any], count: int) -> NDArray[Any]:
    return np.concatenate([rows, np.zeros((count - len(rows), *rows.shape[1:]), rows.dtype)])
