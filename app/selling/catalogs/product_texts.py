"""A long list of products, kept as compressed JSON and parsed only one by one, when asked for."""

import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Self

import orjson

from app.selling.definitions.definition import Product

# Neighbours compress well together, and this many take a fraction of a millisecond to unpack.
BLOCK = 32


def text_of(product: Product) -> bytes:
    return product.model_dump_json(exclude_none=True).encode()


def product_from(text: bytes | str) -> Product:
    return Product.model_validate(orjson.loads(text))


class ProductTexts:
    """Immutable. A block has a line for each product, since JSON escapes the newlines within it."""

    def __init__(self, blocks: Sequence[bytes]) -> None:
        self.blocks = blocks

    @classmethod
    def of(cls, products: Iterable[Product]) -> Self:
        texts, blocks = map(text_of, products), []
        while lines := list(islice(texts, BLOCK)):
            blocks.append(_block(lines))
        return cls(blocks)

    def __iter__(self) -> Iterator[bytes]:
        return (line for block in self.blocks for line in _lines(block))

    def product(self, index: int) -> Product:
        return product_from(_lines(self.blocks[index // BLOCK])[index % BLOCK])

    def with_products(self, products: Mapping[int, Product]) -> Self:
        """By index; new ones follow the last without a gap."""
        blocks = list(self.blocks)
        for index in sorted(products):
            number, line = divmod(index, BLOCK)
            lines = _lines(blocks[number]) if number < len(blocks) else []
            lines[line : line + 1] = [text_of(products[index])]
            blocks[number : number + 1] = [_block(lines)]
        return type(self)(blocks)


def _block(lines: list[bytes]) -> bytes:
    return zlib.compress(b"\n".join(lines), 3)


def _lines(block: bytes) -> list[bytes]:
    return zlib.decompress(block).split(b"\n")
