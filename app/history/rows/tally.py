"""Keeps count of the rows of a history that are left out, and why."""

import numpy as np

from app.engine.arrays import Indices
from app.history.bookings import Mask
from app.history.cells.column import Column
from app.history.cells.text import plain
from app.history.errors import HistoryError, quoted
from app.history.report.reading import LeftOut, ReadingReport

# Both shares of faulty rows are judgements. Past the first, a forecast is visibly too low. Past the second,
# the column is probably misread.
_NOTABLE_SHARE = 0.05
_FATAL_SHARE = 0.5
_LONGEST_EXAMPLE = 60


class RowTally:
    """Records which rows are kept, and counts each other row under the first reason that applies to it.

    At first `kept` has an entry for each row. Rows may then be joined and entries split. A row of the file
    counts as used while any entry that came from it is kept.
    """

    def __init__(self, lines: Indices, report: ReadingReport) -> None:
        self.kept = np.ones(lines.size, dtype=bool)
        self.report = report
        self.has_faults = False
        self.of_unknown_type: Indices = np.empty(0, np.int64)
        """The entries that were left out only because their room type has no capacity."""
        self.lines = lines
        self._sources = np.arange(lines.size)
        self._weights = np.ones(lines.size, dtype=np.int64)
        report.rows_read = report.rows_used = lines.size

    def join(self, rows: Indices, into: Indices) -> None:
        """Merge each of `rows` into the matching entry of `into`, which then counts for both."""
        np.add.at(self._weights, self._sources[into], self._weights[self._sources[rows]])
        self.kept[rows] = False

    def split(self, entries: Indices) -> None:
        """Replace the entries by those at these positions, which may repeat."""
        self.kept, self.lines, self._sources = self.kept[entries], self.lines[entries], self._sources[entries]

    def leave_out(self, rows: Mask, reason: str, column: Column | None = None) -> LeftOut | None:
        """Leave out these rows, and return their entry in the report, or None if no whole row was lost."""
        positions = np.flatnonzero(rows & self.kept)
        if not positions.size:
            return None
        self.kept[positions] = False
        gone = np.zeros(self._weights.size, dtype=bool)
        gone[self._sources[positions]] = True
        gone[self._sources[self.kept]] = False
        if not gone.any():
            return None
        first = int(positions[np.argmax(gone[self._sources[positions]])])
        entry = LeftOut(
            reason=reason,
            rows=int(self._weights[gone].sum()),
            first_line=int(self.lines[first]),
            example=plain(column.cell(first))[:_LONGEST_EXAMPLE] if column else None,
        )
        self.report.left_out.append(entry)
        self.report.rows_used -= entry.rows
        return entry

    def leave_out_faulty(
        self, rows: Mask, reason: str, column: Column | None = None, option: str = "history", advice: str = ""
    ) -> None:
        """Leave out rows that are wrong, and not just of no use. Too many of them stop the reading."""
        candidates = self.report.rows_used
        entry = self.leave_out(rows, reason, column)
        if entry is None:
            return
        self.has_faults = True
        cell = f": {quoted(entry.example)} in the column {quoted(column.header)}" if column else ""
        message = (
            f"In {entry.rows:,} of {candidates:,} rows {reason} (first on line {entry.first_line}{cell})."
        )
        if entry.rows > _FATAL_SHARE * candidates:
            if column and not advice:
                advice = " If it is the wrong column, set `column` to NAME=HEADER, or to NAME= to read none."
            raise HistoryError(message + advice, option)
        if entry.rows > _NOTABLE_SHARE * candidates:
            self.report.warn(f"{message} They are left out, so demand may be understated.{advice}")
