"""A hotel's room types seen together: the upgrades that each needs, and the house's figures for each
night.
"""

from collections.abc import Collection
from datetime import date
from functools import cached_property

import numpy as np

from app.calendar.answers import HouseNight
from app.calendar.controls import Controls
from app.calendar.expectation import Expectation
from app.calendar.layout import NONE
from app.calendar.on_the_books import OnTheBooks
from app.calendar.summary import Rung, ratio
from app.engine.arrays import Floats, Indices, totals
from app.engine.ladders import NO_RUNG


class House:
    """Its arrays are indexed by resource."""

    def __init__(self, controls: Controls, expectation: Expectation, books: OnTheBooks | None) -> None:
        self._controls, self._expected, self._books = controls, expectation.final, books
        self._ladders, inventory = controls.session.catalog.ladders, controls.session.state.inventory
        self._capacity, self._limit, self._booked, self._held = (
            np.array(each, dtype=float)
            for each in (inventory.capacity, inventory.booking_limit, inventory.booked, inventory.held)
        )
        standing = self._booked + self._held
        unhoused = self._ladders.unhoused(standing, self._capacity)
        self.upgrades_needed: Floats = np.maximum(standing - self._capacity, 0.0) - unhoused
        """The bookings and holds that are past their own type's capacity, and that a better type can
        house.
        """

    @cached_property
    def allotments(self) -> Floats:
        """Return a share of each resource's available rooms, such that all the shares can be sold
        together.
        """
        allotments = self._controls.available.copy()
        for ladder in self._ladders.ladders:
            if on_sale := [each for each in ladder if allotments[each] >= 1]:
                allotments[on_sale] = _shared(allotments[on_sale].tolist(), self._capacity[on_sale].tolist())
        return allotments

    def rungs(self, resources: Indices) -> list[Rung]:
        """Return the figures of each of these resources together with the better ones on its ladder."""
        figures = self._capacity, self._limit, self._booked, self._expected
        columns = [self._ladders.by_constraint(each)[resources].tolist() for each in figures]
        has_better = [self._ladders.better[each] != NO_RUNG for each in resources.tolist()]
        return list(map(Rung, *columns, has_better))

    def nights(self, dates: Collection[date]) -> list[HouseNight]:
        """Return the house's row for each of these dates, in order."""
        layout = self._controls.layout
        resources = np.flatnonzero((layout.day != NONE) & np.isin(layout.day, [*map(date.toordinal, dates)]))
        days, nights = np.unique(layout.day[resources], return_inverse=True)
        unhoused = self._ladders.unhoused(self._booked, self._capacity)
        capacity, booked, held, available, upgrades, oversold, expected = (
            totals(nights, each[resources]).tolist()
            for each in (
                *(self._capacity, self._booked, self._held, self._available()),
                *(self.upgrades_needed, unhoused, self._expected),
            )
        )
        revenue = None
        if self._books:
            revenue = totals(nights, self._books.standing(layout.type[resources], layout.day[resources])[1])
        return [
            HouseNight(
                date=date.fromordinal(day),
                capacity=capacity[at],
                booked=booked[at],
                held=held[at],
                available=available[at],
                upgrades_needed=upgrades[at],
                oversold=oversold[at],
                occupancy=ratio(booked[at], capacity[at], 4),
                expected_occupancy=ratio(expected[at], capacity[at], 4),
                revenue=None if revenue is None else round(revenue.item(at), 2),
            )
            for at, day in enumerate(days.tolist())
        ]

    def _available(self) -> Floats:
        """Return what can be sold of each resource, with a ladder's shared rooms counted on its
        lowest rung.
        """
        available = self._controls.available.copy()
        for plainest, *better in self._ladders.ladders:
            available[plainest], available[better] = available[[plainest, *better]].max(), 0.0
        return available


def _shared(available: list[float], capacity: list[float]) -> list[float]:
    """Divide a ladder's free rooms among its types in proportion to their capacity, from the best type down.

    Each type gets at least one room while they last, and the plainest types are the last to go without.
    """
    total, given = available[0], 0.0
    shares = [0.0] * len(available)
    for rung in reversed(range(len(available))):
        proportional = round(total * sum(capacity[rung:]) / (sum(capacity) or 1.0))
        with_better = min(max(proportional, given + 1), available[rung], total - rung) if rung else total
        shares[rung] = max(with_better - given, 0.0)
        given += shares[rung]
    return shares
