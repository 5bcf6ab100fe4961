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
_USES = ("use_start", "use_resource", "use_amount")
_STREAMS = ("stream_start", "stream_curve", "shapes", "knots")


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
    `start, uses = uses_by_resource`, resource i has the k in uses[start[i]:start[i + 1]]. By clock, with
    `start, spans = spans_by_product`, product j has spans[start[j]:start[j + 1]], in order of time.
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
        if isinstance(horizon, Clock):
            self._set_spans(*self._spans_of(streams), horizon)
        else:
            demands: list[Any] = [product.demand for product in self.products]
            self.demand: Demand = PeriodDemand(demands, horizon.count)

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

    @classmethod
    def restored(
        cls, mode: Mode, resource_count: int, arrays: Mapping[str, Records], horizon: Clock, price_tick: float
    ) -> "Network":
        """Return the network whose `arrays_to_store` these are. Its `products` stay empty."""
        network = cls(mode, resource_count, (), horizon, price_tick)
        network.product_count = len(arrays["use_start"]) - 1
        network._set_uses(*(arrays[name] for name in _USES))
        network._set_streams(*(arrays[name] for name in _STREAMS))
        network._set_spans(arrays["span_start"], arrays["spans"], horizon)
        return network

    def arrays_to_store(self) -> dict[str, Records]:
        """Return the arrays from which a network by clock can be restored without compiling its products."""
        span_start, spans = self.spans_by_product
        arrays = {name: getattr(self, name) for name in (*_USES, *_STREAMS)}
        return arrays | {"span_start": span_start, "spans": spans}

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
        start, spans = self.spans_by_product
        end = start.item(product + 1)
        index = bisect_right(spans["end"], time, start.item(product), end)
        if index < end and spans["start"].item(index) <= time:
            return int(spans["stream"].item(index))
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

    def _set_spans(self, starts: Indices, spans: Records, horizon: Clock) -> None:
        self.spans_by_product: tuple[Indices, Records] = starts, spans
        self.demand = ClockDemand(spans, self.stream_count, horizon.seconds)

    def _spans_of(self, streams: list[dict[Distribution, int]]) -> tuple[Indices, Records]:
        """Return `spans_by_product`, given the numbers of each product's distributions."""
        demands = [cast(Sequence[Span], product.demand) for product in self.products]
        rows = [
            (span.start, span.end, span.requests, first + numbers[span.value])
            for spans, first, numbers in zip(demands, self.stream_start.tolist(), streams, strict=False)
            for span in spans
        ]
        return _starts(list(map(len, demands))), np.array(rows, SPAN)


def _starts(lengths: list[int]) -> Indices:
    return np.cumsum([0, *lengths], dtype=np.int64)
