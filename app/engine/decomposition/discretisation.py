"""This module counts a network's capacity in whole units, as the dynamic programmes need it.

A resource's unit is the largest amount that divides every product's use of it. A size class is a resource
together with a number of its units that some product takes. Most resources have one size class.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.compiler import kernel, subroutine
from app.engine.network import Network
from app.engine.rounding import clean

DIVIDES = 1e-9  # a remainder below this share of the amount is rounding error
# 0.3 holds three units of 0.1, though 0.3 / 0.1 is just under 3. The slack is relative, with a cap.
COUNTING_SLACK, MOST_SLACK = 1e-12, 1e-3
COUNTABLE = 2.0**53  # a float holds every whole number up to this
# Demand passes its mean by this many standard deviations and largest requests about once in 1e9 sales.
SAFE_DEVIATIONS = 6.0
SAFE_REQUESTS = 5.0


class SizeClasses(NamedTuple):
    """The size classes of all resources.

    Resource i has the classes start[i]:start[i + 1], and class k has the products in
    products[product_start[k]:product_start[k + 1]].
    """

    start: Indices
    units: Indices
    product_start: Indices
    products: Indices
    of_use: Indices  # the size class of each of the network's uses


class Discretisation:
    """A network with the unit of each resource, and each product's uses in those units."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.unit = np.zeros(network.resource_count)
        _find_units(network.use_resource, network.use_amount, self.unit)
        self.unit[self.unit == 0] = 1.0
        with np.errstate(over="ignore"):
            ratios = network.use_amount / self.unit[network.use_resource]
        self.use_units: Indices = np.clip(np.rint(ratios), 1, COUNTABLE).astype(np.int64)
        self.classes = _size_classes(network, self.use_units)

    @cached_property
    def typical_units(self) -> Floats:
        """Return the mean number of units that a request takes of each resource, rounded."""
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
        """Return the number of requests that each resource expects from `time` on."""
        return self.by_resource(self.network.expected_requests(time)[self.network.use_product])

    def enough(self, time: float) -> Indices:
        """Return a number of units of each resource that the requests from `time` on will not exhaust."""
        requests = self.network.expected_requests(time)[self.network.use_product]
        units = self.use_units * (requests > 0).astype(float)
        largest = np.zeros(self.network.resource_count)
        np.maximum.at(largest, self.network.use_resource, units)
        mean, variance = self.by_resource(requests * units), self.by_resource(requests * units**2)
        enough = np.ceil(mean + SAFE_DEVIATIONS * np.sqrt(variance) + SAFE_REQUESTS * largest)
        return np.minimum(enough, COUNTABLE).astype(np.int64)

    def count(self, amounts: Floats) -> Indices:
        """Return the number of whole units in an amount of each resource."""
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
    """Return the greatest common divisor by Euclid's algorithm, ignoring rounding error."""
    divisor, rest = larger, smaller
    while rest > DIVIDES * larger:
        divisor, rest = rest, abs(divisor - np.rint(divisor / rest) * rest)
    return clean(smaller / max(np.rint(smaller / divisor), 1.0))


def _size_classes(network: Network, use_units: Indices) -> SizeClasses:
    order = np.lexsort((use_units, network.use_resource))
    resources, units = network.use_resource[order], use_units[order]
    is_first = (np.diff(resources, prepend=-1) != 0) | (np.diff(units, prepend=0) != 0)
    firsts = np.flatnonzero(is_first)
    of_use = np.empty(len(order), np.int64)
    of_use[order] = np.cumsum(is_first) - 1
    start = np.searchsorted(resources[firsts], np.arange(network.resource_count + 1))
    return SizeClasses(
        start, units[firsts], np.append(firsts, len(order)), network.use_product[order], of_use
    )
