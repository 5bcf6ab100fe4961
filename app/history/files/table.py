"""Finds the header of a table and reads the columns below it."""

from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import dropwhile, islice

import numpy as np
from numpy.typing import NDArray

from app.history.cells.column import Cell, Column
from app.history.errors import HistoryError, quoted
from app.history.files.sheets import Sheet, UnclosedQuotation, open_sheets
from app.history.headers import Header, chosen_headers, read_header
from app.history.options import ReadingOptions
from app.history.report import ReadingReport

MAX_ROWS = 3_000_000
MAX_COLUMNS = 1000
HEADER_SEARCH_ROWS = 50


@dataclass(frozen=True)
class Table:
    lines: NDArray[np.int64]
    columns: dict[str, Column]
    # Rows whose cells cannot be matched to the header's. They are blank in every column.
    misaligned: NDArray[np.bool_]


def find_header(
    content: bytes, options: ReadingOptions, report: ReadingReport, names: Sequence[str] = ()
) -> tuple[Sheet, Header]:
    """The row, near the top of any sheet, in which most columns are recognised.

    `names` are those that the rows are expected to hold, such as the ids of products.
    """
    chosen = chosen_headers(options.column)
    sheets = open_sheets(content, options, [*chosen.values(), *names], report)
    found = [(sheet, max(headers, key=_merit)) for sheet in sheets if (headers := _top_rows(sheet, chosen))]
    if not found:
        raise HistoryError(f"The first {HEADER_SEARCH_ROWS} lines of the file hold no row of headers.")
    sheet, header = max(found, key=lambda candidate: _merit(candidate[1]))
    rivals = [other.name for other, top in found if other.name and top.recognised == header.recognised > 0]
    if len(rivals) > 1:
        listed = ", ".join(map(quoted, rivals))
        raise HistoryError(f"The sheets {listed} could each be the table. Set `sheet` to one.", "sheet")
    for column, name in chosen.items():
        if name and column not in header:
            raise HistoryError(
                f"`column` names the header {quoted(name)}, but line {header.line} has {header.listed()}.",
                "column",
            )
    return sheet, header


def _top_rows(sheet: Sheet, chosen: dict[str, str]) -> list[Header]:
    headers = []
    with suppress(UnclosedQuotation):
        for line, cells in islice(sheet.rows(), HEADER_SEARCH_ROWS):
            if cells and _filled(cells):
                headers.append(read_header(line, cells[:MAX_COLUMNS], chosen))
    return headers


def _merit(header: Header) -> tuple[int, int]:
    # One recognised cell may be a title; the widest row is then the better one to show the user.
    if header.recognised > 1:
        return header.recognised, 0
    return 0, sum(map(bool, header.cells))


def read_table(sheet: Sheet, header: Header, names: Sequence[str]) -> Table:
    """Read the named columns, keeping each distinct cell once."""
    positions = [header.position(name) for name in names]
    distinct: list[dict[Cell, int]] = [{} for _ in names]
    codes = [array("i") for _ in names]
    lines, misaligned = array("q"), array("b")
    stores = list(zip(positions, distinct, codes, strict=True))
    for line, cells, aligned in _rows_below(sheet, header):
        lines.append(line)
        misaligned.append(not aligned)
        for position, seen, column_codes in stores:
            column_codes.append(seen.setdefault(cells[position], len(seen)))
    if not lines:
        raise HistoryError(f"There are no rows below the header on line {header.line}.")
    line_numbers = np.asarray(lines)
    columns = {
        name: Column(header.cells[position], list(seen), np.asarray(column_codes), line_numbers)
        for name, (position, seen, column_codes) in zip(names, stores, strict=True)
    }
    return Table(line_numbers, columns, np.asarray(misaligned, dtype=bool))


def first_rows(sheet: Sheet, header: Header, count: int) -> list[Sequence[Cell]]:
    return [cells for _, cells, _ in islice(_rows_below(sheet, header), count)]


def _rows_below(sheet: Sheet, header: Header) -> Iterator[tuple[int, Sequence[Cell], bool]]:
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
