"""This module computes and uses Cholesky factors U'U in skyline form.

A row of U is stored from its diagonal to the last entry that can be other than 0, so a hotel's run of
nights costs a band and not a square. Zeros within are skipped: with fixed fares most entries are 0.
The array starts with one vector, which `solve` works on. Diagonals are stored inverted.
"""

import math

import numpy as np

from app.engine.arrays import Floats, Records, signed
from app.engine.compiler import inlined_subroutine, subroutine, vectorised_subroutine

# This share of the diagonal is added to it, since duplicate resources cancel down to rounding error.
RIDGE = 1e-13


@inlined_subroutine
def _subtract(matrix: Floats, target: int, source: int, start: int, end: int, weight: float) -> None:
    for column in range(start, end):
        matrix[np.uint64(target + column)] -= weight * matrix[np.uint64(source + column)]


@subroutine
def factor(matrix: Floats, rows: Records, size: int) -> None:
    """Factor the matrix in place. Where a row has no curvature of its own, its damping stands in."""
    for row in range(size):
        ridge = RIDGE * matrix[rows[row]["offset"] + row]
        matrix[rows[row]["offset"] + row] += ridge
        rows[row]["damping"] = max(rows[row]["damping"], ridge)
    for row in range(size):
        here, end = rows[row]["offset"], rows[row]["end"]
        inverse = matrix[here + row] = 1.0 / math.sqrt(max(matrix[here + row], rows[row]["damping"]))
        last = row  # the last column that is not 0
        for column in range(row + 1, end):
            entry = matrix[np.uint64(here + column)] = matrix[np.uint64(here + column)] * inverse
            last = column if entry != 0.0 else last
        rows[row]["filled"] = last + 1
        for column in range(row + 1, last + 1):
            entry = matrix[np.uint64(here + column)]
            if entry != 0.0:
                _subtract(matrix, rows[column]["offset"], here, column, last + 1, entry)


@vectorised_subroutine
def solve(matrix: Floats, rows: Records, size: int) -> None:
    for row in range(size):
        here = rows[row]["offset"]
        value = matrix[row] = matrix[row] * matrix[here + row]
        _subtract(matrix, signed(0), here, row + 1, rows[row]["filled"], value)
    for row in range(size - 1, -1, -1):
        here, known = rows[row]["offset"], 0.0
        for column in range(row + 1, rows[row]["filled"]):
            known += matrix[np.uint64(here + column)] * matrix[np.uint64(column)]
        matrix[row] = (matrix[row] - known) * matrix[here + row]


@subroutine
def strike_out(matrix: Floats, rows: Records, size: int, gone: int) -> None:
    """Make the factor that of the system without row and column `gone`, by Givens rotations.

    Its inverted diagonal becomes 0, so `solve` leaves it at 0. The vector is overwritten.
    """
    here, end = rows[gone]["offset"], rows[gone]["filled"]
    for column in range(gone + 1, size):
        matrix[column] = matrix[here + column] if column < end else 0.0
    matrix[here + gone], rows[gone]["filled"] = 0.0, gone + 1
    for row in range(gone + 1, size):
        here = rows[row]["offset"]
        tangent = matrix[row] * matrix[here + row]
        if tangent == 0.0:
            continue
        cosine = 1.0 / math.sqrt(1.0 + tangent * tangent)
        sine = tangent * cosine
        matrix[here + row] *= cosine
        end = rows[row]["filled"] = max(end, rows[row]["filled"])
        for column in range(row + 1, end):
            entry, spill = matrix[np.uint64(here + column)], matrix[np.uint64(column)]
            matrix[np.uint64(here + column)] = cosine * entry + sine * spill
            matrix[np.uint64(column)] = cosine * spill - sine * entry
