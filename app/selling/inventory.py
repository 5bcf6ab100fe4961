"""Capacity, and how much of it is booked and held, in exact decimals."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import pairwise

import numpy as np

from app.engine.ladders import NO_RUNG, Ladders
from app.selling.exact import ZERO, add, divide_int, multiply, subtract

Usage = tuple[tuple[int, Decimal], ...]
"""Pairs of a resource's index and the amount that one unit of a product takes of it."""
Uses = Mapping[str, float]
"""The amount that one unit takes, by resource id. It may name resources that the session lacks."""


def booking_limits(capacity: Iterable[Decimal], overbooking_limit: Decimal | None) -> list[Decimal]:
    """Return the most that may be booked and held of each resource."""
    if not overbooking_limit:
        return list(capacity)
    return [multiply(amount, add(1, overbooking_limit)) for amount in capacity]


class Inventory:
    """The lists hold each resource's own amounts. What fits is decided by the constraints of the ladders.

    `remaining` is the room in each constraint, as floats for the engine. Without ladders, a constraint is
    simply its resource.
    """

    def __init__(
        self,
        capacity: Iterable[Decimal],
        booked: Iterable[Decimal],
        held: Iterable[Decimal],
        overbooking_limit: Decimal | None = None,
    ) -> None:
        self.capacity = list(capacity)
        self.overbooking_limit = overbooking_limit
        self.booking_limit = booking_limits(self.capacity, overbooking_limit)
        self.booked = list(booked)
        self.held = list(held)
        self._ladders: Ladders | None = None
        self._count()

    @classmethod
    def unsold(cls, capacity: list[Decimal], overbooking_limit: Decimal | None = None) -> "Inventory":
        return cls(capacity, [ZERO] * len(capacity), [ZERO] * len(capacity), overbooking_limit)

    def copy(self) -> "Inventory":
        twin = object.__new__(Inventory)
        twin.capacity, twin.booking_limit = self.capacity.copy(), self.booking_limit.copy()
        twin.booked, twin.held, twin._free = self.booked.copy(), self.held.copy(), self._free.copy()
        twin.overbooking_limit, twin.remaining = self.overbooking_limit, self.remaining.copy()
        twin._ladders = self._ladders
        return twin

    def follow(self, ladders: Ladders) -> None:
        """Let better resources stand in as these ladders say. They are the catalog's, and are not stored."""
        if self._ladders is not (wanted := ladders or None):
            self._ladders = wanted
            self._count()

    def constrained(self, usage: Usage) -> Usage:
        """Return what a usage takes of each constraint."""
        if self._ladders is None:
            return usage
        amounts: dict[int, Decimal] = {}
        for resource, amount in usage:
            for constraint in self._ladders.constraints_of(resource):
                amounts[constraint] = add(amounts[constraint], amount) if constraint in amounts else amount
        return tuple(amounts.items())

    def unclaimed(self, constraint: int) -> Decimal:
        """Return the room in a constraint, which is negative if it has a shortfall."""
        return self._free[constraint]

    def free(self, resource: int) -> Decimal:
        """Return how much of a resource can still be sold, counting upgrades."""
        return max(min(self._free[each] for each in self._constraints_of(resource)), ZERO)

    def shortfall(self, resource: int) -> Decimal:
        """Return how far the bookings and holds of this resource and all better ones exceed their limits.

        That can happen after a cut, or after sales made elsewhere.
        """
        return max(ZERO, self._free[resource].copy_negate())

    def lacking(self, usage: Usage, quantity: int) -> list[int]:
        """Return the resources that have no room for this quantity. A negative amount is given back."""
        needs, free = self.constrained(usage), self._free
        full = [each for each, amount in needs if multiply(amount, quantity) > free[each] and amount > 0]
        return self._held_up(usage, full) if full else full

    def units_that_fit(self, usage: Usage) -> int:
        """Return how many units fit. `usage` must not be empty."""
        needs = self.constrained(usage)
        return min(int(divide_int(max(self._free[each], ZERO), amount)) for each, amount in needs)

    def lacking_for_hold(self, usage: Usage, quantity: int) -> list[int]:
        """Return the resources whose shortfall is so large that booking this hold would oversell them."""
        full = [
            constraint
            for constraint, amount in self.constrained(usage)
            if multiply(amount, quantity) > add(self._free[constraint], self._held_within(constraint))
        ]
        return self._held_up(usage, full)

    def move(self, usage: Usage, booked: int, held: int) -> None:
        """Add units of a product to what is booked and held; negative counts give them back."""
        for resource, amount in usage:
            if booked:
                self.booked[resource] = add(self.booked[resource], multiply(amount, booked))
            if held:
                self.held[resource] = add(self.held[resource], multiply(amount, held))
            self._refresh(resource)

    def set_taken(self, resource: int, booked: Decimal, held: Decimal) -> None:
        self.booked[resource], self.held[resource] = booked, held
        self._refresh(resource)

    def set_capacity(self, resource: int, capacity: Decimal) -> None:
        self.capacity[resource] = capacity
        [self.booking_limit[resource]] = booking_limits([capacity], self.overbooking_limit)
        self._refresh(resource)

    def _constraints_of(self, resource: int) -> list[int]:
        return [resource] if self._ladders is None else self._ladders.constraints_of(resource)

    def _held_up(self, usage: Usage, full: list[int]) -> list[int]:
        """Return the resources of a usage that need more of any of these constraints."""
        blocked = set(full)
        return [
            each
            for each, amount in usage
            if amount > 0 and not blocked.isdisjoint(self._constraints_of(each))
        ]

    def _held_within(self, constraint: int) -> Decimal:
        held = self.held[constraint]
        while self._ladders and (constraint := self._ladders.better[constraint]) != NO_RUNG:
            held = add(held, self.held[constraint])
        return held

    def _own_room(self, resource: int) -> Decimal:
        return subtract(subtract(self.booking_limit[resource], self.booked[resource]), self.held[resource])

    def _count(self) -> None:
        self._free = free = [self._own_room(resource) for resource in range(len(self.capacity))]
        for ladder in self._ladders.ladders if self._ladders else ():
            for upper, lower in pairwise(reversed(ladder)):
                free[lower] = add(free[lower], free[upper])
        self.remaining = np.array([max(room, ZERO) for room in free], dtype=float)

    def _refresh(self, resource: int) -> None:
        """Count the room again in the constraints that this resource is part of, from its own rung down."""
        ladders, free = self._ladders, self._free
        for constraint in self._constraints_of(resource):
            room = self._own_room(constraint)
            if ladders is not None and (better := ladders.better[constraint]) != NO_RUNG:
                room = add(room, free[better])
            free[constraint], self.remaining[constraint] = room, float(max(room, ZERO))
