"""A network seen from its resources, with capacity counted in whole units.

A resource's unit is the largest amount that divides every product's use of it. A lot is a resource
together with a number of its units that some product takes; most resources have one lot.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.compiler import kernel, subroutine
from app.engine.network import Network
from app.engine.rounding import clean

DIVIDES = 1e-9  # a remainder under this part of the amount is float noise
# 0.3 holds three units of 0.1, though 0.3 / 0.1 is just under 3. The slack is relative, with a cap.
COUNTING_SLACK, MOST_SLACK = 1e-12, 1e-3
COUNTABLE = 2.0**53
# Demand passes its mean by this many standard deviations and largest requests about once in 1e9 sales.
SAFE_DEVIATIONS = 6.0
SAFE_REQUESTS = 5.0


class Lots(NamedTuple):
    """Resource i has the lots start[i]:start[i + 1], and lot k the products product_start[k]:...[k + 1]."""

    start: Indices
    units: Indices
    product_start: Indices
    products: Indices
    of_use: Indices  # the lot of each of the network's uses


class Layout:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.unit = np.zeros(network.resource_count)
        _find_units(network.use_resource, network.use_amount, self.unit)
        self.unit[self.unit == 0] = 1.0
        with np.errstate(over="ignore"):
            ratios = network.use_amount / self.unit[network.use_resource]
        self.use_units: Indices = np.clip(np.rint(ratios), 1, COUNTABLE).astype(np.int64)
        self.lots = _lots(network, self.use_units)

    @cached_property
    def typical_units(self) -> Floats:
        """What a request takes of each resource on average, in whole units."""
        requests = self.network.expected_requests(0.0)[self.network.use_product]
        loads = self.by_resource(requests)
        means = self.by_resource(requests * self.use_units) / np.where(loads > 0, loads, 1.0)
        return np.maximum(np.rint(means), 1.0)

    def by_resource(self, by_use: Floats) -> Floats:
        network = self.network
        return np.bincount(network.use_resource, by_use, network.resource_count).astype(float)

    def requests_left(self, time: float) -> float:
        return float(self.network.demand.after(time).sum())

    def loads(self, time: float) -> Floats:
        """The requests that each resource expects from `time` on."""
        return self.by_resource(self.network.expected_requests(time)[self.network.use_product])

    def enough(self, time: float) -> Indices:
        """The units of each resource that the requests from `time` on will not exhaust."""
        requests = self.network.expected_requests(time)[self.network.use_product]
        units = self.use_units * (requests > 0).astype(float)
        largest = np.zeros(self.network.resource_count)
        np.maximum.at(largest, self.network.use_resource, units)
        mean, variance = self.by_resource(requests * units), self.by_resource(requests * units**2)
        enough = np.ceil(mean + SAFE_DEVIATIONS * np.sqrt(variance) + SAFE_REQUESTS * largest)
        return np.minimum(enough, COUNTABLE).astype(np.int64)

    def count(self, amounts: Floats) -> Indices:
        """The whole units in an amount of each resource."""
        units = np.empty(len(amounts), np.int64)
        _count(amounts, self.unit, units)
        return units


@subroutine
def whole_units(amount: float, unit: float) -> int:
    units = min(amount / unit, COUNTABLE)
    return math.floor(units + min(units * COUNTING_SLACK, MOST_SLACK))


@kernel
def _count(amounts: Floats, unit: Floats, units: Indices) -> None:
    for resource in range(len(amounts)):
        units[resource] = whole_units(amounts[resource], unit[resource])


@kernel
def _find_units(use_resource: Indices, use_amount: Floats, unit: Floats) -> None:
    for use in range(len(use_resource)):
        resource, amount = use_resource[use], use_amount[use]
        if unit[resource] == 0.0:
            unit[resource] = amount
        elif amount != unit[resource]:
            unit[resource] = _common_divisor(max(amount, unit[resource]), min(amount, unit[resource]))


@subroutine
def _common_divisor(larger: float, smaller: float) -> float:
    """Euclid's algorithm, blind to float noise."""
    divisor, rest = larger, smaller
    while rest > DIVIDES * larger:
        divisor, rest = rest, abs(divisor - np.rint(divisor / rest) * rest)
    return clean(smaller / max(np.rint(smaller / divisor), 1.0))


def _lots(network: Network, use_units: Indices) -> Lots:
    order = np.lexsort((use_units, network.use_resource))
    resources, units = network.use_resource[order], use_units[order]
    is_first = (np.diff(resources, prepend=-1) != 0) | (np.diff(units, prepend=0) != 0)
    firsts = np.flatnonzero(is_first)
    of_use = np.empty(len(order), np.int64)
    of_use[order] = np.cumsum(is_first) - 1
    start = np.searchsorted(resources[firsts], np.arange(network.resource_count + 1))
    return Lots(start, units[firsts], np.append(firsts, len(order)), network.use_product[order], of_use)
