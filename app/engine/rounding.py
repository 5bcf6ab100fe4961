"""These functions take rounding error off the solver's answers, so that 60 is not shown as 60.00000000001."""

import math

import numpy as np

from app.engine.arrays import Floats
from app.engine.compiler import allocating_kernel, kernel, subroutine

# A relative difference below this is taken for rounding error. The solver's own error is well below it.
NOISE = 1e-10


@subroutine
def _decimal_scale(number: float, digits: int) -> float:
    """Return the power of ten that puts this many digits of a positive number before the point."""
    return math.pow(10.0, digits - 1 - math.floor(math.log10(number)))


@kernel
def clean(number: float) -> float:
    """Return the decimal of eight digits that is within NOISE of the number, or else the number itself."""
    if not 1e-14 < number < 1e22:  # beyond, a power of ten is not exact
        return number
    scale = _decimal_scale(number, 8)
    if scale >= 1.0:
        short = math.floor(number * scale + 0.5) / scale
    else:
        unit = math.floor(1.0 / scale + 0.5)
        short = float(math.floor(number / unit + 0.5)) * unit
    return short if abs(short - number) <= NOISE * number else number


@allocating_kernel
def cleaned(numbers: Floats) -> Floats:
    result = np.empty(len(numbers))
    for index in range(len(numbers)):
        result[index] = clean(numbers[index])
    return result


@subroutine
def just_above(number: float) -> float:
    """Return the next decimal of twelve digits, as a threshold that visibly turns the number away."""
    if number < 1e-200:
        return 1e-200
    scale = _decimal_scale(number, 12)
    return (math.floor(number * scale + 0.5) + 1.0) / scale
