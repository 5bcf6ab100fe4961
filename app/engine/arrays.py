"""This module names the array types that the engine passes around."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
# This is a structured array. Kernels take a few in place of dozens of plain arrays, which keeps calls cheap.
Records = np.ndarray[Any, Any]
Record = Any
# This converts an unsigned index or a literal to int64, so that numba compiles the callee for one type only.
signed = cast(Callable[[int], int], np.int64)


def totals(groups: Indices, amounts: Floats | Indices, count: int = 0) -> Floats:
    """Return the sum of the amounts in each group, for at least `count` groups."""
    return np.bincount(groups, amounts, count).astype(float, copy=False)
