"""The replay loop that every backtest runs, and the scores of what it takes.

Each booking is offered to a session at the moment it was made, and one that the session took is cancelled on
the day it really was. Nothing that happened later can change a decision.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from app.engine.arrays import Floats, Indices, totals
from app.engine.distributions import Fixed
from app.engine.ladders import Ladders
from app.engine.network import Network, Periods, Product
from app.history.bookings import Bookings, Mask
from app.history.days import moment_of
from app.history.errors import HistoryError
from app.selling.operations import cancelling
from app.selling.query import Query
from app.selling.requests import QueryRequest
from app.selling.session import Session
from app.simulation.hindsight import Hindsight

_LAST_MINUTE = 1 - 1 / (24 * 60)
# Amounts that differ by less than this are equal, so that rounding cannot refuse a booking that just fits.
_TOLERANCE = 1e-9


class Seller(Protocol):
    """The session that a replay offers its bookings to, and whatever keeps that session up to date."""

    session: Session

    def start_day(self, today: int) -> None:
        """Prepare the session for the day's first request."""

    def product_id(self, item: int, day: int, nights: int) -> str:
        """Return the session's id for what a booking asks for."""


class BookingUses(NamedTuple):
    """What one unit of each booking takes. There is an entry for each resource of each booking, in order."""

    rows: Indices
    resources: Indices
    amounts: Floats


@dataclass(frozen=True)
class Score:
    revenue: float
    """What the guests who came paid, less the cost of what was oversold."""
    oversold: float
    """The units over capacity, summed over the resources."""
    used: float
    """The units that the guests who came took, summed over the resources."""
    accepted: int
    """The number of bookings taken, including those that were cancelled later."""
    by_resource: Floats
    """The revenue of each resource. A booking's amount is spread evenly over the resources it uses."""


def require_days_of_booking(bookings: Bookings) -> None:
    """Raise HistoryError if most bookings lack the day on which they were made."""
    if 2 * np.sum(bookings.is_undated & ~bookings.is_block) > len(bookings):
        raise HistoryError(
            "A backtest replays bookings in the order in which they were made, and this history does not say "
            "when that was. Export the day of booking too, or set `column` to booked_at=HEADER.",
            "column",
        )


def in_booking_order(bookings: Bookings) -> Bookings:
    """Sort bookings by when they were made. A walk-in entered after midnight moves to its day of arrival."""
    bookings = replace(bookings, booked_at=np.minimum(bookings.booked_at, bookings.day + _LAST_MINUTE))
    return bookings[np.argsort(bookings.booked_at, kind="stable")]


@dataclass(frozen=True)
class Replay:
    offered: Bookings
    """The bookings in the order they were made. Their `cancelled_at` is a whole day, or infinity."""
    usage: BookingUses
    capacity: Floats
    days: range
    """The days on which a session decides. Bookings made before the first are taken first come."""
    zone: tzinfo
    ladders: Ladders
    oversale_cost: float = 0.0

    def first_come(self) -> Mask:
        """Return the bookings that a seller takes who sells whatever fits, and never past capacity."""
        offered, network = self.offered, self._network
        resources, amounts = network.use_resource, network.use_amount * offered.quantity[network.use_product]
        spans = list(map(network.uses_of, range(len(offered))))
        left, taken = self.ladders.by_constraint(self.capacity) + _TOLERANCE, np.zeros(len(offered), bool)
        leaving = iter(np.argsort(offered.cancelled_at, kind="stable").tolist())
        due = next(leaving, None)
        for row, day in enumerate(np.floor(offered.booked_at).tolist()):
            while due is not None and offered.cancelled_at[due] < day:
                left[resources[spans[due]]] += amounts[spans[due]] * taken[due]
                due = next(leaving, None)
            uses = spans[row]
            if (left[resources[uses]] >= amounts[uses]).all():
                left[resources[uses]] -= amounts[uses]
                taken[row] = True
        return taken

    @property
    def is_early(self) -> Mask:
        """Whether each booking was made before the session opens."""
        return self.offered.booked_at < self.days.start

    def taken_early(self) -> Mask:
        """Return the bookings that were taken first come before the session opens."""
        return self.first_come() & self.is_early

    def taken_by(self, seller: Seller, day_done: Callable[[], None] | None = None) -> Mask:
        """Return the bookings that were taken early or that the seller takes."""
        taken = self.taken_early()
        for row, query in self.answers(seller, day_done):
            taken[row] = query.stands
        return taken

    def answers(
        self, seller: Seller, day_done: Callable[[], None] | None = None
    ) -> Iterator[tuple[int, Query]]:
        """Offer the bookings day by day, and yield the row of each with the session's answer to it.

        Bookings that the session already holds must have the references they have in `offered`.
        """
        offered, session = self.offered, seller.session
        leaving: dict[float, list[tuple[int, Query]]] = defaultdict(list)
        rows = {reference: row for row, reference in enumerate(offered.reference)}
        for query in session.archive.standing():
            row = rows[query.reference]
            leaving[offered.cancelled_at.item(row)].append((row, query))
        for today in self.days:
            seller.start_day(today)
            for row in range(*np.searchsorted(offered.booked_at, (today, today + 1))):
                request = self._request(row, seller)
                if request.product not in session.catalog.products:
                    continue  # It was asked for before its days went on sale.
                query = session.decide(request, request.at or moment_of(today, self.zone))
                if query.stands:
                    leaving[offered.cancelled_at.item(row)].append((row, query))
                yield row, query
            evening = moment_of(today + _LAST_MINUTE, self.zone)
            for row, query in leaving.pop(today, ()):
                cancelling.cancel(
                    session,
                    query,
                    evening,
                    cancelling.CancellationTerms(no_show=offered.day.item(row) == today, at=evening),
                )
            if day_done:
                day_done()

    def used(self, taken: Mask) -> Floats:
        """Return how much of each resource the guests take who were accepted and came."""
        rows, resources, amounts = self.usage
        return totals(resources, amounts * self._units(taken)[rows], self.capacity.size)

    def score(self, taken: Mask) -> Score:
        rows, resources, _ = self.usage
        used, paid = self.used(taken), self._units(taken) * self.offered.value
        oversold = self.ladders.unhoused(used, self.capacity).round(9)
        costs = oversold * self.oversale_cost
        return Score(
            revenue=float(paid.sum() - costs.sum()),
            oversold=float(oversold.sum()),
            used=float(used.sum()),
            accepted=int(taken.sum()),
            by_resource=totals(resources, paid[rows] / np.bincount(rows)[rows], used.size) - costs,
        )

    def hindsight(self) -> float:
        """Return the most that any choice among the guests who came could earn.

        It is the value of a linear programme, so a group may be taken in part.
        """
        rows = np.repeat(np.arange(len(self.offered)), self._units(np.ones(len(self.offered), bool)))
        if not rows.size:
            return 0.0
        units = self.offered[rows]
        kinds = units.kinds()[1]
        # The first booking of each kind stands for the product, so that the programme can pool the others.
        products = rows[np.unique(kinds, return_index=True)[1]][kinds]
        programme = Hindsight(self._network, self.ladders.by_constraint(self.capacity))
        return programme.solve(products, units.value).value

    def actual(self) -> float:
        """Return what the guests who came really paid, whether or not this capacity could have housed
        them.
        """
        return float(self._units(np.ones(len(self.offered), bool)) @ self.offered.value)

    def _units(self, taken: Mask) -> Indices:
        """Return the quantity of each booking that was taken and not cancelled, and 0 for the others."""
        return np.asarray(self.offered.quantity * (taken & np.isinf(self.offered.cancelled_at)))

    @cached_property
    def _network(self) -> Network:
        """Return a network with a product for each booking, which uses the constraints of the ladders."""
        rows, resources, amounts = self.usage
        starts = np.searchsorted(rows, np.arange(len(self.offered) + 1)).tolist()
        uses = list(zip(resources.tolist(), amounts.tolist(), strict=True))
        products = [Product(dict(uses[start:end]), Fixed(0.0), 0.0) for start, end in pairwise(starts)]
        return self.ladders.applied_to(Network("accept", self.capacity.size, products, Periods(1)))

    def _request(self, row: int, seller: Seller) -> QueryRequest:
        offered = self.offered
        day, time = divmod(offered.booked_at.item(row), 1)
        return QueryRequest(
            product=seller.product_id(*offered.kind(row)),
            value=round(offered.value.item(row) * offered.quantity.item(row), 9),
            quantity=offered.quantity.item(row),
            # A date without a time stands for the middle of its day.
            at=moment_of(day + (time or 0.5), self.zone),
            reference=offered.reference[row] or None,
            segment=offered.segment[row] or None,
        )
