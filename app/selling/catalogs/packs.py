"""A pack holds the compiled products of a large definition, and can be stored as bytes.

A stored pack only spares a worker the compiling. It can always be made again from the definition's JSON.
"""

import hashlib
import io
import math
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
import orjson
from numpy.typing import NDArray
from pydantic import TypeAdapter

from app.engine import network as engine
from app.engine.arrays import Records
from app.engine.assumptions.assessment import ProductFindings, check_products
from app.engine.curves import KNOT, SHAPE
from app.engine.demand import SPAN
from app.engine.price_rules import PriceRules
from app.selling.catalogs.listed import ListedCatalog
from app.selling.catalogs.product_texts import BLOCK, ProductTexts
from app.selling.definitions.definition import Product, SessionDefinition
from app.selling.definitions.values import FixedValue
from app.version import VERSION

FACTS = np.dtype(
    [
        ("fare", "f8"),  # The fare is NaN unless the product's value is fixed.
        ("cancelled", "f8"),
        ("no_show", "f8"),
        ("has_cancellation", "?"),
        ("has_segments", "?"),
    ]
)
_FINDINGS = TypeAdapter(ProductFindings)


class Pack(NamedTuple):
    definition: SessionDefinition
    """The definition without its products."""
    ids: list[str]
    texts: ProductTexts
    arrays: Mapping[str, Records]
    """The arrays of the network, by name."""
    use_order: NDArray[np.int16]
    """Each use's place among its product's sorted uses. Answers name resources in the definition's order."""
    facts: Records
    """One row of `FACTS` for each product."""
    rules: Mapping[int, PriceRules]
    """The price rules of those products that have any, by product number."""
    findings: ProductFindings

    @classmethod
    def of(cls, catalog: ListedCatalog) -> Self:
        products, compiled = catalog.definition.products, catalog.network.products
        return cls(
            catalog.definition.model_copy(update={"products": []}),
            # The ids are copied. The originals lie scattered through the parsed definition's memory, and
            # would keep the allocator from releasing it.
            "\n".join(catalog.products).split("\n"),
            ProductTexts.of(products),
            catalog.network.arrays_to_store(),
            _use_order(compiled),
            np.array(list(map(_facts, products)), FACTS),
            {index: compiled[index].rules for index, each in enumerate(products) if each.price_rules},
            check_products(catalog.network),
        )

    def to_bytes(self) -> bytes:
        buffer, blocks = io.BytesIO(), self.texts.blocks
        rest = {
            "definition": self.definition.model_dump(mode="json", exclude_none=True),
            "ids": self.ids,
            "rules": [[index, asdict(rules)] for index, rules in self.rules.items()],
            "block_sizes": list(map(len, blocks)),
            "findings": list(map(asdict, self.findings)),
        }
        arrays = {**self.arrays, "use_order": self.use_order, "facts": self.facts}
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("rest", orjson.dumps(rest))
            archive.writestr("blocks", b"".join(blocks), zipfile.ZIP_STORED)
            for name, array in arrays.items():
                with archive.open(name, "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        """Read what `to_bytes` wrote under the same `FORMAT`."""
        with np.load(io.BytesIO(stored), allow_pickle=False) as archive:
            parts = dict(archive)
        rest = orjson.loads(parts.pop("rest"))
        blocks, use_order, facts = map(parts.pop, ("blocks", "use_order", "facts"))
        ends = np.cumsum([0, *rest["block_sizes"]]).tolist()
        texts = ProductTexts([blocks[start:end] for start, end in pairwise(ends)])
        # A definition without any product does not pass validation.
        definition = SessionDefinition.model_validate(rest["definition"] | {"products": [texts.product(0)]})
        return cls(
            definition.model_copy(update={"products": []}),
            rest["ids"],
            texts,
            parts,
            use_order,
            facts,
            {index: PriceRules(**each | {"ladder": tuple(each["ladder"])}) for index, each in rest["rules"]},
            _FINDINGS.validate_python(rest["findings"]),
        )


# Another release may build other curves from the same definition, so each release reads only its own packs.
_MADE_BY = VERSION, KNOT, SHAPE, SPAN, FACTS, BLOCK, Pack._fields
FORMAT = hashlib.blake2b(repr(_MADE_BY).encode(), digest_size=8).hexdigest()


def _facts(product: Product) -> tuple[float, float, float, bool, bool]:
    fare = product.value.amount if isinstance(product.value, FixedValue) else math.nan
    if (given := product.cancellation) is None:
        return fare, 0.0, 0.0, False, False
    return fare, given.probability, given.no_show, True, bool(given.segments)


def _use_order(products: Iterable[engine.Product]) -> NDArray[np.int16]:
    order: list[int] = []
    for product in products:
        ranks = {resource: rank for rank, resource in enumerate(sorted(product.uses))}
        order += map(ranks.__getitem__, product.uses)
    return np.array(order, np.int16)
