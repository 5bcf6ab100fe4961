"""Reading a spreadsheet of base rates, with the readers of files and cells that exports use.

A sheet has one of three shapes. A long one has a row for each date and type. A wide one has a row for each
date and a column for each type. A grid has a row for each type and a column for each date. In the first two,
a row may have a first and a last date instead of one.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats
from app.history.cells.column import Cell, Column
from app.history.cells.dates import is_date, parse_dates
from app.history.cells.numbers import number_in, parse_numbers
from app.history.cells.text import bare, is_blank, plain
from app.history.cells.words import Positions
from app.history.columns.headers import Header, mentions
from app.history.errors import HistoryError, listed, quoted
from app.history.files.sheets import open_sheets
from app.history.files.table import Table, find_table
from app.history.options import ReadingOptions
from app.history.report.reading import ReadingReport
from app.importing.base_rates import MOST_RATES, RateFileOptions, RateRow
from app.rolling.terms import ONE_POOL, RollingTerms
from app.selling import limits

_DATE_TERMS = ("date", "day", "night", "start", "end")
_TYPE_TERMS = ("type", "category", "room", "unit", "lodging", "resource")
_RATE_TERMS = ("rate", "price", "adr", "fare", "amount")
# A row of data has at most two dates, so a row with more is the header of a grid.
_LEAST_GRID_DATES = 3
_SHAPES = "Give the columns date, type and rate, or a column of dates and a column for each type."


class _Entry(NamedTuple):
    """The cells that give one rate. `header` is the one above the rate."""

    line: int
    header: str
    first: Cell
    last: Cell
    type: Cell
    rate: Cell


def read_rate_file(
    content: bytes, options: RateFileOptions, terms: RollingTerms, report: ReadingReport
) -> list[RateRow]:
    """Return the rates in a spreadsheet. Raise HistoryError, naming the line, if any cannot be read."""
    reading, types = ReadingOptions(**options.model_dump()), _TypeNames(terms)
    file = find_table(open_sheets(content, reading, types.names, report), types.recognised)
    width = len(file.header.cells)
    table = file.read(range(width), limit=MOST_RATES + 1)
    if table.misaligned.any():
        raise HistoryError(
            f"Line {table.lines[table.misaligned][0]} does not have the cells of the header on line "
            f"{file.header.line}. It may be cut short, or have a decimal comma without quotation marks."
        )
    entries = list(_Layout(table, file.header, types, report).entries())
    if max(len(entries), table.lines.size) > MOST_RATES:
        raise HistoryError(f"A sheet may hold at most {MOST_RATES:,} rates.")
    if not entries:
        raise HistoryError(f"There is no rate below the header on line {file.header.line}.")
    lines = np.array([entry.line for entry in entries])

    def column(name: str, cells: list[Cell]) -> Column:
        distinct: dict[Cell, int] = {}
        codes = np.array([distinct.setdefault(cell, len(distinct)) for cell in cells], np.int32)
        return Column(name, list(distinct), codes, lines, serial_offset=file.sheet.serial_offset)

    firsts, lasts = _days(
        column("date", [each.first for each in entries]),
        column("to", [each.last for each in entries]),
        reading,
        report,
    )
    rates = parse_numbers(column("rate", [each.rate for each in entries]), reading.decimal)
    return [_row(entry, types, *read) for entry, *read in zip(entries, firsts, lasts, rates, strict=True)]


class _TypeNames:
    """Finds a session's types by their names, or else by their codes in the feeds."""

    def __init__(self, terms: RollingTerms) -> None:
        self.names, codes = list(terms.capacity), terms.calendar.room_codes or {}
        self.is_one_pool = self.names == [ONE_POOL]
        self._lists = Positions(self.names), Positions([codes.get(name, name) for name in self.names])

    def position(self, cell: Cell) -> int | None:
        if len(self.names) == 1 and is_blank(cell):
            return 0
        return next((int(at) for each in self._lists if not math.isnan(at := each.of(cell))), None)

    def has(self, cell: Cell) -> bool:
        return cell != "" and self.position(cell) is not None and bool(bare(cell))

    def recognised(self, header: Header) -> int:
        """Return how many cells of a row could head a column of a rate sheet."""
        cells = set(header.cells) - {""}
        dates = sum(map(_is_spelled_date, cells))
        if 0 < dates < _LEAST_GRID_DATES:
            return 0
        terms = (*_DATE_TERMS, *_TYPE_TERMS, *_RATE_TERMS)
        return dates + sum(self.has(cell) or mentions(cell, *terms) for cell in cells)

    def unknown(self, cell: Cell) -> str:
        if self.is_one_pool:
            return f"the session sells all rooms as one pool, so it has no type {quoted(cell)}"
        cause = "the type is missing" if is_blank(cell) else f"{quoted(cell)} is no type of this session"
        return f"{cause}; the types are {listed(self.names)}"


class _Layout:
    """Works out which shape a table has, and which of its columns hold the dates, types and rates."""

    def __init__(self, table: Table, header: Header, types: _TypeNames, report: ReadingReport) -> None:
        self._table, self._line, self._types, self._report = table, header.line, types, report
        self._unread = [each for each in table.columns.values() if not all(map(is_blank, each.cells))]

    def entries(self) -> Iterator[_Entry]:
        """Yield an entry for each rate, skipping notes, a closing row of totals, and the gaps of a matrix."""
        rows = range(self._table.lines.size - self._ends_with_totals())
        cells: Iterator[tuple[int, Column, Cell, Cell, Column | None]]
        if days := self._take(lambda each: _is_spelled_date(each.header)):
            names = self._type_column()
            self._refuse_other_numbers("is no date")
            cells = ((row, each, each.header, each.header, names) for row in rows for each in days)
        else:
            first, last = self._date_columns()
            rates = self._take(lambda each: self._types.has(each.header))
            names = None if rates else self._type_column()
            if rates:
                self._refuse_other_numbers(
                    f"is no type of this session; they are {listed(self._types.names)}"
                )
            rates = rates or [self._rate_column()]
            cells = ((row, each, first.cell(row), last.cell(row), names) for row in rows for each in rates)
        if self._unread:
            self._report.warn(f"These columns were not read: {listed([e.header for e in self._unread])}.")
        blanks = []
        for row, rate, since, until, names in cells:
            is_wide = self._types.has(rate.header)
            name = names.cell(row) if names else rate.header if is_wide else ""
            line = self._table.lines.item(row)
            if not is_blank(rate.cell(row)) or (is_date(since) and not is_wide and not days):
                yield _Entry(line, rate.header, since, until, name, rate.cell(row))
            elif is_date(since):
                blanks.append(line)
        if blanks:
            self._report.warn(f"Blank cells give no base rate. The first is on line {blanks[0]}.")

    def _take(self, test: Callable[[Column], object], most: int | None = None) -> list[Column]:
        """Return the unread columns that pass the test, which then count as read."""
        taken = [each for each in self._unread if test(each)][:most]
        self._unread = [each for each in self._unread if all(each is not other for other in taken)]
        return taken

    def _ends_with_totals(self) -> bool:
        cells = [each.cell(self._table.lines.size - 1) for each in self._unread]
        is_named = any(mentions(str(cell), "total", "average") for cell in cells)
        return is_named and not any(_is_spelled_date(cell) or self._types.has(cell) for cell in cells)

    def _date_columns(self) -> tuple[Column, Column]:
        """Return the columns of each row's first and last night, which are the same if it has one date."""
        last = self._take(lambda each: mentions(each.header, "end") and _mostly(each, is_date), 1)
        first = (
            self._take(lambda each: mentions(each.header, "start") and _mostly(each, is_date), 1)
            or self._take(lambda each: mentions(each.header, *_DATE_TERMS) and _mostly(each, is_date), 1)
            or self._take(lambda each: _mostly(each, _is_spelled_date), 1)
            or self._take(lambda each: mentions(each.header, "date", "start"), 1)
        )
        if not first:
            raise HistoryError(f"No column below line {self._line} holds dates. {_SHAPES}")
        if not last:
            last = self._take(lambda each: _mostly(each, _is_spelled_date), 1) if _starts(first[0]) else []
        return first[0], (last or first)[0]

    def _type_column(self) -> Column | None:
        def names_types(each: Column) -> bool:
            return mentions(each.header, *_TYPE_TERMS) and not mentions(each.header, *_RATE_TERMS)

        found = (
            self._take(lambda each: names_types(each) and _mostly(each, self._types.has), 1)
            or self._take(lambda each: _mostly(each, self._types.has), 1)
            or self._take(lambda each: names_types(each) and not _mostly(each, _is_number), 1)
        )
        if not found and len(self._types.names) > 1:
            raise HistoryError(
                f"Neither the header on line {self._line} nor a column below it names the types, which are "
                f"{listed(self._types.names)}. {_SHAPES}"
            )
        return found[0] if found else None

    def _rate_column(self) -> Column:
        """Return the one column of rates. The calendar's own CSV has several, of which one is the
        base rate.
        """
        tests: list[Callable[[Column], object]] = [
            lambda each: bare(each.header) == "baserate",
            lambda each: mentions(each.header, *_RATE_TERMS) and _mostly(each, _is_number),
            lambda each: each.header and _mostly(each, _is_number),
            lambda each: mentions(each.header, *_RATE_TERMS),
        ]
        found = next((columns for test in tests if (columns := self._take(test))), [])
        if not found:
            raise HistoryError(f"No column below line {self._line} holds rates. {_SHAPES}")
        if len(found) > 1:
            raise HistoryError(
                f"On line {self._line}, {listed([each.header for each in found])} could each be the rate. "
                "Keep one of them, or name it base_rate."
            )
        return found[0]

    def _refuse_other_numbers(self, cause: str) -> None:
        """Refuse a column of rates under a mistyped header, which would otherwise be lost."""
        for each in self._unread:
            is_counter = not each.header or mentions(each.header, "week", "day", "month", "year")
            if _mostly(each, _is_number) and not is_counter:
                raise HistoryError(f"Line {self._line}: the header {quoted(each.header)} {cause}.")


def _starts(column: Column) -> bool:
    return mentions(column.header, "start", "first")


def _is_number(cell: Cell) -> bool:
    return not math.isnan(number_in(cell))


def _is_spelled_date(cell: Cell) -> bool:
    """Return whether a cell is a date that could not be a rate, as a spreadsheet's serial number could."""
    return is_date(cell) and not _is_number(cell)


def _mostly(column: Column, test: Callable[[Cell], object]) -> bool:
    """Return whether at least half of the column's cells that are not blank pass the test."""
    filled = ~column.where(is_blank)
    return bool(2 * column.where(test)[filled].sum() >= filled.sum())


def _days(firsts: Column, lasts: Column, reading: ReadingOptions, report: ReadingReport) -> Sequence[Floats]:
    """Return the ordinals of the first and last nights.

    If the order of day and month is ambiguous, an order that makes the dates consecutive is taken.
    """
    columns = {"first": firsts, "last": lasts}
    try:
        return list(parse_dates(columns, reading).values())
    except HistoryError as error:
        for order in error.choices:
            first, last = parse_dates(columns, reading.model_copy(update={"date_order": order})).values()
            days = np.unique(first)
            if days.size > 1 and (np.diff(days) == 1).all():
                report.warn(f"The dates were read as {order}, which makes them consecutive days.")
                return first, last
        raise


def _row(entry: _Entry, types: _TypeNames, first: float, last: float, rate: float) -> RateRow:
    pool = types.position(entry.type)
    if math.isnan(first) or math.isnan(last):
        cell = entry.first if math.isnan(first) else entry.last
        cause = "a date is missing" if is_blank(cell) else f"{quoted(cell)} is not a date"
    elif pool is None:
        cause = types.unknown(entry.type)
    elif is_blank(entry.rate):
        cause = "the rate is missing"
    elif math.isnan(rate):
        cause = f"{quoted(entry.rate)} under {quoted(entry.header)} is not a number"
    elif not 0 < rate <= limits.AMOUNT:
        bound = "above 0" if rate <= 0 else f"at most {limits.AMOUNT:,.0f}"
        cause = f"the rate {quoted(plain(entry.rate))} under {quoted(entry.header)} must be {bound}"
    else:
        return RateRow(f"line {entry.line}", pool, int(first), int(last), float(rate))
    raise HistoryError(f"Line {entry.line}: {cause}.")
