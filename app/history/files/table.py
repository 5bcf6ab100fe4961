"""Finds the header of a table and reads the columns below it."""

from array import array
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import dropwhile, islice

import numpy as np
from numpy.typing import NDArray

from app.history.cells.column import Cell, Column
from app.history.cells.dates import is_date
from app.history.cells.text import folded, plain
from app.history.columns.headers import Header, chosen_headers
from app.history.errors import MOST_CHOICES, HistoryError, NoRows, listed, quoted
from app.history.files.sheets import HEADER_SEARCH_ROWS, Sheet, UnclosedQuotation, open_sheets
from app.history.options import ReadingOptions, split_condition
from app.history.report.reading import LeftOut, ReadingReport

MAX_ROWS = 3_000_000
MAX_COLUMNS = 1000
SAMPLE_ROWS = 5000
_SAMPLE_CELLS = 200_000


@dataclass(frozen=True)
class Table:
    """Some columns of the rows below a header."""

    lines: NDArray[np.int64]
    columns: dict[int, Column]
    """The columns that were read, by their position in the header."""
    misaligned: NDArray[np.bool_]
    """Which rows have cells that cannot be matched to the header's. They are blank in every column."""
    digests: NDArray[np.int64]
    """A hash of each whole row, including the cells that were not read."""
    passed_over: LeftOut | None
    """A count of the rows that `where` does not pick, which are not in the table."""
    is_cut_short: bool
    """Whether the file ends in the middle of the table's last row, which then counts as misaligned."""


@dataclass(frozen=True)
class ExportFile:
    """A file whose sheet or separator and whose row of headers have been found."""

    sheet: Sheet
    header: Header

    def sample(self, where: Sequence[str] = ()) -> Table:
        """Return every column of the first rows."""
        width = len(self.header.cells)
        return self.read(range(width), where, min(SAMPLE_ROWS, _SAMPLE_CELLS // width))

    def read(self, positions: Sequence[int], where: Sequence[str] = (), limit: int | None = None) -> Table:
        """Read these columns of the rows that `where` picks, keeping each distinct cell once."""
        stores: list[tuple[int, dict[Cell, int], array[int]]] = [(at, {}, array("i")) for at in positions]
        lines, digests, misaligned = array("q"), array("q"), array("b")
        picker = _Picker(self.header, where)
        below = _RowsBelow(self.sheet, self.header)
        rows = iter(below)
        for line, cells, aligned in islice(filter(picker.picks, rows) if where else rows, limit):
            lines.append(line)
            digests.append(hash(tuple(cells)))
            misaligned.append(not aligned)
            for position, seen, codes in stores:
                codes.append(seen.setdefault(cells[position], len(seen)))
        if all(misaligned) and picker.passed_over:
            raise picker.refusal()
        if not lines:
            raise NoRows(f"There are no rows below the header on line {self.header.line}.")
        numbers = np.asarray(lines)
        columns = {
            at: Column(
                self.header.cells[at], list(seen), np.asarray(codes), numbers, (), self.sheet.serial_offset
            )
            for at, seen, codes in stores
        }
        is_askew, is_cut_short = np.asarray(misaligned, dtype=bool), below.cut_line == lines[-1]
        return Table(numbers, columns, is_askew, np.asarray(digests), picker.passed_over, is_cut_short)


def open_export(
    content: bytes, options: ReadingOptions, report: ReadingReport, names: Sequence[str] = ()
) -> ExportFile:
    """Find the table in a file. Its header is the row near the top of any sheet that names most columns.

    `names` are names that the rows are expected to hold, such as the ids of products.
    """
    chosen = chosen_headers(options.column)
    sheets = open_sheets(content, options, [*chosen.values(), *names], report)
    return find_table(sheets, lambda header: header.recognised(chosen))


def find_table(sheets: Sequence[Sheet], count_known: Callable[[Header], int]) -> ExportFile:
    """Return the sheet and the row near its top in which `count_known` finds most headers."""

    def merit(header: Header) -> tuple[int, int]:
        # One recognised cell may be a title; the widest row is then the better one to show the user.
        recognised = count_known(header)
        return (recognised, 0) if recognised > 1 else (0, sum(map(bool, header.cells)))

    found = []
    for sheet in sheets:
        if rows := _top_rows(sheet):
            header = max(rows, key=merit)
            # Two ways to cut a file may give the same header. The better one cuts the other rows to match,
            # and leaves no separator at the end of the header.
            fit = sum(len(row.cells) == len(header.cells) for row in rows) - header.cells[-1].endswith(
                (",", ";")
            )
            found.append((merit(header), fit, ExportFile(sheet, header)))
    if not found:
        raise HistoryError(f"The first {HEADER_SEARCH_ROWS} lines of the file hold no row of headers.")
    (most, _), _, best = max(found, key=lambda each: each[:2])
    tied = (each.sheet.name for (recognised, _), _, each in found if recognised == most > 0)
    rivals = list(dict.fromkeys(filter(None, tied)))
    if len(rivals) > 1:
        raise HistoryError(
            f"The sheets {listed(rivals)} could each be the table. Set `sheet` to one.", "sheet", rivals
        )
    return best


def _top_rows(sheet: Sheet) -> list[Header]:
    headers = []
    with suppress(UnclosedQuotation):
        for line, cells in islice(sheet.rows(), HEADER_SEARCH_ROWS):
            if cells and _filled(cells):
                headers.append(Header.of(line, cells[:MAX_COLUMNS]))
    return headers


class _Picker:
    """Applies `where`: under each header, a row must have one of the wanted values and no unwanted one."""

    def __init__(self, header: Header, where: Sequence[str]) -> None:
        self._header = header
        self._conditions: dict[tuple[int, bool], set[str]] = {}
        self._found: dict[int, Counter[Cell]] = {}
        self._folded = lru_cache(maxsize=4096)(folded)
        self.passed_over: LeftOut | None = None
        for name, is_wanted, value in map(split_condition, where):
            self._conditions.setdefault((header.position(name, "where"), is_wanted), set()).add(folded(value))

    def picks(self, row: tuple[int, Sequence[Cell], bool]) -> bool:
        line, cells, aligned = row
        for (position, is_wanted), values in self._conditions.items():
            if aligned and (self._folded(cells[position]) in values) != is_wanted:
                if self.passed_over is None:
                    self.passed_over = LeftOut(reason="`where` does not pick it", rows=0, first_line=line)
                self.passed_over.rows += 1
                found = self._found.setdefault(position, Counter())
                if len(found) < MOST_CHOICES:
                    found[cells[position]] += 1
                return False
        return True

    def refusal(self) -> HistoryError:
        position, found = list(self._found.items())[-1]
        name, values = self._header.cells[position], [plain(cell) for cell in found]
        return HistoryError(
            f"`where` picks no row. The column {quoted(name)} has {listed(values)}.",
            "where",
            [f"{name}={value}" for value in values],
        )


class _RowsBelow:
    """Yields the line and cells of each row that is not empty, and whether its cells match the header's."""

    def __init__(self, sheet: Sheet, header: Header) -> None:
        self._sheet, self._header = sheet, header
        self.cut_line: int | None = None
        """The line of the last row, once it is found that the file ends in the middle of it."""

    def __iter__(self) -> Iterator[tuple[int, Sequence[Cell], bool]]:
        start, width = self._header.line, len(self._header.cells)
        blank: list[Cell] = [""] * width
        # Each row is held back until the next is read, since the last is treated differently.
        held: tuple[int, Sequence[Cell], bool] | None = None
        above: Sequence[Cell] = blank
        last: Sequence[Cell] | None = blank
        lengths = {width}
        for line, cells in dropwhile(lambda row: row[0] <= start, self._sheet.rows()):
            if line - start > MAX_ROWS:
                raise HistoryError(f"The file is over the limit of {MAX_ROWS:,} rows. Export fewer years.")
            if cells is not None and not _filled(cells):
                continue
            if held:
                yield held
            if last:
                lengths.add(len(last))
                if 2 * len(last) > width:
                    above = last
            last = cells
            if cells is None or (len(cells) > width and _filled(cells[width:])):
                held = line, blank, False
            else:
                held = line, cells if len(cells) >= width else [*cells, *blank], True
        if held and self._is_cut(last, above, lengths):
            self.cut_line = held[0]
            yield held[0], blank, False
        elif held:
            yield held

    def _is_cut(self, last: Sequence[Cell] | None, above: Sequence[Cell], lengths: set[int]) -> bool:
        """Return whether the last row is the beginning of a booking, and not a whole one or a footer."""
        if last is None:
            return self._sheet.ends_mid_line
        # Some systems never write the empty cells at the end of a row.
        shortest = min(length for length in lengths if 2 * length > len(self._header.cells))
        if len(last) in lengths or len(last) > shortest:
            return False
        if not (self._sheet.ends_mid_line or _filled(above[len(last) :])):
            return False
        return any(is_date(cell) and is_date(other) for cell, other in zip(last, above, strict=False))


def _filled(cells: Sequence[Cell]) -> bool:
    for cell in cells:  # noqa: SIM110 (This runs for every row, and a loop is faster than a generator.)
        if not isinstance(cell, str) or cell.strip():
            return True
    return False
