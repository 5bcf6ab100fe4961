"""This module runs one policy's sale along one path, with the cancellations between its decisions."""

import heapq
import math
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

import numpy as np

from app.selling import exact
from app.selling.ledger import Changes
from app.selling.operations import cancelling, confirming
from app.selling.query import Query, QueryStatus
from app.selling.requests import QueryRequest
from app.selling.session import Session
from app.simulation.bounds import BoundSolver, Room
from app.simulation.fates import Fates
from app.simulation.paths import SampledRequest
from app.simulation.start import Start


class Arrival(NamedTuple):
    customer: SampledRequest
    request: QueryRequest
    now: datetime
    time: float
    cancelled_at: float
    comes: float


class SaleResult(NamedTuple):
    revenue: float
    load_factor: float
    oversold: float
    cancellations: float
    no_shows: float


class SimulatedSale:
    def __init__(self, session: Session, start: Start, bounds: BoundSolver, standing: Fates | None) -> None:
        self._session, self._start, self._bounds = session, start, bounds
        self._guests = np.zeros(len(start.remaining))
        self._paid, self._cancellations, self._no_shows = exact.ZERO, 0, 0
        # This is a heap of the cancellations to come. A booking from before the start has a negative number.
        self._due: list[tuple[float, int, Query | None]] = []
        if standing:
            times = enumerate(standing.cancelled_at.tolist())
            self._due = sorted((time, ~booking, None) for booking, time in times if time < math.inf)

    def sell(self, arrivals: Iterable[Arrival]) -> None:
        session, priced = self._session, self._session.catalog.mode == "price"
        for arrival in arrivals:
            while self._due and self._due[0][0] <= arrival.time:
                self._cancel(*heapq.heappop(self._due)[1:], arrival.now)
            query = session.decide(arrival.request, arrival.now)
            if priced and arrival.customer.buys(query, arrival.now):
                confirming.confirm(session, query, arrival.now)
            if self._bounds.fates and query.status is QueryStatus.BOOKED:
                self._follow(query, arrival)
        session.changes = Changes()

    def result(self, room: Room) -> SaleResult:
        state, guests, paid = self._session.state, self._guests, self._paid
        if not self._bounds.fates:
            guests, paid = np.array(state.inventory.booked, dtype=float), state.revenue
        ladders = self._session.catalog.ladders
        free = ladders.by_resource(room.free)
        unhoused = ladders.unhoused(guests, free)
        # Sums of fractional amounts may pass a capacity that they just fill by a rounding error.
        oversold = float(unhoused[unhoused > room.free * 1e-12].sum())
        # A ladder counts as one resource, whose figures are those of its lowest rung.
        had, housed = (room.free > 0) & ladders.is_lowest, ladders.by_constraint(guests)
        load_factor = float(np.mean(np.minimum(housed[had] / room.free[had], 1.0))) if had.any() else 0.0
        revenue = float(paid) - self._bounds.oversale_cost * oversold
        return SaleResult(revenue, load_factor, oversold, self._cancellations, self._no_shows)

    def _follow(self, query: Query, arrival: Arrival) -> None:
        if arrival.comes:
            self._paid = exact.add(self._paid, query.standing_total)
            for resource, amount in self._session.catalog.products[query.product].usage:
                self._guests[resource] += float(amount)
        elif arrival.cancelled_at < math.inf:
            self._cancellations += 1
            heapq.heappush(self._due, (arrival.cancelled_at, query.number, query))
        else:
            self._no_shows += 1

    def _cancel(self, number: int, query: Query | None, now: datetime) -> None:
        if query:
            cancelling.cancel(self._session, query, now)
            return
        state, booking = self._session.state, self._start.standing[~number]
        state.inventory.move(booking.usage, -booking.units, 0)
        if state.turnout and self._bounds.fates:
            self._bounds.fates.take_out(state.turnout, ~number)
