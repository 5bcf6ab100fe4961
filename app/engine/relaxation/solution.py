"""These types describe the result of a solve."""

from enum import StrEnum
from typing import NamedTuple

from app.engine.arrays import Floats


class Status(StrEnum):
    NEWTON = "newton"  # Newton's method found it, and it is certified
    FALLBACK = "fallback"  # HiGHS found it, and it is certified
    UNCERTIFIED = "uncertified"  # the better of two attempts; see its gap and residual


class Solution(NamedTuple):
    value: float  # the value of the dual, which is an upper bound
    gap: float  # the relative distance between the dual and the primal value
    residual: float  # the worst overuse of a resource, relative to its capacity
    bid_prices: Floats
    shares: Floats  # the share served of each stream, which is 0 if it has no requests left
    status: Status
    steps: int
