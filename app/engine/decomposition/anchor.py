"""The state that tables are built from, and how far the sale may move before they are built again."""

import math
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.compiler import kernel
from app.engine.decomposition.layout import whole_units

STALE_AT = 0.6  # of the requests that were left at the anchor
FEWEST_REQUESTS = 25.0  # pass between two builds: more builds near the end cost time and earn nothing
EARLIEST_AT = 1.02  # of the requests that were left: queries by clock may arrive a little out of order
RUNG = 1.005  # anchors by clock lie on a ladder of requests left, this ratio apart
HEADROOM_UNITS, HEADROOM_PART = 4, 8  # tables reach 4 units or an eighth higher, for cancellations
RUSH_UNITS = 10  # a resource that loses half its units, and at least these, has left the forecast behind


class Anchor(NamedTuple):
    time: float
    units: tuple[int, ...]  # left, by resource


class Scope(NamedTuple):
    """The times, and the units left of each resource, for which an anchor stands."""

    earliest: float
    due: float
    fewest: Indices
    most: Indices
    unit: Floats

    def holds(self, remaining: Floats, time: float) -> bool:
        return self.earliest <= time < self.due and _within(self.unit, remaining, self.fewest, self.most)

    def covers(self, remaining: Floats, time: float) -> bool:
        """Whether the anchor's tables can answer at all, however stale they are."""
        return self.earliest <= time and _within(self.unit, remaining, np.zeros_like(self.most), self.most)


def requests_at_next_build(left: float) -> float:
    """Negative if there is no next build."""
    return min(STALE_AT * left, left - FEWEST_REQUESTS)


def round_requests_up(left: float) -> float:
    return math.pow(RUNG, math.ceil(math.log(left, RUNG))) if left > 0 else 0.0


def fewest_units(units: Indices) -> Indices:
    return units - np.maximum(units // 2, RUSH_UNITS)


def most_units(units: Indices, capacity: Indices) -> Indices:
    headroom = np.maximum(units // HEADROOM_PART, HEADROOM_UNITS)
    return np.minimum(units + headroom, np.maximum(capacity, units))


@kernel
def _within(unit: Floats, remaining: Floats, fewest: Indices, most: Indices) -> bool:
    for resource in range(len(unit)):
        if not fewest[resource] <= whole_units(remaining[resource], unit[resource]) <= most[resource]:
            return False
    return True
