"""Exact decimal arithmetic for money and capacity.

A JSON number is taken at its shortest decimal spelling, so three uses of 0.1 are exactly 0.3. Sums and
products go through a context that never rounds; Python's operators would, at 28 digits.
"""

import math
from collections.abc import Iterable
from decimal import MAX_PREC, Context, Decimal
from fractions import Fraction
from functools import reduce

ZERO = Decimal(0)

_UNROUNDED = Context(prec=MAX_PREC)
add = _UNROUNDED.add
subtract = _UNROUNDED.subtract
multiply = _UNROUNDED.multiply
divide_int = _UNROUNDED.divide_int

# This precision is enough to count the smallest ticks in the largest amount.
_QUOTIENT = Context(prec=60)


def decimal(number: float) -> Decimal:
    """Convert a float by its shortest decimal spelling, so that 0.1 is exactly one tenth."""
    return _UNROUNDED.normalize(Decimal(repr(number))) if number % 1 else Decimal(int(number))


def total(amounts: Iterable[Decimal]) -> Decimal:
    return reduce(add, amounts, ZERO)


def up_to_tick(amount: Decimal, tick: Decimal) -> Decimal:
    return multiply(math.ceil(_QUOTIENT.divide(amount, tick)), tick)


def down_to_tick(amount: Decimal, tick: Decimal) -> Decimal:
    return multiply(math.floor(_QUOTIENT.divide(amount, tick)), tick)


def nearest_tick(amount: float, tick: Decimal) -> Decimal:
    """Round to the nearest multiple of the tick. The result has as many decimals as the tick."""
    return multiply(round(_QUOTIENT.divide(Decimal(str(amount)), tick)), tick)


def portion(total: Decimal, part: int, whole: int, tick: Decimal) -> Decimal:
    """Return `part / whole` of a total, with the decimals of the tick or the total, whichever has more."""
    exponent = min(int(total.as_tuple().exponent), int(tick.as_tuple().exponent))
    units = round(Fraction(total) * part / whole / Fraction(10) ** exponent)
    return _UNROUNDED.scaleb(Decimal(units), exponent)
