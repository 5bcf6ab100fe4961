"""How much of what is booked will not come.

A booking made at t0 for a resource used at T is cancelled in time with chance c, and if it still stands
then, it is a no-show with chance n. While it stands, its chance of being cancelled yet is taken to fall in a
straight line, c (T - t) / (T - t0). That sums over bookings, so two numbers for each resource are enough.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from app.engine.arrays import Floats, Indices


class Fate(NamedTuple):
    """Of one booking, or in arrays of many."""

    cancelled: float | Floats  # c
    no_show: float | Floats  # n
    since: float | Floats  # t0


@dataclass(frozen=True, slots=True)
class Turnout:
    """Sums over the bookings and holds that stand, by resource. The arrays change in place."""

    no_shows: Floats  # of n, times the amount taken
    cancelling: Floats  # of (1 - n) c / (T - t0), likewise

    @classmethod
    def empty(cls, resource_count: int) -> Self:
        return cls(np.zeros(resource_count), np.zeros(resource_count))

    def add(self, resources: Indices, amounts: Floats, fate: Fate, ends: Floats) -> None:
        """Negative amounts take a booking out again. `ends` is T for every resource."""
        span = ends[resources] - fate.since
        rate = (1 - fate.no_show) * fate.cancelled / np.where(span > 0, span, np.inf)
        np.add.at(self.no_shows, resources, amounts * fate.no_show)
        np.add.at(self.cancelling, resources, amounts * rate)

    def cancellations(self, ends: Floats, time: float) -> Floats:
        """Those still expected at `time`."""
        expected: Floats = np.maximum(self.cancelling * np.maximum(ends - time, 0.0), 0.0)
        return expected
