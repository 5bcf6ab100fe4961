"""A long list of products, kept as compressed JSON. A product is parsed only when it is asked for."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Self

import orjson

from app.selling.definitions.definition import Product

# The number of products that are compressed together, and how hard. Both are judgements: neighbouring
# products compress well together, and a block of this size unpacks in a fraction of a millisecond.
BLOCK = 32
_COMPRESSION_LEVEL = 3


def text_of(product: Product) -> bytes:
    return product.model_dump_json(exclude_none=True).encode()


def product_from(text: bytes) -> Product:
    return Product.model_validate(orjson.loads(text))


class ProductTexts:
    """Each block holds one line for each product. That is safe because JSON escapes newlines."""

    def __init__(self, blocks: Sequence[bytes]) -> None:
        self.blocks = blocks

    @classmethod
    def of(cls, products: Iterable[Product]) -> Self:
        texts, blocks = map(text_of, products), []
        while lines := list(islice(texts, BLOCK)):
            blocks.append(zlib.compress(b"\n".join(lines), _COMPRESSION_LEVEL))
        return cls(blocks)

    def __iter__(self) -> Iterator[bytes]:
        return (line for block in self.blocks for line in _lines(block))

    def product(self, index: int) -> Product:
        return product_from(_lines(self.blocks[index // BLOCK])[index % BLOCK])


def _lines(block: bytes) -> list[bytes]:
    return zlib.decompress(block).split(b"\n")
