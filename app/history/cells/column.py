"""A column of a table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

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
    terms: Sequence[tuple[int, Self]] = ()
    """If it is a sum of other columns, those, each with its sign."""

    def by_row(self, parsed: Sequence[float]) -> NDArray[np.float64]:
        """Spread one number for each distinct cell over the rows."""
        return np.asarray(parsed, dtype=np.float64)[self.codes]

    def where(self, test: Callable[[Cell], object]) -> NDArray[np.bool_]:
        return np.array([bool(test(cell)) for cell in self.cells], dtype=bool)[self.codes]

    def numbered(self, name_of: Callable[[Cell], str]) -> tuple[NDArray[np.int64], list[str]]:
        """For each row a number that is the same where the name is, and 0 for no name; and those names."""
        numbers = {"": 0}
        by_cell = [numbers.setdefault(name_of(cell), len(numbers)) for cell in self.cells]
        return np.array(by_cell, dtype=np.int64)[self.codes], list(numbers)

    def counted(self, rows: NDArray[np.bool_] | slice = slice(None)) -> list[tuple[Cell, int]]:
        """The distinct cells of these rows, and how many hold each, commonest first."""
        counts = np.bincount(self.codes[rows])
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        return [(self.cells[code], counts.item(code)) for code in order.tolist()]

    def take(self, rows: NDArray[np.int64]) -> Self:
        terms = [(sign, term.take(rows)) for sign, term in self.terms]
        return replace(self, codes=self.codes[rows], lines=self.lines[rows], terms=terms)

    def cell(self, row: int) -> Cell:
        return self.cells[int(self.codes[row])]

    def cite(self, code: int) -> str:
        """A distinct cell and where it first stands, for a message."""
        line = self.lines[np.argmax(self.codes == code)]
        return f"{quoted(self.cells[code])} (line {line}, column {quoted(self.header)})"
