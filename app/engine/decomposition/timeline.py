"""A timeline measures time by the requests still to come, in all and for each resource."""

import math
from functools import cache
from heapq import heappop, heappush

import numpy as np

from app.engine.arrays import Floats
from app.engine.compiler import allocating_kernel, subroutine
from app.engine.decomposition.discretisation import Discretisation
from app.engine.network import Periods

# These three limits on the size of a timeline are judgements, which bound its memory and its work.
MOST_TIMES = 1024
MOST_CELLS = 250_000  # times multiplied by resources, or by a fiftieth of the products
FEWEST_TIMES = 64


class Timeline:
    """The requests left at each of `times`, between which they are taken to fall linearly.

    That is exact unless the forecast's rates change more often than the timeline has room for.
    """

    def __init__(self, discrete: Discretisation) -> None:
        network = discrete.network
        self._by_periods = isinstance(network.horizon, Periods)
        times = network.demand.corners()
        room = MOST_CELLS // max(network.resource_count, network.product_count // 50, 1)
        count = min(max(room, FEWEST_TIMES), MOST_TIMES)
        if len(times) > count:
            times = _thinned(discrete, times, count)
        self.times = times
        self.loads: Floats = np.array([discrete.loads(time) for time in times.tolist()])
        self._left: Floats = np.array([discrete.requests_left(time) for time in times.tolist()])

    def left_at(self, time: float) -> float:
        return float(np.interp(time, self.times, self._left))

    def time_with(self, left: float) -> float:
        """Return the time at which this many requests are left."""
        return float(np.interp(-left, -self._left, self.times))

    def split(self, start: float, parts: Floats) -> Floats:
        """Return rising times from `start` to the end, with the given shares of requests left at the inner
        ones.
        """
        inner = np.interp(-parts * self.left_at(start), -self._left, self.times)
        if self._by_periods:
            inner = np.rint(inner)
        end = max(self.times[-1], start + 1)
        return np.unique(np.concatenate(([start, end], inner[inner > start])))

    def loads_at(self, times: Floats) -> Floats:
        """Return the requests left, by time and resource."""
        return _interpolate_rows(self.times, self.loads, times)


@subroutine
def place(times: Floats, time: float) -> tuple[int, float]:
    """Return the interval of `times` that holds `time`, or the nearest, and how far through it that is."""
    low, high = 0, len(times) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if times[middle] <= time:
            low = middle
        else:
            high = middle
    return low, min(max((time - times[low]) / (times[high] - times[low]), 0.0), 1.0)


@subroutine
def between(first: float, second: float, part: float) -> float:
    return (1.0 - part) * first + part * second


@allocating_kernel
def _interpolate_rows(times: Floats, rows: Floats, wanted: Floats) -> Floats:
    result = np.empty((len(wanted), rows.shape[1]))
    for index in range(len(wanted)):
        row, part = place(times, wanted[index])
        for column in range(rows.shape[1]):
            result[index, column] = between(rows[row, column], rows[row + 1, column], part)
    return result


def _thinned(discrete: Discretisation, times: Floats, count: int) -> Floats:
    """Return `count` of the times, closer together where few requests are left and each one matters."""

    @cache
    def height(index: int) -> float:
        return math.sqrt(discrete.requests_left(times.item(index)))

    kept = [0, len(times) - 1]
    intervals = [(0.0, 0, len(times) - 1)]
    while len(kept) < count:
        _, first, last = heappop(intervals)
        middle = (first + last) // 2
        kept.append(middle)
        for low, high in ((first, middle), (middle, last)):
            if high - low > 1:
                heappush(intervals, (height(high) - height(low), low, high))
    return times[sorted(kept)]
