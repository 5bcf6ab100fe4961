"""Holds a history while the steps of the reading work on it."""

from dataclasses import dataclass, field

import numpy as np

from app.engine.arrays import Floats, Indices
from app.history.bookings import UNDATED, Mask
from app.history.cells.column import Column
from app.history.cells.numbers import parse_numbers
from app.history.cells.text import folded
from app.history.columns.choosing import ColumnChoice
from app.history.columns.items import Names, Part
from app.history.options import ReadingOptions
from app.history.rows.tally import RowTally


@dataclass
class Draft:
    """Arrays with an entry for each row of the file, which each step of the reading fills in or corrects."""

    choice: ColumnChoice
    options: ReadingOptions
    names: Names
    columns: dict[str, Column]
    rows: RowTally
    # A hash of each whole row, including the cells that were not read.
    digests: Indices

    # Each row's position in `references`. It is 0 for a row that has no reference.
    reference: Indices = field(init=False)
    references: list[str] = field(init=False)
    # The amount as the file gives it, before it is known what the amount is for.
    amount: Floats = field(init=False)
    dates: dict[str, Floats] = field(init=False)
    booked_at: Floats = field(init=False)
    day: Floats = field(init=False)
    nights: Floats = field(init=False)
    sold: Mask = field(init=False)
    cancelled_at: Floats = field(init=False)
    no_show: Mask = field(init=False)
    # Whether the status says that the row is a changed version of the booking.
    changed: Mask = field(init=False)
    # Whether the room is kept from sale, and not booked by a guest.
    block: Mask = field(init=False)
    quantity: Floats = field(init=False)
    # Each row's position in `baskets`. A basket lists room types or products, and how many of each.
    basket: Indices = field(init=False)
    baskets: list[list[Part]] = field(init=False)
    # A number for each room or seat within a booking, 0 for none.
    unit: Indices = field(init=False)
    # Whether the nights of a stay had different amounts. It is None unless each row was one night.
    nightly_amounts_vary: bool | None = None

    @property
    def size(self) -> int:
        return self.digests.size

    @property
    def stands(self) -> Mask:
        return np.equal(self.cancelled_at, np.inf)

    def warn(self, warning: str) -> None:
        self.rows.report.warn(warning)

    def numbers(self, name: str) -> Floats:
        return parse_numbers(self.columns[name], self.options.decimal)

    def check_count(self, name: str, numbers: Floats, least: int, most: int) -> Floats:
        """Leave out the rows without a whole number from `least` to `most`, and return the numbers."""
        self.rows.leave_out_faulty(
            ~((numbers >= least) & (numbers <= most) & (numbers == np.floor(numbers))),
            f"{name} is not a whole number from {least} to {most:,}",
            self.columns.get(name),
        )
        return numbers

    def sharing(self) -> Indices:
        """Return the positions of the rows that share their reference with another."""
        counts = np.bincount(self.reference, self.rows.kept)
        return np.flatnonzero(self.rows.kept & (self.reference > 0) & (counts[self.reference] > 1))

    def types(self, *, grouped: bool = False) -> Indices:
        """Return a number for each row that is equal where the room types, or else their groups, are."""
        numbers: dict[tuple[str, ...], int] = {}
        names = (
            tuple(folded(self.names.grouped(part.name) if grouped else part.name) for part in parts)
            for parts in self.baskets
        )
        return np.array([numbers.setdefault(each, len(numbers)) for each in names])[self.basket]

    def join(self, rows: Indices, into: Indices) -> None:
        """Merge each of `rows` into the matching one of `into`, which gets their earliest day of booking."""
        known = np.where(self.booked_at == UNDATED, np.inf, self.booked_at)
        np.minimum.at(known, into, known[rows])
        self.booked_at[into] = np.where(np.isinf(known[into]), UNDATED, known[into])
        self.rows.join(rows, into)

    def mask(self, positions: Indices) -> Mask:
        rows = np.zeros(self.size, dtype=bool)
        rows[positions] = True
        return rows

    def forget(self, name: str) -> None:
        """Stop reading a column that turned out not to be what its header suggested."""
        self.columns.pop(name, None)
        self.rows.report.columns.pop(name, None)
