"""The ways a file may be cut into rows of cells: one for each separator, or each sheet of a workbook."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from app.history.cells.column import Cell
from app.history.errors import HistoryError, quoted
from app.history.files.archives import MAX_UNPACKED_BYTES, is_workbook, open_zip, unpack
from app.history.files.encodings import Text
from app.history.options import ReadingOptions
from app.history.report import ReadingReport

MAX_WORKBOOK_CELLS = 20_000_000
MAX_LINE_LENGTH = 100_000

_SEPARATORS = ",;\t|"

# The line a row starts on, and its cells: None if its quotation marks are broken.
Row = tuple[int, Sequence[Cell] | None]


@dataclass(frozen=True)
class Sheet:
    name: str | None
    rows: Callable[[], Iterator[Row]]


def open_sheets(
    content: bytes, options: ReadingOptions, names: Sequence[str], report: ReadingReport
) -> list[Sheet]:
    content = unpack(content)
    if not content or content.isspace():
        raise HistoryError("The file is empty.")
    if is_workbook(content):
        return _workbook_sheets(content, options.sheet)
    text = Text(content, options.encoding, names, report)
    return [Sheet(None, partial(_text_rows, text, separator)) for separator in _SEPARATORS]


def _text_rows(text: Text, separator: str) -> Iterator[Row]:
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        line = reader.line_num + 1
        try:
            yield line, next(reader)
        except StopIteration:
            return
        except csv.Error:
            if reader.line_num > line:
                raise UnclosedQuotation(
                    f"A quotation mark on line {line} is not closed, and would swallow the lines below it."
                ) from None
            yield line, None


class UnclosedQuotation(HistoryError):
    """Also raised by a sound file that is cut at the wrong separator."""


def _lines(text: Text) -> Iterator[str]:
    try:
        for line in iter(partial(text.open().readline, MAX_LINE_LENGTH), ""):
            if len(line) == MAX_LINE_LENGTH:
                raise HistoryError(f"The file has a line of {MAX_LINE_LENGTH:,} characters or more.")
            yield line
    except UnicodeError:
        raise HistoryError(
            f"The file is not valid {text.encoding}. Set `encoding` to the one it was saved in.", "encoding"
        ) from None


def _workbook_sheets(content: bytes, wanted: str | None) -> list[Sheet]:
    with open_zip(content) as archive:
        _check_workbook_size(archive)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except CalamineError as error:
        raise HistoryError(f"The workbook cannot be read: {error}") from None
    names = [sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    chosen = [name for name in names if wanted is None or name.casefold() == wanted.casefold()]
    if not chosen:
        listed = ", ".join(map(quoted, names))
        raise HistoryError(f"The workbook has no sheet {quoted(wanted)}, only {listed}.", "sheet")
    return [_workbook_sheet(workbook, name) for name in chosen]


def _workbook_sheet(workbook: CalamineWorkbook, name: str) -> Sheet:
    try:
        sheet = workbook.get_sheet_by_name(name)
    except CalamineError as error:
        raise HistoryError(f"The sheet {quoted(name)} cannot be read: {error}") from None

    def rows() -> Iterator[Row]:
        for line, cells in enumerate(sheet.iter_rows() if sheet.height else (), start=1):
            yield line, [cell if isinstance(cell, str | float) else str(cell) for cell in cells]

    return Sheet(name, rows)


_CELL_COLUMN = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)\d""")
_CELL_ROW = re.compile(rb"""\sr\s*=\s*["'][A-Za-z]*(\d{1,12})""")
_SHARED_TEXT = re.compile(rb"<(?:\w+:)?si[\s>/]")
_SHARED_TEXT_USE = re.compile(rb"""\st=["']s["'][^<]{0,200}<(?:\w+:)?v>(\d{1,12})""")
_CHUNK_BYTES = 1 << 22


def _check_workbook_size(archive: zipfile.ZipFile) -> None:
    """The reader fills a sheet's whole rectangle and copies a shared text into every cell that uses it,
    so a small file can ask for any amount of memory."""
    cells = 0
    uses: Counter[bytes] = Counter()
    lengths: list[int] = []
    for name in archive.namelist():
        if name.lower().endswith("sharedstrings.xml"):
            lengths = [len(text) for text in _SHARED_TEXT.split(archive.read(name))[1:]]
            continue
        height = width = 0
        for chunk in _chunks(archive, name):
            height = max([height, *map(int, set(_CELL_ROW.findall(chunk)))])
            width = max([width, *map(_column_number, set(_CELL_COLUMN.findall(chunk)))])
            uses.update(_SHARED_TEXT_USE.findall(chunk))
        cells += height * width
    text_bytes = sum(count * lengths[int(at)] for at, count in uses.items() if int(at) < len(lengths))
    if cells > MAX_WORKBOOK_CELLS or text_bytes > MAX_UNPACKED_BYTES:
        raise HistoryError(
            f"The workbook is over the limit of {MAX_WORKBOOK_CELLS:,} cells, empty ones included, "
            f"or {MAX_UNPACKED_BYTES // 10**6} MB of text. Save the history as CSV."
        )


def _chunks(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """A part of the workbook, cut between tags."""
    rest = b""
    with archive.open(name) as part:
        while block := part.read(_CHUNK_BYTES):
            whole, mark, tail = block.rpartition(b">")
            yield rest + whole + mark
            rest = tail
    yield rest


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:8].upper():
        number = 26 * number + letter - ord("A") + 1
    return number
