"""Pairing one reservation's rows in an export with its bookings in the session.

A reservation is everything that shares one of the seller's references. Its rooms may be one row or several,
and one query or several. So they are paired by product, quantity and total before they are paired by the
number in their reference.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from app.importing.references import is_made_up
from app.selling.query import Query, QueryStatus

Change = Literal["new", "changed", "cancelled", "no_show"]

# Totals that differ by less are the same, since an export rounds them to cents. The last digit allows for
# the error of floating point.
_HALF_A_CENT = 0.00501


@dataclass(frozen=True, slots=True)
class ExportRow:
    """One booking of an export. Its moments are days, as in `Bookings`."""

    position: int
    """The row's position in the export's `Bookings`."""
    reference: str
    product: str
    quantity: int
    total: float | None
    segment: str
    booked_at: float
    is_over: bool
    """Whether the last night has passed."""
    cancelled_at: float | None
    no_show: bool


class BookingStep(NamedTuple):
    """One change to the session's bookings.

    A step without a query records a new booking, and a "new" step with a query makes that one stand again. A
    step without a row cancels a booking that the export lacks.
    """

    change: Change
    query: Query | None
    row: ExportRow | None
    quantity: int | None = None
    """How many units to cancel, or None for all of them."""


@dataclass
class Reservation:
    reference: str
    rows: list[ExportRow] = field(default_factory=list)
    queries: list[Query] = field(default_factory=list)
    """The reservation's queries that are booked, held or cancelled."""

    @property
    def booked(self) -> list[Query]:
        return [query for query in self.queries if query.status is QueryStatus.BOOKED]

    def steps(self) -> tuple[list[BookingStep], list[Query]]:
        """Return the steps that make the bookings agree with the rows, and the bookings that have no row."""
        queries, rows = self.booked, self._standing_rows()
        steps = [
            BookingStep("changed", query, row)
            for alike in (_is_same, _is_same_room, _is_same_product)
            for query, row in _take_pairs(queries, rows, alike)
            if not _is_same(query, row)
        ]
        steps += self._cancellations(queries, rows)
        steps += [
            BookingStep("changed", *pair) for pair in _take_pairs(queries, rows, lambda query, row: True)
        ]
        return steps + [BookingStep("new", None, row) for row in rows if not row.is_over], queries

    def _standing_rows(self) -> list[ExportRow]:
        """Return the rows that are not cancelled. Rooms that were sold in one query are joined in one row."""
        # The references do not depend on the order of the file, so neither do the pairs.
        rows = sorted((row for row in self.rows if row.cancelled_at is None), key=lambda row: row.reference)
        products = Counter(query.product for query in self.booked)
        for query in self.booked:
            same = [row for row in rows if row.product == query.product]
            is_larger = all(query.standing_quantity > row.quantity for row in same)
            if products[query.product] == 1 and len(same) > 1 and is_larger:
                totals = [row.total for row in same if row.total is not None]
                joined = replace(
                    same[0], quantity=sum(row.quantity for row in same), total=sum(totals) if totals else None
                )
                rows = [joined, *(row for row in rows if row.product != query.product)]
        return rows

    def _cancellations(self, queries: list[Query], standing: list[ExportRow]) -> Iterator[BookingStep]:
        """Yield a step for each booking that the rows cancel, and remove that booking from `queries`."""
        rows = [row for row in self.rows if row.cancelled_at is not None]
        # Under the same reference it is the same booking, even if it was changed before it was cancelled.
        if len(self.rows) == len(rows) == len(queries) == 1 and self._is_only_room(queries[0], rows[0]):
            yield _cancellation(queries.pop(), rows[0], None)
        to_cancel: Counter[str] = Counter()
        for row in rows:
            to_cancel[row.product] += row.quantity
        for query in self.queries:
            to_cancel[query.product] -= query.cancelled_quantity
        # The latest cancellations are those that the session has not heard of.
        rows.sort(key=lambda row: -(row.cancelled_at or 0))
        for query in list(queries):
            if to_cancel[query.product] > 0:
                row, *others = (row for row in rows if row.product == query.product)
                # The last row stays, since a row of several rooms may cancel several bookings.
                if others:
                    rows.remove(row)
                queries.remove(query)
                units = min(to_cancel[query.product], query.standing_quantity)
                to_cancel[query.product] -= units
                yield _cancellation(query, row, None if standing else units)

    def _is_only_room(self, query: Query, row: ExportRow) -> bool:
        """Return whether the row can mean no other booking. One that was replaced by `query` is no other."""
        others = [each for each in self.queries if each is not query]
        return (
            query.reference == row.reference
            and not is_made_up(self.reference)
            and all(
                each.status is not QueryStatus.BOOKED and each.created_at < query.created_at
                for each in others
            )
        )


def _cancellation(query: Query, row: ExportRow, quantity: int | None) -> BookingStep:
    return BookingStep("no_show" if row.no_show else "cancelled", query, row, quantity)


def _take_pairs(
    queries: list[Query], rows: list[ExportRow], alike: Callable[[Query, ExportRow], bool]
) -> Iterator[tuple[Query, ExportRow]]:
    """Yield each query with the first row that is like it, and remove both from their lists."""
    position = 0
    while rows and position < len(queries):
        found = next((at for at, row in enumerate(rows) if alike(queries[position], row)), None)
        if found is None:
            position += 1
        else:
            yield queries.pop(position), rows.pop(found)


def _is_same(query: Query, row: ExportRow) -> bool:
    return (
        query.product == row.product
        and query.standing_quantity == row.quantity
        and (row.total is None or abs(float(query.standing_total) - row.total) < _HALF_A_CENT)
    )


def _is_same_room(query: Query, row: ExportRow) -> bool:
    return query.product == row.product and query.reference == row.reference


def _is_same_product(query: Query, row: ExportRow) -> bool:
    return query.product == row.product
