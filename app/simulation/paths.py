"""A sample path holds the requests that one sale might meet, drawn from its own forecast."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, cast

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.distributions import Distribution
from app.engine.network import Clock, Network, Span
from app.selling.catalogs.catalog import Catalog
from app.selling.definitions.definition import Mode
from app.selling.definitions.horizon import ClockHorizon
from app.selling.query import Query, QueryStatus
from app.selling.requests import QueryRequest
from app.simulation.arrivals import ClockArrivals, PeriodArrivals
from app.simulation.start import Start


@dataclass(frozen=True)
class SamplePath:
    """One path's requests, as arrays in the order of arrival."""

    times: Floats
    streams: Indices
    products: Indices
    values: Floats

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, part: slice) -> "SamplePath":
        return SamplePath(self.times[part], self.streams[part], self.products[part], self.values[part])


class SampledRequest(NamedTuple):
    """One customer. In price mode `value` is their valuation, which the session never sees."""

    product: str
    period: int | None
    at: datetime | None
    value: float

    def query(self, mode: Mode) -> QueryRequest:
        value = self.value if mode == "accept" else None
        return QueryRequest(product=self.product, value=value, period=self.period, at=self.at)

    def buys(self, query: Query, now: datetime) -> bool:
        """Return whether the answer is an offer that this customer confirms."""
        affordable = query.price is not None and self.value >= float(query.price)
        return affordable and query.status_at(now) is QueryStatus.OFFERED


class Sampler:
    """A source of paths. Each depends only on the seed and its number, so any process can draw any path."""

    def __init__(self, network: Network, start: float, end: float = math.inf) -> None:
        self._network = network
        self._distributions: dict[int, Distribution] = {}
        end = min(end, network.demand.end)
        arrivals = ClockArrivals if isinstance(network.horizon, Clock) else PeriodArrivals
        expects_any = start < end and network.expected_requests(start).any()
        self._arrivals = arrivals(network, start, end) if expects_any else None

    def sample(self, seed: int, number: int) -> SamplePath:
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))
        times, streams = self._arrivals.draw(rng) if self._arrivals else (np.empty(0), np.empty(0, np.int64))
        return SamplePath(times, streams, self._network.stream_product[streams], self._values(streams, rng))

    def _values(self, streams: Indices, rng: np.random.Generator) -> Floats:
        curves = self._network.stream_curve[streams]
        values = np.empty(len(streams))
        if len(streams):
            _, firsts, counts = np.unique(curves, return_index=True, return_counts=True)
            drawn = [
                self._distribution(stream).sample(rng, count)
                for stream, count in zip(streams[firsts].tolist(), counts.tolist(), strict=True)
            ]
            values[np.argsort(curves, kind="stable")] = np.concatenate(drawn)
        return values

    def _distribution(self, stream: int) -> Distribution:
        """Return a stream's distribution. It is looked up on first use, as a large network parses lazily."""
        if stream not in self._distributions:
            self._distributions[stream] = _distribution_of(self._network, stream)
        return self._distributions[stream]


def requests_of(catalog: Catalog, path: SamplePath) -> Iterator[SampledRequest]:
    products, horizon = list(catalog.products), catalog.horizon
    for time, product, value in zip(
        path.times.tolist(), path.products.tolist(), path.values.tolist(), strict=True
    ):
        if isinstance(horizon, ClockHorizon):
            yield SampledRequest(products[product], None, horizon.moment_of(time), value)
        else:
            yield SampledRequest(products[product], int(time) + 1, None, value)


def sample_requests(catalog: Catalog, start: Start, seed: int, count: int) -> list[SampledRequest]:
    """Return the next `count` requests of one path, or all of them if the horizon ends first."""
    # So many more are expected in the stretch drawn that it falls short less than once in 1e20.
    end = _time_after(catalog.network, start.time, requests=2 * count + 100)
    return list(requests_of(catalog, Sampler(catalog.network, start.time, end).sample(seed, 0)[:count]))


def _time_after(network: Network, start: float, requests: float) -> float:
    """Return the first time, in whole periods or microseconds, by which that many requests are expected."""
    to_leave = network.expected_requests(start).sum() - requests
    step = 1e-6 if isinstance(network.horizon, Clock) else 1.0
    early, late = 0, math.ceil((network.demand.end - start) / step)
    while late - early > 1:
        middle = (early + late) // 2
        if network.expected_requests(start + middle * step).sum() > to_leave:
            early = middle
        else:
            late = middle
    return start + late * step


def _distribution_of(network: Network, stream: int) -> Distribution:
    index = network.stream_product.item(stream)
    product = network.products[index]
    if stream == network.stream_start[index]:
        return product.value
    spans = cast(Sequence[Span], product.demand)
    return next(span.value for span in spans if network.stream_at(index, span.start) == stream)
