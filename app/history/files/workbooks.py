"""Reads the sheets of an .xlsx, .xls or .ods workbook."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from app.history.cells.column import Cell
from app.history.errors import HistoryError, listed, quoted
from app.history.files.workbook_settings import without_misleading_formats
from app.history.files.workbook_size import check_workbook_size

SheetRows = Iterator[tuple[int, list[Cell]]]


def read_workbook(content: bytes, wanted: str | None) -> dict[str, Callable[[], SheetRows]]:
    """Return, by the name of each sheet or only the `wanted` one, a function that yields its rows."""
    check_workbook_size(content)
    content = without_misleading_formats(content)
    with _refusing_failure("The workbook cannot be read; it is damaged, or has a password"):
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = [sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    chosen = [name for name in names if wanted is None or name.casefold() == wanted.casefold()]
    if not chosen:
        raise HistoryError(
            f"The workbook has no sheet {quoted(wanted)}, only {listed(names)}.", "sheet", names
        )
    sheets: dict[str, Callable[[], SheetRows]] = {}
    for name in chosen:
        with _refusing_failure(f"The sheet {quoted(name)} cannot be read"):
            sheets[name] = partial(_rows, workbook.get_sheet_by_name(name))
    return sheets


def _rows(sheet: CalamineSheet) -> SheetRows:
    rows = iter(sheet.iter_rows() if sheet.height else ())
    for line in range(1, (sheet.end or (0, 0))[0] + 2):
        try:
            cells = next(rows, None)
        except BaseException as error:
            raise _refusal(
                error, f"Row {line} of the sheet {quoted(sheet.name)} has an impossible date or time"
            ) from None
        if cells is not None:
            yield line, [cell if isinstance(cell, str | float) else str(cell) for cell in cells]


@contextmanager
def _refusing_failure(problem: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        raise _refusal(error, problem) from None


def _refusal(error: BaseException, problem: str) -> BaseException:
    # A panic in the reader's Rust comes as a BaseException whose class cannot be imported.
    if (
        isinstance(error, CalamineError | ValueError | OverflowError | OSError)
        or type(error).__name__ == "PanicException"
    ):
        return HistoryError(
            f"{problem} ({quoted(error)}). Save it as .xlsx or CSV from a spreadsheet, once that is mended."
        )
    return error
