"""A selling problem, compiled into the arrays the kernels read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from app.engine.distributions import Distribution
from app.engine.price_rules import PriceRules


@dataclass(frozen=True, slots=True)
class Span:
    start: float
    end: float
    requests: float
    value: Distribution


@dataclass(frozen=True, slots=True)
class Product:
    uses: Mapping[int, float]
    value: Distribution
    demand: float | Sequence[float] | Sequence[Span]
    rules: PriceRules = PriceRules()


@dataclass(frozen=True, slots=True)
class Periods:
    count: int


@dataclass(frozen=True, slots=True)
class Clock:
    seconds: float
