"""What a solve returns."""

from enum import StrEnum
from typing import NamedTuple

from app.engine.arrays import Floats


class Status(StrEnum):
    NEWTON = "newton"  # certified
    FALLBACK = "fallback"  # certified, by the library solver
    UNCERTIFIED = "uncertified"  # the better of two attempts; see its gap and residual


class Solution(NamedTuple):
    value: float  # of the dual, so an upper bound
    gap: float  # between the dual and the primal value, relative
    residual: float  # the worst overuse of a resource, relative to its capacity
    bid_prices: Floats
    shares: Floats  # by stream; 0 for a stream with no requests left
    status: Status
    steps: int
