"""A network is a selling problem, compiled into the arrays that the kernels read.

A stream is the requests for one product that share one value distribution. By periods each product is
one stream. By clock a product has a stream for each distinct distribution on its booking curve.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from itertools import chain
from typing import Any, Literal, NamedTuple, Self, cast

import numpy as np

from app.engine.arrays import Floats, Indices, Records, totals
from app.engine.curve_builder import build_curves
from app.engine.demand import SPAN, ClockDemand, Demand, PeriodDemand
from app.engine.distributions import Distribution
from app.engine.price_rules import PriceRules

Mode = Literal["accept", "price"]

NO_RULES = PriceRules()


@dataclass(frozen=True, slots=True)
class Span:
    """A stretch [start, end), in seconds from the opening, over which `requests` are expected evenly."""

    start: float
    end: float
    requests: float
    value: Distribution


@dataclass(frozen=True, slots=True)
class Product:
    uses: Mapping[int, float]  # the amount that one unit takes of each resource
    value: Distribution  # the distribution of values outside every span
    demand: float | Sequence[float] | Sequence[Span]  # a probability, one for each period, or spans in order
    rules: PriceRules = NO_RULES


@dataclass(frozen=True, slots=True)
class Periods:
    count: int


@dataclass(frozen=True, slots=True)
class Clock:
    seconds: float


class KernelArrays(NamedTuple):
    """The arrays of a Network, under the same names, as one argument for a kernel."""

    use_start: Indices
    use_resource: Indices
    use_product: Indices
    use_amount: Floats
    stream_start: Indices
    stream_curve: Indices
    shapes: Records
    knots: Records


class Network:
    """The resources, products and demand of a sale. It never changes, so threads may share it.

    Product j uses `use_amount[k]` of `use_resource[k]` for k in use_start[j]:use_start[j + 1], and has the
    streams stream_start[j]:stream_start[j + 1]. Stream s has the curve `shapes[stream_curve[s]]`. With
    `start, uses = uses_by_resource`, resource i has the k in uses[start[i]:start[i + 1]].
    """

    def __init__(
        self,
        mode: Mode,
        resource_count: int,
        products: Sequence[Product],
        horizon: Periods | Clock,
        price_tick: float = 0.01,
    ) -> None:
        self.mode = mode
        self.resource_count = resource_count
        self.products = tuple(products)
        self.product_count = len(self.products)
        self.horizon = horizon
        self.price_tick = float(price_tick)

        uses = [sorted(use for use in product.uses.items() if use[1] > 0) for product in self.products]
        pairs = np.fromiter(chain.from_iterable(chain.from_iterable(uses)), float).reshape(-1, 2)
        self._set_uses(
            _starts([len(each) for each in uses]), pairs[:, 0].astype(np.int64), pairs[:, 1].copy()
        )

        streams = [self._streams_of(product) for product in self.products]
        curves: dict[tuple[Distribution, PriceRules], int] = {}
        stream_curve = np.array(
            [
                curves.setdefault((value, product.rules), len(curves))
                for product, values in zip(self.products, streams, strict=True)
                for value in values
            ],
            np.int64,
        )
        shapes, knots = build_curves(curves, priced=mode == "price")
        self._set_streams(_starts([len(each) for each in streams]), stream_curve, shapes, knots)
        self._span_streams: list[list[int]] = []
        self.demand = self._compile_demand(streams)

    @classmethod
    def of_arrays(
        cls,
        resource_count: int,
        uses: tuple[Indices, Indices, Floats],
        curves: tuple[Records, Records],
        demand: Demand,
        price_tick: float,
    ) -> "Network":
        """Return a network in accept mode and by clock, with one stream and one curve for each product.

        `uses` are use_start, use_resource and use_amount, and `curves` are the shapes and the knots. The
        network's `products` stay empty.
        """
        network = cls("accept", resource_count, (), Clock(demand.end), price_tick)
        network.product_count = count = len(uses[0]) - 1
        network._set_uses(*uses)
        network._set_streams(np.arange(count + 1), np.arange(count), *curves)
        network.demand = demand
        return network

    def kernel_arrays(self) -> KernelArrays:
        uses = self.use_start, self.use_resource, self.use_product, self.use_amount
        return KernelArrays(*uses, self.stream_start, self.stream_curve, self.shapes, self.knots)

    def thinned(self, kept: Floats) -> "Network":
        """Return the same network with only the share `kept` of each product's requests."""
        twin = copy(self)
        twin.demand = self.demand.scaled(kept[self.stream_product])
        return twin

    def with_uses(self, starts: Indices, resources: Indices, amounts: Floats) -> Self:
        """Return the same network with other arrays of uses. The `uses` of its `products` are not changed."""
        twin = copy(self)
        twin._set_uses(starts, resources, amounts)
        return twin

    def expected_requests(self, time: float) -> Floats:
        """Return the requests still to come from `time` on, by product."""
        return self.by_product(self.demand.after(time))

    def by_product(self, by_stream: Floats) -> Floats:
        if self.stream_count == self.product_count:
            return by_stream
        return np.add.reduceat(by_stream, self.stream_start[:-1])

    def costs(self, bid_prices: Floats) -> Floats:
        """Return each product's cost: the sum of the bid prices of what one unit uses."""
        return totals(self.use_product, self.use_amount * bid_prices[self.use_resource], self.product_count)

    def usage(self, units: Floats) -> Floats:
        """Return how much of each resource these units of each product use."""
        return totals(self.use_resource, self.use_amount * units[self.use_product], self.resource_count)

    def uses_of(self, product: int) -> slice:
        """Return the product's slice of `use_resource`, `use_amount` and `use_product`."""
        return slice(self.use_start.item(product), self.use_start.item(product + 1))

    def resources_of(self, products: Sequence[int]) -> list[int]:
        """Return the resources that any of these products use, in order."""
        return sorted({i for j in products for i in self.use_resource[self.uses_of(j)].tolist()})

    def products_on(self, resources: Sequence[int]) -> list[int]:
        """Return the products that use any of these resources, in order."""
        start, uses = self.uses_by_resource
        return sorted(
            {j for i in resources for j in self.use_product[uses[start[i] : start[i + 1]]].tolist()}
        )

    def too_large_for(self, remaining: Floats) -> Indices:
        """Return the products that need more than is left of a resource in which a smaller product fits."""
        uses = self._larger_uses
        resources = self.use_resource[uses]
        left = remaining[resources]
        return self.use_product[uses[(self.smallest_use[resources] <= left) & (left < self.use_amount[uses])]]

    def stream_at(self, product: int, time: float) -> int:
        """Return the product's stream whose distribution is in force at `time`."""
        if self.stream_count == self.product_count:
            return product
        spans = cast(Sequence[Span], self.products[product].demand)
        index = bisect_right(spans, time, key=lambda span: span.end)
        if index < len(spans) and spans[index].start <= time:
            return self._span_streams[product][index]
        return int(self.stream_start[product])

    def _set_uses(self, starts: Indices, resources: Indices, amounts: Floats) -> None:
        if len(resources) and not 0 <= resources.min() <= resources.max() < self.resource_count:
            raise ValueError("a product uses a resource that the network does not have")
        self.use_start, self.use_resource, self.use_amount = starts, resources, amounts
        self.use_product: Indices = np.repeat(np.arange(self.product_count), np.diff(starts))
        by_resource = np.argsort(resources, kind="stable")
        firsts = np.searchsorted(resources[by_resource], np.arange(self.resource_count + 1))
        self.uses_by_resource: tuple[Indices, Indices] = firsts, by_resource
        self.smallest_use: Floats = np.full(self.resource_count, np.inf)
        np.minimum.at(self.smallest_use, resources, amounts)
        self._larger_uses = np.flatnonzero(amounts > self.smallest_use[resources])
        self.has_uneven_uses = len(self._larger_uses) > 0

    def _set_streams(self, starts: Indices, curves: Indices, shapes: Records, knots: Records) -> None:
        self.stream_start, self.stream_curve, self.shapes, self.knots = starts, curves, shapes, knots
        self.stream_product: Indices = np.repeat(np.arange(self.product_count), np.diff(starts))
        self.stream_count = len(curves)
        self.stream_top: Floats = shapes["top"][curves]
        # The share of a stream's requests that buy when capacity is free.
        self.stream_whole: Floats = knots["share"][shapes["last"][curves]]

    def _streams_of(self, product: Product) -> dict[Distribution, int]:
        """Return the product's distinct distributions with their numbers. Its default one has number 0."""
        streams = {product.value: 0}
        if isinstance(self.horizon, Clock):
            for span in cast(Sequence[Span], product.demand):
                streams.setdefault(span.value, len(streams))
        return streams

    def _compile_demand(self, streams: list[dict[Distribution, int]]) -> Demand:
        demands: list[Any] = [product.demand for product in self.products]
        if isinstance(self.horizon, Periods):
            return PeriodDemand(demands, self.horizon.count)
        rows = []
        for spans, start, numbers in zip(demands, self.stream_start.tolist(), streams, strict=False):
            own = [start + numbers[span.value] for span in spans]
            self._span_streams.append(own)
            rows += [(span.start, span.end, span.requests, s) for span, s in zip(spans, own, strict=True)]
        return ClockDemand(np.array(rows, SPAN), self.stream_count, self.horizon.seconds)


def _starts(lengths: list[int]) -> Indices:
    return np.cumsum([0, *lengths], dtype=np.int64)
