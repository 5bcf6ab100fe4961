"""This module draws when requests arrive, and for which stream.

A draw takes time in proportion to the number of requests, however long the horizon is.
"""

from collections.abc import Sequence
from typing import cast

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.network import Network

# A period that is sure to have a request has an infinite hazard. With this one it is empty once in 1e16
# draws.
SURE_HAZARD = 37.0


class PeriodArrivals:
    """Arrivals in which each period from `start` up to `end` brings at most one request."""

    def __init__(self, network: Network, start: float, end: float) -> None:
        self._first, self._count = int(start), int(end) - int(start)
        demands = [product.demand for product in network.products]
        self._steady_sums = np.cumsum([0.0 if isinstance(demand, Sequence) else demand for demand in demands])
        self._steady = float(self._steady_sums[-1])
        self._listed = np.flatnonzero([isinstance(demand, Sequence) for demand in demands])
        if len(self._listed):
            lists = [cast(Sequence[float], demands[product]) for product in self._listed]
            by_period = np.array([listed[int(start) : int(end)] for listed in lists]).T
            self._listed_sums = np.cumsum(by_period, axis=1)
            self._chances = self._steady + self._listed_sums[:, -1]
            with np.errstate(divide="ignore"):
                hazards = -np.log1p(-np.minimum(self._chances, 1.0))
            self._hazard_sums = np.cumsum(np.minimum(hazards, SURE_HAZARD))

    def draw(self, rng: np.random.Generator) -> tuple[Floats, Indices]:
        """Return the times of the requests in order, and the stream of each."""
        periods, streams = self._draw_varying(rng) if len(self._listed) else self._draw_steady(rng)
        return (periods + self._first).astype(float), streams

    def _draw_steady(self, rng: np.random.Generator) -> tuple[Indices, Indices]:
        count = rng.binomial(self._count, min(self._steady, 1.0))
        periods = np.sort(rng.choice(self._count, count, replace=False, shuffle=False))
        return periods, _pick(self._steady_sums, rng, count)

    def _draw_varying(self, rng: np.random.Generator) -> tuple[Indices, Indices]:
        # A Poisson process with the rate -log(1 - chance) hits a period with just that chance.
        periods = np.unique(_pick(self._hazard_sums, rng, rng.poisson(self._hazard_sums[-1])))
        steady = rng.random(len(periods)) * self._chances[periods] < self._steady
        streams = np.empty(len(periods), np.int64)
        streams[steady] = _pick(self._steady_sums, rng, int(steady.sum()))
        sums = self._listed_sums[periods[~steady]]
        marks = (1 - rng.random((len(sums), 1))) * sums[:, -1:]
        streams[~steady] = self._listed[(sums < marks).sum(axis=1)]
        return periods, streams


class ClockArrivals:
    """A Poisson process on each product's booking curve, from `start` up to `end`."""

    def __init__(self, network: Network, start: float, end: float) -> None:
        _, spans = network.spans_by_product
        starts, ends, requests, streams = (spans[name] for name in ("start", "end", "requests", "stream"))
        self._starts = np.clip(starts, start, end)
        self._lengths = np.clip(ends, start, end) - self._starts
        self._request_sums = np.cumsum(requests * (self._lengths / (ends - starts)))
        self._streams = streams.astype(np.int64)

    def draw(self, rng: np.random.Generator) -> tuple[Floats, Indices]:
        """Return the times of the requests in order, and the stream of each."""
        spans = _pick(self._request_sums, rng, rng.poisson(self._request_sums[-1]))
        times = self._starts[spans] + rng.random(len(spans)) * self._lengths[spans]
        order = np.argsort(times, kind="stable")
        return times[order], self._streams[spans[order]]


def _pick(weight_sums: Floats, rng: np.random.Generator, count: int) -> Indices:
    """Return indices drawn by weight, given the weights' running sum. A weight of 0 is never drawn."""
    marks: Floats = (1 - rng.random(count)) * weight_sums[-1]
    return np.searchsorted(weight_sums, marks)
