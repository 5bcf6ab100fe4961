"""Names for the array types the engine passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
# A structured array. Kernels take a few of these in place of dozens of plain arrays, which keeps calls cheap.
Records = np.ndarray[Any, Any]
Record = Any
