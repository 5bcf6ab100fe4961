"""Ladders of upgrades: resources in order from the plainest to the best, where any better one may stand in.

Bookings can all be housed if and only if, for every rung of a ladder, the bookings of that resource or a
better one do not exceed the capacity of that resource and the better ones. So a ladder needs no new solver.
Each resource gives its number to the constraint of its rung, and a booking uses the constraint of its own
rung and of all below. A resource outside every ladder is its own constraint.

An array is therefore either *by resource*, as the seller counts it, or *by constraint*, as a policy sees it.
A resource's bid price is the sum over the constraints that it uses, so a better one's is never lower.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from app.engine.arrays import Floats, Indices
from app.engine.network import Network

NO_RUNG = -1


class Ladders:
    """The ladders of one catalog, which never change.

    Without any ladder the object is false, and each conversion returns its argument.
    """

    def __init__(self, resource_count: int, ladders: Iterable[Sequence[int]] = ()) -> None:
        """Each ladder lists resources from the plainest to the best. No resource may be listed twice."""
        self.ladders = tuple(tuple(ladder) for ladder in ladders if len(ladder) > 1)
        self.better = [NO_RUNG] * resource_count
        """For each resource, the next one up its ladder."""
        self.plainer = [NO_RUNG] * resource_count
        """For each resource, the next one down its ladder."""
        steps: dict[int, list[tuple[int, int]]] = {}
        for ladder in self.ladders:
            for height, (lower, upper) in enumerate(pairwise(ladder)):
                self.better[lower], self.plainer[upper] = upper, lower
                steps.setdefault(height, []).append((lower, upper))
        # The lower and upper ends of the first step of every ladder, then of the second, and so on.
        self._steps: list[Indices] = [np.array(pairs).T for pairs in steps.values()]

    def __bool__(self) -> bool:
        return bool(self.ladders)

    @cached_property
    def is_lowest(self) -> NDArray[np.bool_]:
        """Return whether each resource is the plainest of its ladder, or on none."""
        return np.equal(self.plainer, NO_RUNG)

    def constraints_of(self, resource: int) -> list[int]:
        """Return the constraints that a booking of this resource uses, from its own rung down."""
        constraints = [resource]
        while (resource := self.plainer[resource]) != NO_RUNG:
            constraints.append(resource)
        return constraints

    def by_constraint(self, by_resource: Floats) -> Floats:
        """Add to each resource's amount those of all better ones."""
        sums = self._copy(by_resource)
        for lower, upper in reversed(self._steps):
            sums[lower] += sums[upper]
        return sums

    def by_resource(self, room: Floats) -> Floats:
        """Return capacities by resource that can house exactly what this room in the constraints can."""
        sellable = self.sellable(room)
        own = self._copy(sellable)
        for lower, upper in self._steps:
            own[lower] -= sellable[upper]
        return own

    def resource_prices(self, constraint_prices: Floats) -> Floats:
        """Return the bid price of each resource, which is the sum over the constraints that it uses."""
        prices = self._copy(constraint_prices)
        for lower, upper in self._steps:
            prices[upper] += prices[lower]
        return prices

    def constraint_prices(self, resource_prices: Floats) -> Floats:
        """Undo `resource_prices`."""
        prices = self._copy(resource_prices)
        for lower, upper in self._steps:
            prices[upper] -= resource_prices[lower]
        return prices

    def sellable(self, room: Floats) -> Floats:
        """Return how much of each resource can be sold, given the room in each constraint."""
        least = self._copy(room)
        for lower, upper in self._steps:
            least[upper] = np.minimum(least[upper], least[lower])
        return least

    def unhoused(self, guests: Floats, capacity: Floats) -> Floats:
        """Return, by resource, the guests for whom neither it nor a better one has room.

        Both arguments are by resource. The guests of the best resource are housed first.
        """
        over = guests - capacity
        for lower, upper in reversed(self._steps):
            over[lower] += np.minimum(over[upper], 0.0)
        return np.maximum(over, 0.0)

    def applied_to(self, network: Network) -> Network:
        """Return the network in which each product uses constraints in place of its resources."""
        if not self:
            return network
        shape = network.product_count, network.resource_count
        uses = sparse.csr_array((network.use_amount, network.use_resource, network.use_start), shape)
        nested = uses @ self._matrix
        nested.sort_indices()
        return network.with_uses(nested.indptr.astype(np.int64), nested.indices.astype(np.int64), nested.data)

    def _copy(self, array: Floats) -> Floats:
        """Return an array that the steps may change. Without steps, no copy is needed."""
        return array.copy() if self._steps else array

    @cached_property
    def _matrix(self) -> sparse.csr_array:
        """Return a row for each resource, with a 1 for each constraint that it uses."""
        count, plainer = len(self.plainer), np.array(self.plainer)
        rows, columns = [np.arange(count)], [np.arange(count)]
        while (goes_on := plainer[columns[-1]] != NO_RUNG).any():
            rows.append(rows[-1][goes_on])
            columns.append(plainer[columns[-1][goes_on]])
        entries = np.concatenate(rows), np.concatenate(columns)
        return sparse.csr_array((np.ones(entries[0].size), entries), (count, count))
