"""An anchor is the state that tables are built from. Its scope says how far the sale may move from it."""

import math
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.compiler import kernel
from app.engine.decomposition.discretisation import whole_units

# The constants below are judgements, which trade the time spent on builds against stale tables.
STALE_AT = 0.6  # tables are built again when only this share of the anchor's requests is left
FEWEST_REQUESTS = 25.0  # at least this many requests pass between two builds
EARLIEST_AT = 1.02  # tables serve back to this multiple of the anchor's requests, for queries out of order
ANCHOR_RATIO = 1.005  # by clock, an anchor's requests left are rounded up to a power of this
HEADROOM_UNITS, HEADROOM_PART = 4, 8  # tables go 4 units or an eighth higher, for cancellations
RUSH_UNITS = 10  # a resource that loses half its units, and at least these, has left the forecast behind


class Anchor(NamedTuple):
    time: float
    units: tuple[int, ...]  # the units left of each resource


class Scope(NamedTuple):
    """The range of times, and of units left of each resource, in which an anchor's tables stay in use."""

    earliest: float
    due: float
    fewest: Indices
    most: Indices
    unit: Floats

    def holds(self, remaining: Floats, time: float) -> bool:
        return self.earliest <= time < self.due and _within(self.unit, remaining, self.fewest, self.most)

    def covers(self, remaining: Floats, time: float) -> bool:
        """Return whether the anchor's tables can answer at all, however stale they are."""
        return self.earliest <= time and _within(self.unit, remaining, np.zeros_like(self.most), self.most)


def requests_at_next_build(left: float) -> float:
    """Return how many requests will be left at the next build, or a negative number if there is none."""
    return min(STALE_AT * left, left - FEWEST_REQUESTS)


def round_requests_up(left: float) -> float:
    return math.pow(ANCHOR_RATIO, math.ceil(math.log(left, ANCHOR_RATIO))) if left > 0 else 0.0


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
