"""Lists the ways to cut a file into rows of cells: one for each separator, or each sheet of a workbook."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from app.history.cells.column import Cell
from app.history.errors import HistoryError
from app.history.files.archives import is_workbook, unpack
from app.history.files.encodings import TextFile
from app.history.files.workbooks import read_workbook
from app.history.options import ReadingOptions
from app.history.report.reading import ReadingReport

MAX_LINE_LENGTH = 100_000

_SEPARATORS = ",;\t|"
_MARKUP = re.compile(rb"(?:\xef\xbb\xbf)?\s{0,99}<(?:\?xml|!doctype|html|table|meta|head)", re.IGNORECASE)

# A row is the line that it starts on and its cells. The cells are None if its quotation marks are broken.
SheetRow = tuple[int, Sequence[Cell] | None]


@dataclass(frozen=True)
class Sheet:
    name: str | None
    rows: Callable[[], Iterator[SheetRow]]


def open_sheets(
    content: bytes, options: ReadingOptions, names: Sequence[str], report: ReadingReport
) -> list[Sheet]:
    content = unpack(content)
    if not content or content.isspace():
        raise HistoryError("The file is empty.")
    if is_workbook(content):
        return [Sheet(name, rows) for name, rows in read_workbook(content, options.sheet).items()]
    if _MARKUP.match(content):
        raise HistoryError(
            "This is a web page or XML, whatever its name. Open it in a spreadsheet and save it as .xlsx."
        )
    text = TextFile(content, options.encoding, names, report)
    return [Sheet(None, partial(_text_rows, text, separator)) for separator in _SEPARATORS]


def _text_rows(text: TextFile, separator: str) -> Iterator[SheetRow]:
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
