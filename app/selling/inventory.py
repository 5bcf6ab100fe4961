"""Capacity, and how much of it is booked and held, in exact decimals."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

import numpy as np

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
    """Each list has one amount for each resource. `remaining` is what is free, as floats for the engine."""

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
        self._free = [self._unclaimed(resource) for resource in range(len(self.capacity))]
        self.remaining = np.array(
            [self.free(resource) for resource in range(len(self.capacity))], dtype=float
        )

    @classmethod
    def unsold(cls, capacity: list[Decimal], overbooking_limit: Decimal | None = None) -> "Inventory":
        return cls(capacity, [ZERO] * len(capacity), [ZERO] * len(capacity), overbooking_limit)

    def copy(self) -> "Inventory":
        twin = object.__new__(Inventory)
        twin.capacity, twin.booking_limit = self.capacity.copy(), self.booking_limit.copy()
        twin.booked, twin.held, twin._free = self.booked.copy(), self.held.copy(), self._free.copy()
        twin.overbooking_limit, twin.remaining = self.overbooking_limit, self.remaining.copy()
        return twin

    def free(self, resource: int) -> Decimal:
        return max(self._free[resource], ZERO)

    def shortfall(self, resource: int) -> Decimal:
        """Return how far bookings and holds exceed the booking limit, after a cut or sales made elsewhere."""
        return max(ZERO, self._free[resource].copy_negate())

    def lacking(self, usage: Usage, quantity: int) -> list[int]:
        """Return the resources that have no room for this quantity."""
        return [resource for resource, amount in usage if multiply(amount, quantity) > self._free[resource]]

    def units_that_fit(self, usage: Usage) -> int:
        """Return how many units fit. `usage` must not be empty."""
        return min(int(divide_int(self.free(resource), amount)) for resource, amount in usage)

    def lacking_for_hold(self, usage: Usage, quantity: int) -> list[int]:
        """Return the resources whose shortfall is so large that booking this hold would oversell them."""
        return [
            resource
            for resource, amount in usage
            if add(self.booked[resource], multiply(amount, quantity)) > self.booking_limit[resource]
        ]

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

    def _unclaimed(self, resource: int) -> Decimal:
        return subtract(subtract(self.booking_limit[resource], self.booked[resource]), self.held[resource])

    def _refresh(self, resource: int) -> None:
        self._free[resource] = self._unclaimed(resource)
        self.remaining[resource] = float(self.free(resource))
