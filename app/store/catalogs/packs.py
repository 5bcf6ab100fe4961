"""A packed catalog as bytes. It only spares a worker the compiling; the definition's JSON is what counts."""

import hashlib
import io
import zipfile
from dataclasses import asdict
from importlib.metadata import version
from itertools import pairwise

import numpy as np
import orjson

from app.engine.array_network import Arrays
from app.engine.curves import KNOT, SHAPE
from app.engine.demand import SPAN
from app.engine.price_rules import PriceRules
from app.selling.catalogs.packed import FACTS, Contents, PackedCatalog
from app.selling.catalogs.product_texts import BLOCK, ProductTexts
from app.selling.definitions.definition import SessionDefinition

# Another release may build other curves from the same definition, so it makes packs of its own.
_MADE_BY = version("bidprice"), KNOT, SHAPE, SPAN, FACTS, BLOCK, Arrays._fields, Contents._fields
FORMAT = hashlib.blake2b(repr(_MADE_BY).encode(), digest_size=8).hexdigest()


def to_bytes(catalog: PackedCatalog) -> bytes:
    contents, buffer = catalog.contents, io.BytesIO()
    blocks = contents.texts.blocks
    rest = {
        "definition": catalog.definition.model_dump(mode="json", exclude_none=True),
        "ids": contents.ids,
        "rules": [[index, asdict(rules)] for index, rules in contents.rules.items()],
        "block_sizes": list(map(len, blocks)),
    }
    arrays = contents.arrays.without_unused_curves()._asdict()
    arrays |= {"use_order": contents.use_order, "facts": contents.facts, "flaws": contents.flaws}
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("rest", orjson.dumps(rest))
        archive.writestr("blocks", b"".join(blocks), zipfile.ZIP_STORED)
        for name, array in arrays.items():
            with archive.open(name, "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    return buffer.getvalue()


def from_bytes(pack: bytes) -> PackedCatalog:
    with np.load(io.BytesIO(pack), allow_pickle=False) as archive:
        parts = dict(archive)
    rest = orjson.loads(parts["rest"])
    ends = np.cumsum([0, *rest["block_sizes"]]).tolist()
    texts = ProductTexts([parts["blocks"][start:end] for start, end in pairwise(ends)])
    rules = {index: PriceRules(**each | {"ladder": tuple(each["ladder"])}) for index, each in rest["rules"]}
    arrays = Arrays(*(parts[name] for name in Arrays._fields))
    contents = Contents(rest["ids"], texts, arrays, parts["use_order"], parts["facts"], rules, parts["flaws"])
    definition = SessionDefinition.model_validate(rest["definition"] | {"products": [texts.product(0)]})
    return PackedCatalog(definition, contents)
