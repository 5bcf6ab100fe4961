"""Which bookings were cancelled. A mistake here sells a room twice, so doubt is never silent."""

from collections.abc import Mapping

import numpy as np

from app.engine.arrays import Floats
from app.history.bookings import Mask
from app.history.cells import words
from app.history.cells.column import Column
from app.history.errors import HistoryError, quoted
from app.history.files.sheets import Sheet
from app.history.files.table import Table, first_rows
from app.history.headers import Header, chosen_headers
from app.history.options import ReadingOptions
from app.history.report import ReadingReport
from app.history.rows import Rows

_SEARCHED_ROWS = 500
_STEMS = ("cancel", "storn", "annul", "cxl")


def check_cancellation_column(
    sheet: Sheet, header: Header, table: Table, options: ReadingOptions, report: ReadingReport
) -> None:
    """Refuse a status that could mean either, and warn of a likely column that was not read."""
    if "cancelled" in header.vague:
        column = table.columns["cancelled"]
        for code, cell in enumerate(column.cells):
            if words.is_mere_yes(cell):
                raise HistoryError(
                    f"{column.cite(code)} may mean cancelled, or the opposite. If it means cancelled, set "
                    "`column` to cancelled=HEADER. If not, correct the file, or set it to cancelled= to "
                    "read no such column.",
                    "column",
                )
    if not {"cancelled", "cancelled_at"}.isdisjoint([*table.columns, *chosen_headers(options.column)]):
        return
    rows = first_rows(sheet, header, _SEARCHED_ROWS)
    for position, name in enumerate(header.cells):
        is_named_so = any(stem in words.bare(name) for stem in _STEMS)
        if is_named_so or any(map(words.says_cancelled, {row[position] for row in rows})):
            report.warn(
                f"Every booking was taken to stand, since the column {quoted(name)} was not read. If it says "
                "which were cancelled, set `column` to cancelled=HEADER."
            )
            return


def days_cancelled(
    columns: Mapping[str, Column], rows: Rows, booked_at: Floats, days: Mapping[str, Floats]
) -> Floats:
    """By row: infinity if never cancelled, and minus infinity if on an unknown day."""
    dates = days.get("cancelled_at", np.full(booked_at.size, np.nan))
    # Some systems write a date long ago for "never".
    dated = dates >= np.floor(booked_at) - 1
    if column := columns.get("cancelled"):
        answers = words.parse_answers(column, words.CANCELLED)
        rows.leave_out_faulty(np.isnan(answers), "cancelled is neither yes nor no", column)
        cancelled = answers == 1
        if contradicted := int((rows.kept & dated & ~cancelled).sum()):
            rows.report.warn(
                f"{contradicted:,} rows have a date of cancellation but were taken to stand, as the column "
                f"{quoted(column.header)} says. To go by the dates, set `column` to cancelled= and no header."
            )
    elif column := columns.get("cancelled_at"):
        answers = words.parse_answers(column, words.CANCELLED)
        cancelled = answers != 0
        rows.leave_out_faulty(
            np.isnan(answers) & ~dated, "cancelled_at is not a date after booked_at", column
        )
    else:
        cancelled = np.zeros(booked_at.size, dtype=bool)
    dates = np.where(np.isnan(dates), days.get("status_at", np.nan), dates)
    return np.where(cancelled, np.nan_to_num(dates, nan=-np.inf), np.inf)


def no_shows(columns: Mapping[str, Column]) -> Mask:
    statuses = [columns[name] for name in ("cancelled", "status") if name in columns]
    absent = np.zeros(next(iter(columns.values())).codes.size, dtype=bool)
    for column in statuses:
        absent |= column.by_row([words.bare(cell) == "noshow" for cell in column.cells]) > 0
    return absent
