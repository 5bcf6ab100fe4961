"""This module estimates how much of what is booked will be cancelled or will not show up.

A booking made at t0 for a resource used at T is cancelled in time with chance c, and if it still stands
then, it is a no-show with chance n. While it stands, its chance of being cancelled yet is taken to fall in a
straight line, c (T - t) / (T - t0). That sums over bookings, so two numbers for each resource are enough.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np

from app.engine.arrays import Floats, Indices


class Fate(NamedTuple):
    """The chances that a booking is cancelled or is a no-show. Arrays describe many bookings at once."""

    cancelled: float | Floats  # c, the chance that it is cancelled in time
    no_show: float | Floats  # n, the chance of a no-show if it is not cancelled
    since: float | Floats  # t0, the time at which it was booked


@dataclass(frozen=True, slots=True)
class Turnout:
    """Two sums for each resource, over its current bookings and holds. The arrays change in place."""

    no_shows: Floats  # the sum of n times the amount booked
    cancelling: Floats  # the sum of (1 - n) c / (T - t0) times the amount booked

    @classmethod
    def empty(cls, resource_count: int) -> Self:
        return cls(np.zeros(resource_count), np.zeros(resource_count))

    def add(self, resources: Indices, amounts: Floats, fate: Fate, ends: Floats) -> None:
        """Add bookings to the sums, or take them out with negative amounts. `ends` holds each T."""
        span = ends[resources] - fate.since
        rate = (1 - fate.no_show) * fate.cancelled / np.where(span > 0, span, np.inf)
        np.add.at(self.no_shows, resources, amounts * fate.no_show)
        np.add.at(self.cancelling, resources, amounts * rate)

    def cancellations(self, ends: Floats, time: float) -> Floats:
        """Return the cancellations that are still expected at `time`, by resource."""
        expected: Floats = np.maximum(self.cancelling * np.maximum(ends - time, 0.0), 0.0)
        return expected

    def absent(self, resource: int, end: float, time: float) -> float:
        """Return how much of one resource's bookings is expected to be cancelled or not to show up."""
        return float(self.cancelling[resource] * max(end - time, 0.0) + self.no_shows[resource])

    def of(self, resources: Indices) -> Self:
        """Return the turnout of these resources, in their order. The number -1 stands for a new one."""
        return type(self)(*(np.append(getattr(self, each.name), 0.0)[resources] for each in fields(self)))

    def copy(self) -> Self:
        return type(self)(self.no_shows.copy(), self.cancelling.copy())


def chance_to_stand(cancelled: Floats, since: float, ends: Floats, time: float) -> Floats:
    """Return the chance that a booking has not been cancelled by `time`.

    By the law at the top of this file, that is (1 - c) / (1 - c (T - t) / (T - t0)).
    """
    part_left = np.maximum(ends - time, 0.0) / np.where(ends > since, ends - since, np.inf)
    stands: Floats = (1 - cancelled) / np.where(cancelled < 1, 1 - cancelled * part_left, 1.0)
    return stands


def cancellation_times(cancelled: Floats, since: Floats, ends: Floats, draws: Floats) -> Floats:
    """Return when each booking is cancelled, or infinity if never. `draws` are uniform on (0, 1]."""
    is_cancelled = (draws > 1 - cancelled) & (ends > since)
    part_left = (1 - (1 - cancelled) / draws) / np.where(is_cancelled, cancelled, 1.0)
    return np.where(is_cancelled, ends - part_left * (ends - since), np.inf)
