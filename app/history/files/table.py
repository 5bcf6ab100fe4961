"""Finds the header of a table and reads the columns below it."""

from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import dropwhile, islice

import numpy as np
from numpy.typing import NDArray

from app.history.cells.column import Cell, Column
from app.history.cells.text import folded, plain
from app.history.columns.headers import Header, chosen_headers
from app.history.errors import MOST_CHOICES, HistoryError, NoRows, listed, quoted
from app.history.files.sheets import Sheet, UnclosedQuotation, open_sheets
from app.history.options import ReadingOptions, split_condition
from app.history.report.reading import LeftOut, ReadingReport

MAX_ROWS = 3_000_000
MAX_COLUMNS = 1000
HEADER_SEARCH_ROWS = 50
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
        rows = _rows_below(self.sheet, self.header)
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
            at: Column(self.header.cells[at], list(seen), np.asarray(codes), numbers)
            for at, seen, codes in stores
        }
        return Table(
            numbers, columns, np.asarray(misaligned, dtype=bool), np.asarray(digests), picker.passed_over
        )


def open_export(
    content: bytes, options: ReadingOptions, report: ReadingReport, names: Sequence[str] = ()
) -> ExportFile:
    """Find the table in a file. Its header is the row near the top of any sheet that names most columns.

    `names` are names that the rows are expected to hold, such as the ids of products.
    """
    chosen = chosen_headers(options.column)

    def merit(header: Header) -> tuple[int, int]:
        # One recognised cell may be a title; the widest row is then the better one to show the user.
        recognised = header.recognised(chosen)
        return (recognised, 0) if recognised > 1 else (0, sum(map(bool, header.cells)))

    sheets = open_sheets(content, options, [*chosen.values(), *names], report)
    found = [ExportFile(sheet, max(headers, key=merit)) for sheet in sheets if (headers := _top_rows(sheet))]
    if not found:
        raise HistoryError(f"The first {HEADER_SEARCH_ROWS} lines of the file hold no row of headers.")
    best = max(found, key=lambda export: merit(export.header))
    most = merit(best.header)[0]
    rivals = [each.sheet.name for each in found if each.sheet.name and merit(each.header)[0] == most > 0]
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


def _rows_below(sheet: Sheet, header: Header) -> Iterator[tuple[int, Sequence[Cell], bool]]:
    """Yield the line and cells of each row that is not empty, and whether its cells match the header's."""
    width = len(header.cells)
    blank: list[Cell] = [""] * width
    for line, cells in dropwhile(lambda row: row[0] <= header.line, sheet.rows()):
        if line - header.line > MAX_ROWS:
            raise HistoryError(f"The file is over the limit of {MAX_ROWS:,} rows. Export fewer years.")
        if cells is None or (len(cells) > width and _filled(cells[width:])):
            yield line, blank, False
        elif _filled(cells):
            yield line, cells if len(cells) >= width else [*cells, *blank], True


def _filled(cells: Sequence[Cell]) -> bool:
    return any(not isinstance(cell, str) or cell.strip() for cell in cells)
