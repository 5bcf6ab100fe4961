"""Price rules say which prices a seller allows for a product."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class PriceRules:
    """Amounts are for one unit and are multiples of the price tick. Only `closed` applies in accept mode."""

    floor: float | None = None
    ceiling: float | None = None
    ladder: tuple[float, ...] = ()
    override: float | None = None
    closed: bool = False

    @property
    def lowest(self) -> float:
        return self.floor or 0.0

    @property
    def highest(self) -> float:
        return math.inf if self.ceiling is None else self.ceiling

    def rungs(self) -> list[float] | None:
        """Return the allowed prices in rising order, or None if any from `lowest` to `highest` is allowed."""
        if self.closed:
            return []
        if self.override is not None:
            return [self.override]
        if self.ladder:
            return sorted({price for price in self.ladder if self.lowest <= price <= self.highest})
        return None
