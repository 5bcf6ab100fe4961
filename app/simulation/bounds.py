"""This module computes upper bounds on the revenue of a sale.

The bounds count only the requests whose guests would come, and may oversell at the oversale cost. Guests who
come were all still booked at the end, so they fit under the booking limit. Bookings from before the start
have their room first. Any oversale that they cause by themselves is no policy's doing, and is not counted.
On a ladder of upgrades, the bounds charge only for overselling the ladder as a whole.
"""

from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats
from app.engine.distributions import Fixed
from app.engine.network import Clock, Network, Product
from app.engine.relaxation import Relaxation
from app.selling.catalogs.listed import ListedCatalog
from app.selling.inventory import booking_limits
from app.simulation.fates import FateSampler
from app.simulation.hindsight import Hindsight, Oversale
from app.simulation.start import Start


class Room(NamedTuple):
    """The capacity in each constraint that is left for the guests who have yet to book."""

    free: Floats  # what can be sold without an oversale
    under_limit: Floats  # what can be sold under the booking limit


class BoundSolver:
    """The solver of a sale's bounds. It never changes, so threads may share it."""

    def __init__(self, catalog: ListedCatalog, start: Start) -> None:
        self._ladders = ladders = catalog.ladders
        self._network = network = catalog.constrained_network
        self._time = start.time
        self.fates = FateSampler(catalog, start) if catalog.has_risks or start.standing else None
        overbooking = catalog.definition.overbooking
        self.oversale_cost = overbooking.cost if overbooking else 0.0
        limits = booking_limits(start.whole_capacity, catalog.overbooking_limit)
        self._capacity = ladders.by_constraint(np.array(start.whole_capacity, dtype=float))
        self._limit = ladders.by_constraint(np.array(limits, dtype=float))
        # Above this no request pays for its oversale, and a larger figure would only cost digits.
        prohibitive = 2 * network.shapes["highest"].max() / network.use_amount.min(initial=1.0)
        self._fluid_cost = min(self.oversale_cost, prohibitive)
        self._relaxed = (
            ladders.applied_to(_with_oversale(catalog.network, self._fluid_cost))
            if self._fluid_cost
            else network
        )
        self._hindsight = None if start.standing else self._new_hindsight(self.room(np.empty(0)))

    def room(self, comes: Floats) -> Room:
        """Return the room that is left, given which of the bookings from before the start come."""
        guests = self._ladders.by_constraint(self.fates.taken(comes)) if self.fates else 0.0
        return Room(np.maximum(self._capacity - guests, 0.0), np.maximum(self._limit - guests, 0.0))

    def fluid(self) -> float:
        """Return the fluid bound, which is the relaxation's value for the expected requests."""
        requests = self._network.demand.after(self._time)
        if not self.fates:
            return self.relaxed(self.room(np.empty(0)), requests)
        comes = self.fates.standing_turnout()
        standing, guests, variance = (
            self._ladders.by_constraint(self.fates.taken(weights, power))
            for weights, power in ((np.ones(len(comes)), 1), (comes, 1), (comes * (1 - comes), 2))
        )

        def expected_room(whole: Floats) -> Floats:
            """Return the mean room left or, where more may come than fit, Scarf's upper bound on it."""
            mean = whole - guests
            return np.where(standing <= whole, mean, (mean + np.sqrt(mean**2 + variance)) / 2).clip(min=0.0)

        under_limit = expected_room(self._limit)
        room = Room(np.minimum(expected_room(self._capacity), under_limit), under_limit)
        return self.relaxed(room, requests * self.fates.request_turnout()[self._network.stream_product])

    def relaxed(self, room: Room, requests: Floats) -> float:
        """Return the relaxation's value for these requests, which are by stream."""
        if not self._fluid_cost:
            return Relaxation(self._network).solve(room.under_limit, requests).value
        beyond = (room.under_limit - room.free) * self._ladders.is_lowest
        value = Relaxation(self._relaxed).solve(room.under_limit, np.append(requests, beyond)).value
        return max(value - self._fluid_cost * float(beyond.sum()), 0.0)

    def hindsight(self, room: Room) -> Hindsight:
        return self._hindsight or self._new_hindsight(room)

    def _new_hindsight(self, room: Room) -> Hindsight:
        free = np.where(self._ladders.is_lowest, room.free, room.under_limit)
        oversale = Oversale(free, self.oversale_cost) if self.oversale_cost else None
        return Hindsight(self._network, room.under_limit, oversale)


def _with_oversale(network: Network, cost: float) -> Network:
    """Return the network with one more product for each resource, which models the oversale cost.

    That product stands for leaving a unit beyond capacity unsold, which earns the cost back.
    """
    demand = () if isinstance(network.horizon, Clock) else 0.0
    spared = [Product({resource: 1.0}, Fixed(cost), demand) for resource in range(network.resource_count)]
    products = [*network.products, *spared]
    return Network(network.mode, network.resource_count, products, network.horizon, network.price_tick)
