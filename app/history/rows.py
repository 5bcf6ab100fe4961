"""Keeps count of the rows of a history that are left out, and why."""

import numpy as np
from numpy.typing import NDArray

from app.history.bookings import Mask
from app.history.cells.column import Column
from app.history.cells.words import plain
from app.history.errors import HistoryError, quoted
from app.history.report import LeftOut, ReadingReport

# Past the first share of faulty rows the forecast is visibly too low; past the second the column is misread.
_NOTABLE_SHARE = 0.05
_FATAL_SHARE = 0.5
_LONGEST_EXAMPLE = 60


class Rows:
    """A row is counted under the first reason that applies to it."""

    def __init__(self, lines: NDArray[np.int64], report: ReadingReport) -> None:
        self.kept = np.ones(lines.size, dtype=bool)
        self.report = report
        self._lines = lines
        report.rows_read = report.rows_used = lines.size

    def leave_out(self, rows: Mask, reason: str, column: Column | None = None) -> LeftOut | None:
        positions = np.flatnonzero(rows & self.kept)
        if not positions.size:
            return None
        first = int(positions[0])
        entry = LeftOut(
            reason=reason,
            rows=positions.size,
            first_line=int(self._lines[first]),
            example=plain(column.cell(first))[:_LONGEST_EXAMPLE] if column else None,
        )
        self.kept[positions] = False
        self.report.left_out.append(entry)
        self.report.rows_used -= entry.rows
        return entry

    def leave_out_faulty(
        self, rows: Mask, reason: str, column: Column | None = None, option: str = "history"
    ) -> None:
        """Leave out rows that are wrong, not merely of no use. Too many of them stop the forecast."""
        candidates = int(self.kept.sum())
        entry = self.leave_out(rows, reason, column)
        if entry is None:
            return
        cell = f": {quoted(entry.example)} in the column {quoted(column.header)}" if column else ""
        message = (
            f"In {entry.rows:,} of {candidates:,} rows {reason} (first on line {entry.first_line}{cell})."
        )
        if entry.rows > _FATAL_SHARE * candidates:
            advice = " If it is the wrong column, set `column` to NAME=HEADER, or to NAME= to read none."
            raise HistoryError(message + advice if column else message, option)
        if entry.rows > _NOTABLE_SHARE * candidates:
            self.report.warn(f"{message} They are left out, so demand may be understated.")
