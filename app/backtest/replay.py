"""The live backtest: a seller's past replayed through a rolling session, day by day, as it really happened.

Every booking inside the window is offered when it was made, those that later cancel too. The session sees
each request as it comes, but the fate only of those it took. Bookings outside the window reach it as a
daily export would bring them.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from app.backtest.daily_hurdles import publish_hurdles
from app.engine.arrays import Floats, totals
from app.engine.distributions import Fixed
from app.engine.network import Network, Periods, Product
from app.history.bookings import Bookings, Mask
from app.history.days import moment_of
from app.rolling.grid import Grid
from app.rolling.naming import Naming
from app.rolling.refreshing import learned_catalog, open_rolling, roll
from app.rolling.request_log import days_cancelled
from app.rolling.terms import RollingTerms
from app.selling.definitions.definition import Policy
from app.selling.ledger import Changes
from app.selling.query import Query
from app.selling.requests import QueryRequest
from app.simulation.hindsight import Hindsight

_LAST_MINUTE = 1 - 1 / (24 * 60)


@dataclass(frozen=True)
class Score:
    revenue: float
    """Of the guests who came, less the cost of what was oversold."""
    oversold: float
    """Units over capacity, summed over the resources."""
    used: float
    accepted: int
    by_day: Floats
    """`revenue` by day of the window, with a stay's spread over its nights."""


class Replay:
    """`terms` have a window. Each of `bookings` has a reference of its own."""

    def __init__(self, terms: RollingTerms, bookings: Bookings, as_of: date) -> None:
        assert terms.window
        self._terms, self._as_of = terms, as_of.toordinal()
        first, last = (day.toordinal() for day in terms.window)
        self.window = range(first, last + 1)
        self._grid = Grid(Naming(terms), self.window, 1)
        self.capacity = np.array(list(terms.capacity.values()), dtype=float)[self._grid.places()[0]]
        # A walk-in who was entered after midnight asked on the day of arrival.
        bookings = replace(bookings, booked_at=np.minimum(bookings.booked_at, bookings.day + _LAST_MINUTE))
        bookings = replace(bookings, cancelled_at=days_cancelled(bookings, np.inf))
        bookings = bookings[np.argsort(bookings.booked_at, kind="stable")]
        inside = (bookings.day >= first) & (bookings.day + bookings.nights <= last + 1)
        is_on_sale = (bookings.nights <= terms.longest) & (bookings.value > 0)
        self.offered, self._others = bookings[inside & is_on_sale], bookings[~inside]
        self._came = np.isinf(self.offered.cancelled_at)
        self._uses = self._grid.uses(self.offered.item, self.offered.day - first, self.offered.nights)
        self.days = range(self._as_of, last + 1)

    def first_come(self) -> Mask:
        """What a seller takes who sells whatever fits, and never past capacity."""
        offered, (rows, resources, amounts) = self.offered, self._uses
        starts = np.searchsorted(rows, np.arange(len(offered) + 1)).tolist()
        amounts = amounts * offered.quantity[rows]
        left, taken = self.capacity + 1e-9, np.zeros(len(offered), bool)
        leaving = iter(np.argsort(offered.cancelled_at, kind="stable").tolist())
        due = next(leaving, None)
        for row, day in enumerate(np.floor(offered.booked_at).tolist()):
            while due is not None and offered.cancelled_at[due] < day:
                uses = slice(starts[due], starts[due + 1])
                left[resources[uses]] += amounts[uses] * taken[due]
                due = next(leaving, None)
            uses = slice(starts[row], starts[row + 1])
            if (left[resources[uses]] >= amounts[uses]).all():
                left[resources[uses]] -= amounts[uses]
                taken[row] = True
        return taken

    def under(
        self,
        policy: Policy,
        day_done: Callable[[], None] | None = None,
        *,
        daily_hurdles: bool = False,
    ) -> Mask:
        """What a rolling session takes, from `as_of` on, after first come before it.

        With `daily_hurdles`, a request meets that morning's hurdles and the booking limit, and nothing else.
        """
        terms = self._terms.model_copy(update={"policy": policy})
        offered, others, zone = self.offered, self._others, terms.zone
        taken = self.first_come() & (offered.booked_at < self._as_of)
        known = _joined(replace(offered, sold=taken), others)
        session, memory = open_rolling(terms, known, self._as_of, moment_of(self._as_of, zone))
        naming = self._grid.naming
        leaving: dict[float, list[Query]] = defaultdict(list)
        fates = dict(zip(offered.reference, offered.cancelled_at.tolist(), strict=True))
        for query in session.archive.standing():
            leaving[fates[query.reference]].append(query)
        for today in self.days:
            if today > self._as_of:
                changes = session.changes
                news = (np.floor(others.booked_at) == today - 1) | (others.cancelled_at == today - 1)
                queries = [*changes.new_queries.values(), *changes.changed_queries.values()]
                memory = (
                    memory.with_queries(queries, naming, zone).with_history(others[news], today).tidied(today)
                )
                roll(session, learned_catalog(terms, memory, today), memory, moment_of(today, zone))
            session.changes = Changes()
            if daily_hurdles:
                publish_hurdles(session, moment_of(today, zone))
            for row in range(*np.searchsorted(offered.booked_at, (today, today + 1))):
                request = self._request(row)
                if request.product not in session.catalog.products:
                    continue  # it is asked for before its days are on sale
                query = session.decide(request, request.at or moment_of(today, zone))
                if query.stands:
                    taken[row] = True
                    leaving[fates[query.reference]].append(query)
            evening = moment_of(today + _LAST_MINUTE, zone)
            for query in leaving.pop(today, ()):
                kind = naming.kind_of(query.product)
                session.cancel(
                    query, None, evening, no_show=kind is not None and kind[1] == today, at=evening
                )
            if day_done:
                day_done()
        return taken

    def score(self, taken: Mask) -> Score:
        offered, (rows, resources, amounts) = self.offered, self._uses
        units = offered.quantity * (taken & self._came)
        used = totals(resources, amounts * units[rows], self.capacity.size)
        oversold = np.maximum(used - self.capacity, 0).round(9)
        overbooking, offsets = self._terms.overbooking, self._grid.places()[1]
        shares = (units * offered.value)[rows] / np.bincount(rows)[rows]
        earned = totals(resources, shares, used.size) - oversold * (overbooking.cost if overbooking else 0)
        return Score(
            float(earned.sum()),
            float(oversold.sum()),
            float(used.sum()),
            int(taken.sum()),
            totals(offsets, earned),
        )

    def hindsight(self) -> float:
        """The linear programme over the bookings that came, in which a group may be taken in part."""
        came = self.offered[self._came]
        if not len(came):
            return 0.0
        units = came[np.repeat(np.arange(len(came)), came.quantity)]
        kinds, products = units.kinds()
        items, days, nights = np.array(kinds, np.int64).reshape(-1, 3).T
        uses: list[dict[int, float]] = [{} for _ in kinds]
        for kind, resource, amount in zip(
            *self._grid.uses(items, days - self._grid.days.start, nights), strict=True
        ):
            uses[kind][int(resource)] = float(amount)
        network = Network(
            "accept", self.capacity.size, [Product(each, Fixed(0.0), 0.0) for each in uses], Periods(1)
        )
        return Hindsight(network, self.capacity).solve(products, units.value).value

    def _request(self, row: int) -> QueryRequest:
        offered = self.offered
        day, time = divmod(offered.booked_at.item(row), 1)
        return QueryRequest(
            product=self._grid.naming.product_id(*offered.kind(row)),
            value=round(offered.value.item(row) * offered.quantity.item(row), 9),
            quantity=offered.quantity.item(row),
            # A date without a time stands for the middle of its day.
            at=moment_of(day + (time or 0.5), self._terms.zone),
            reference=offered.reference[row],
            segment=offered.segment[row] or None,
        )


def _joined(*parts: Bookings) -> Bookings:
    return Bookings(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])})
