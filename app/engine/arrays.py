"""Names for the array types the engine passes around."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
# A structured array. Kernels take a few of these in place of dozens of plain arrays, which keeps calls cheap.
Records = np.ndarray[Any, Any]
Record = Any
# For an unsigned index or a literal, so that numba compiles the function it is passed to only once.
signed = cast(Callable[[int], int], np.int64)


def totals(groups: Indices, amounts: Floats | Indices, count: int = 0) -> Floats:
    """The sum of the amounts in each group, for at least `count` groups."""
    return np.bincount(groups, amounts, count).astype(float, copy=False)
