"""A large network by clock can be made from its stored arrays alone, without parsing its products."""

from collections.abc import Sequence
from typing import NamedTuple, Self, cast

import numpy as np

from app.engine.arrays import Floats, Indices, Records
from app.engine.demand import SPAN, ClockDemand
from app.engine.network import Clock, Mode, Network, Span


def spans_of(network: Network) -> Records:
    """Return the spans of a network by clock, in the order of its products."""
    rows = (
        (span.start, span.end, span.requests, network.stream_at(index, span.start))
        for index, product in enumerate(network.products)
        for span in cast(Sequence[Span], product.demand)
    )
    return np.fromiter(rows, SPAN)


class Arrays(NamedTuple):
    """The arrays of a Network by clock, under the same names.

    Product j has spans[span_start[j]:span_start[j + 1]], in order of stream.
    """

    use_start: Indices
    use_resource: Indices
    use_amount: Floats
    stream_start: Indices
    stream_curve: Indices
    shapes: Records
    knots: Records
    span_start: Indices
    spans: Records

    @classmethod
    def of(cls, network: Network) -> Self:
        spans = spans_of(network)
        return cls(
            *(network.use_start, network.use_resource, network.use_amount),
            *(network.stream_start, network.stream_curve, network.shapes, network.knots),
            _starts(
                np.array([len(cast(Sequence[Span], each.demand)) for each in network.products], np.int64)
            ),
            spans[np.argsort(spans["stream"], kind="stable")],
        )


class ArrayNetwork(Network):
    """A network made from its arrays.

    Few callers read `products`, so its owner sets that to a sequence that parses each one on demand.
    """

    def __init__(self, mode: Mode, resource_count: int, arrays: Arrays, horizon: Clock, tick: float) -> None:
        super().__init__(mode, resource_count, (), horizon, tick)
        self.arrays, self.product_count = arrays, len(arrays.use_start) - 1
        self._set_uses(arrays.use_start, arrays.use_resource, arrays.use_amount)
        self._set_streams(arrays.stream_start, arrays.stream_curve, arrays.shapes, arrays.knots)
        self.demand = ClockDemand(arrays.spans, self.stream_count, horizon.seconds)

    def stream_at(self, product: int, time: float) -> int:
        first, span_start = self.stream_start.item(product), self.arrays.span_start
        if self.stream_start.item(product + 1) > first + 1:
            spans = self.arrays.spans[span_start.item(product) : span_start.item(product + 1)]
            for start, end, _, stream in spans.tolist():
                if start <= time < end:
                    return int(stream)
        return int(first)

    def rivals_of(self, product: int) -> list[int]:
        """Return the products that have exactly this one's uses, including itself."""
        own = self.uses_of(product)
        if own.start == own.stop:
            return [product]
        (start, uses), first = self.uses_by_resource, self.use_resource.item(own.start)
        others = self.use_product[uses[start[first] : start[first + 1]]]
        others = others[self.use_start[others + 1] - self.use_start[others] == own.stop - own.start]
        theirs = self.use_start[others, None] + np.arange(own.stop - own.start)
        is_same = (self.use_resource[theirs] == self.use_resource[own]) & (
            self.use_amount[theirs] == self.use_amount[own]
        )
        return list(others[is_same.all(axis=1)].tolist())


def _starts(lengths: Indices) -> Indices:
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)
