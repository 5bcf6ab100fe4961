"""Lists the ways to cut a file into rows of cells: one for each separator, or each sheet of a workbook."""

import csv
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

from app.history.cells.column import Cell
from app.history.cells.text import plain
from app.history.errors import HistoryError
from app.history.files.archives import is_workbook, unpack
from app.history.files.encodings import TextFile
from app.history.files.formats import check_may_be_table
from app.history.files.workbook_settings import serial_offset
from app.history.files.workbooks import read_workbook
from app.history.options import ReadingOptions
from app.history.report.reading import ReadingReport

MAX_LINE_LENGTH = 100_000
HEADER_SEARCH_ROWS = 50

_SEPARATORS = ",;\t|"


# A row is the line that it starts on and its cells. The cells are None if its quotation marks are broken.
SheetRow = tuple[int, Sequence[Cell] | None]


@dataclass(frozen=True)
class Sheet:
    name: str | None
    rows: Callable[[], Iterator[SheetRow]]
    serial_offset: int = 0
    """The days to add to a date that is written as a bare serial number."""
    ends_mid_line: bool = False


def open_sheets(
    content: bytes, options: ReadingOptions, names: Sequence[str], report: ReadingReport
) -> list[Sheet]:
    check_may_be_table(content)
    content = unpack(content)
    check_may_be_table(content)
    if is_workbook(content):
        found, offset = read_workbook(content, options.sheet), serial_offset(content)
        sheets = [Sheet(name, rows, offset) for name, rows in found.items()]
        return sheets + [each for sheet in sheets for mark in _SEPARATORS for each in _cut_again(sheet, mark)]
    text = TextFile(content, options.encoding, names, report)
    ends_mid_line = not content[-4:].rstrip(b"\0\x1a").endswith((b"\n", b"\r"))
    by_separator = {
        mark: Sheet(None, partial(_text_rows, text, mark), ends_mid_line=ends_mid_line)
        for mark in _SEPARATORS
    }
    return [
        *by_separator.values(),
        *(each for mark in _SEPARATORS for each in _cut_again(by_separator[_other_separator(mark)], mark)),
    ]


def _other_separator(separator: str) -> str:
    """Return the separator that a spreadsheet was set to, if it did not cut a file at this one."""
    return ";" if separator == "," else ","


def _cut_again(sheet: Sheet, separator: str) -> Iterator[Sheet]:
    """Yield the sheet with its lines put together and cut at `separator`, if a first cell is full of those.

    A spreadsheet that expects another separator puts each line of a CSV file into one cell, or cuts it at
    the wrong places, and saves it that way.
    """

    def rows() -> Iterator[SheetRow]:
        glue = _other_separator(separator)
        for line, cells in sheet.rows():
            texts = (cell if isinstance(cell, str) else plain(cell) for cell in cells or ())
            yield line, cells and _cut_line(glue.join(texts).rstrip(glue), separator)

    with suppress(UnclosedQuotation):
        firsts = (str(cells[0]) for _, cells in islice(sheet.rows(), HEADER_SEARCH_ROWS) if cells)
        if any(first.count(separator) > 1 for first in firsts):
            yield replace(sheet, rows=rows)


def _cut_line(text: str, separator: str) -> list[str] | None:
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return None


def _text_rows(text: TextFile, separator: str) -> Iterator[SheetRow]:
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        line = reader.line_num + 1
        try:
            cells = next(reader)
            # A spreadsheet may have put quotation marks around some whole lines and not around others.
            yield line, _cut_line(cells[0], separator) if len(cells) == 1 and separator in cells[0] else cells
        except StopIteration:
            return
        except csv.Error:
            if reader.line_num > line:
                raise UnclosedQuotation(
                    f"A quotation mark on line {line} is not closed, and would swallow the lines below it."
                ) from None
            yield line, None


class UnclosedQuotation(HistoryError):
    """A quotation mark is never closed. A sound file raises this too if it is cut at the wrong separator."""


def _lines(text: TextFile) -> Iterator[str]:
    try:
        for line in iter(partial(text.open().readline, MAX_LINE_LENGTH), ""):
            if len(line) == MAX_LINE_LENGTH:
                raise HistoryError(f"The file has a line of {MAX_LINE_LENGTH:,} characters or more.")
            yield line
    except UnicodeError:
        raise HistoryError(
            f"The file is not valid {text.encoding}. Set `encoding` to the one it was saved in.", "encoding"
        ) from None
