"""Tests whether the cells of a column are what its header suggests."""

import math
import re
from collections.abc import Callable
from functools import cached_property

from app.history.cells import words
from app.history.cells.column import Cell, Column
from app.history.cells.dates import ends_of_period, is_date
from app.history.cells.numbers import number_in
from app.history.cells.text import is_blank, plain
from app.history.columns.headers import mentions
from app.history.columns.items import numbered_units

# The thresholds in this file are judgements. A column is judged by this many of its commonest cells.
_JUDGED_CELLS = 200
_MOST = 0.5
_NEARLY_ALL = 0.9
# A booking of more rooms than this is rare, and a room with a higher number is not.
_MANY_ROOMS = 20
_ROOM_NUMBER_LENGTH = 12
_NEVER_BLANK = frozenset({"reference", "status", "segment", "room_type", "arrival", "departure", "booked_at"})
_DIGIT = re.compile(r"\d")
_RECORD_LOCATOR = re.compile(r"[A-Z]{5,10}")
_ROUNDED_BY_A_SPREADSHEET = re.compile(r"\d([.,]\d+)?e\+\d+", re.IGNORECASE)


class Contents:
    """The cells of one column in the first rows, with the tests that columns.toml names under `holds`."""

    def __init__(self, column: Column) -> None:
        self.column = column
        self.header = column.header

    @cached_property
    def filled(self) -> list[tuple[Cell, int]]:
        return [(cell, count) for cell, count in self.column.counted() if not is_blank(cell)]

    def share(self, test: Callable[[Cell], object]) -> float:
        """Return the share of the rows that are not blank whose cell passes the test."""
        judged = self.filled[:_JUDGED_CELLS]
        return sum(count for cell, count in judged if test(cell)) / max(sum(count for _, count in judged), 1)

    def holds(self, what: str, *, strictly: bool = False) -> bool:
        """Return whether the cells pass the test named `what`. A vague header has to pass it `strictly`."""
        is_it = bool(self.filled) and _TESTS[what](self)
        return is_it and (not strictly or what not in _FURTHER_TESTS or _FURTHER_TESTS[what](self))

    def is_patchy(self, name: str, rows: int) -> bool:
        """Return whether the column fills few of so many `rows`, though every booking has a `name`."""
        return name in _NEVER_BLANK and self.filled_rows < _MOST * rows

    @property
    def filled_rows(self) -> int:
        return sum(count for _, count in self.filled)

    def dates(self) -> bool:
        # A column of cancellations may say "no" where it has no date.
        dated = self.share(is_date)
        return dated > 0 and dated >= self.share(lambda cell: words.yes_or_no(cell) is not False) * _MOST

    def numbers(self) -> bool:
        return self.share(lambda cell: not math.isnan(number_in(cell))) >= _MOST

    def counts(self) -> bool:
        """Return whether the cells are counts of rooms, as opposed to room numbers."""
        if mentions(self.header, "count", "quantity", "rooms"):
            return self.share(lambda cell: number_in(cell) <= _MANY_ROOMS) >= _MOST
        # "1 room" is a count, and "Room 1" is not.
        return self.share(lambda cell: number_in(cell) == 1 and plain(cell)[0].isdecimal()) >= _MOST

    def answers(self) -> bool:
        return self.share(_is_answer) > _MOST

    def sales(self) -> bool:
        answers = {words.was_sold(cell) for cell, _ in self.filled[:_JUDGED_CELLS]}
        return True in answers and self.share(lambda cell: words.was_sold(cell) is not None) > _NEARLY_ALL

    def statuses(self) -> bool:
        # "State" may be part of an address, but not if a cell spells out that the booking is cancelled.
        if mentions(self.header, "region") and self.share(_spells_cancelled):
            return True
        return self.share(words.status_of) >= _MOST or self.status_codes()

    def only_statuses(self) -> bool:
        """Return whether the cells are so clearly statuses that the header does not matter."""
        return self.share(words.status_of) > _NEARLY_ALL and self.share(words.says_cancelled) > 0

    def status_codes(self) -> bool:
        """Return whether the cells are short codes, among which one is known to mean cancelled."""
        # Under another header, CNX may be an airport and NS a province.
        return (
            mentions(self.header, "status", "booking")
            and self.share(lambda cell: words.is_status_code(cell) and words.says_cancelled(cell)) > 0
            and self.share(lambda cell: words.is_status_code(cell) or words.status_of(cell)) == 1
        )

    def periods(self) -> bool:
        return self.share(lambda cell: all(ends_of_period(cell))) > _MOST

    def is_flag(self) -> bool:
        return {words.was_sold(cell) for cell, _ in self.column.counted()[:_JUDGED_CELLS]} >= {True, False}

    def ids(self) -> bool:
        """Return whether the cells are ids. Names, email addresses and rounded numbers are not."""
        return self.share(_is_id) > _NEARLY_ALL and not self.share(is_rounded) and not self.answers_only()

    def answers_only(self) -> bool:
        return len(self.filled) <= 2 and self.share(lambda cell: words.yes_or_no(cell) is not None) == 1

    def room_numbers(self) -> bool:
        def is_one(cell: Cell) -> bool:
            first = "".join(numbered_units(cell)[:1])
            return bool(_DIGIT.search(first)) and (len(first) <= _ROOM_NUMBER_LENGTH or " " not in first)

        return self.share(is_one) >= _MOST

    def kinds_of_line(self) -> bool:
        """Return whether the cells say that some lines are for the stay and others are not."""
        stays = self.share(lambda cell: words.line_kind(cell) == "stay")
        others = self.share(lambda cell: words.line_kind(cell) in ("other", "refund"))
        if mentions(self.header, "type"):
            return 0 < stays < 1 or 0 < self.share(words.says_block) < 1
        return stays > 0 and others > 0

    def terms(self) -> bool:
        if mentions(self.header, "refundable", "nonrefundable"):
            return self.answers_only() or self.share(words.says_non_refundable) > 0
        return self.share(words.says_non_refundable) > 0

    def names(self) -> bool:
        def is_other(cell: Cell) -> bool:
            # A whole number may be a name, even if it could also be the serial number of a date.
            number = number_in(cell)
            return "@" in plain(cell) or number % 1 > 0 or (math.isnan(number) and is_date(cell))

        return self.share(is_other) < _MOST


def is_rounded(cell: Cell) -> bool:
    return bool(_ROUNDED_BY_A_SPREADSHEET.fullmatch(plain(cell)))


def _spells_cancelled(cell: Cell) -> bool:
    return words.says_cancelled(cell) and not words.is_status_code(cell)


def _is_answer(cell: Cell) -> bool:
    return words.yes_or_no(cell) is not None or words.status_of(cell) is not None


def _is_id(cell: Cell) -> bool:
    text = plain(cell)
    return "@" not in text and bool(_DIGIT.search(text) or _RECORD_LOCATOR.fullmatch(text))


_TESTS: dict[str, Callable[[Contents], bool]] = {
    "text": lambda _: True,
    "names": Contents.names,
    "dates": Contents.dates,
    "numbers": Contents.numbers,
    "counts": Contents.counts,
    "answers": Contents.answers,
    "sales": Contents.sales,
    "statuses": Contents.statuses,
    "ids": Contents.ids,
    "room numbers": Contents.room_numbers,
    "kinds of line": Contents.kinds_of_line,
    "terms": Contents.terms,
}
_FURTHER_TESTS: dict[str, Callable[[Contents], bool]] = {
    "answers": lambda contents: contents.share(_is_answer) > 0.99,
    "sales": Contents.is_flag,
    "statuses": lambda contents: contents.share(words.says_cancelled) > 0,
}
