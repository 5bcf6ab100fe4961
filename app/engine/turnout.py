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

    def absent(self, resource: int, end: float, time: float) -> float:
        """All of one resource that is not expected to come."""
        return float(self.cancelling[resource] * max(end - time, 0.0) + self.no_shows[resource])

    def copy(self) -> Self:
        return type(self)(self.no_shows.copy(), self.cancelling.copy())


def chance_to_stand(cancelled: Floats, since: float, ends: Floats, time: float) -> Floats:
    """That a booking is not cancelled by `time`. By the law above, (1 - c) / (1 - c (T - t) / (T - t0))."""
    part_left = np.maximum(ends - time, 0.0) / np.where(ends > since, ends - since, np.inf)
    stands: Floats = (1 - cancelled) / np.where(cancelled < 1, 1 - cancelled * part_left, 1.0)
    return stands


def cancellation_times(cancelled: Floats, since: Floats, ends: Floats, draws: Floats) -> Floats:
    """When bookings are cancelled, for draws uniform on (0, 1]; infinite for those that are not."""
    is_cancelled = (draws > 1 - cancelled) & (ends > since)
    part_left = (1 - (1 - cancelled) / draws) / np.where(is_cancelled, cancelled, 1.0)
    return np.where(is_cancelled, ends - part_left * (ends - since), np.inf)
