"""A column of a table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.history.errors import quoted

# A workbook's numbers stay numbers, so that no decimal mark has to be guessed for them.
Cell = str | float


@dataclass(frozen=True)
class Column:
    """Cells repeat, so each distinct one is kept, and parsed, once: row i holds `cells[codes[i]]`."""

    header: str
    cells: Sequence[Cell]
    codes: NDArray[np.int32]
    lines: NDArray[np.int64]

    def by_row(self, parsed: Sequence[float]) -> NDArray[np.float64]:
        """Spread one number for each distinct cell over the rows."""
        return np.asarray(parsed, dtype=np.float64)[self.codes]

    def cell(self, row: int) -> Cell:
        return self.cells[int(self.codes[row])]

    def cite(self, code: int) -> str:
        """A distinct cell and where it first stands, for a message."""
        line = self.lines[np.argmax(self.codes == code)]
        return f"{quoted(self.cells[code])} (line {line}, column {quoted(self.header)})"
