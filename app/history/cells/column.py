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
    """The cells under one header.

    Cells repeat, so each distinct one is stored and parsed only once: row i holds `cells[codes[i]]`.
    """

    header: str
    cells: Sequence[Cell]
    codes: NDArray[np.int32]
    lines: NDArray[np.int64]
    terms: Sequence[tuple[int, Self]] = ()
    """The columns that this one is the sum of, each with its sign. It is empty for an ordinary column."""
    serial_offset: int = 0
    """The days to add to a date that is written as a bare serial number."""

    def by_row(self, parsed: Sequence[float]) -> NDArray[np.float64]:
        """Return a number for each row, given one for each distinct cell."""
        return np.asarray(parsed, dtype=np.float64)[self.codes]

    def where(self, test: Callable[[Cell], object]) -> NDArray[np.bool_]:
        """Return which rows have a cell that passes the test."""
        return np.array([bool(test(cell)) for cell in self.cells], dtype=bool)[self.codes]

    def numbered(self, name_of: Callable[[Cell], str]) -> tuple[NDArray[np.int64], list[str]]:
        """Number the names that `name_of` gives the cells, and return each row's number and the names.

        The empty name has the number 0.
        """
        numbers = {"": 0}
        by_cell = [numbers.setdefault(name_of(cell), len(numbers)) for cell in self.cells]
        return np.array(by_cell, dtype=np.int64)[self.codes], list(numbers)

    def counted(self, rows: NDArray[np.bool_] | slice = slice(None)) -> list[tuple[Cell, int]]:
        """Return the distinct cells of these rows with the number of rows that hold each, commonest first."""
        counts = np.bincount(self.codes[rows])
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        return [(self.cells[code], counts.item(code)) for code in order.tolist()]

    def take(self, rows: NDArray[np.int64]) -> Self:
        terms = [(sign, term.take(rows)) for sign, term in self.terms]
        return replace(self, codes=self.codes[rows], lines=self.lines[rows], terms=terms)

    def cell(self, row: int) -> Cell:
        return self.cells[int(self.codes[row])]

    def cite(self, code: int) -> str:
        """Return a distinct cell with its first line and its header, for use in a message."""
        line = self.lines[np.argmax(self.codes == code)]
        return f"{quoted(self.cells[code])} (line {line}, column {quoted(self.header)})"
