"""A bid-price curve gives a resource's bid price by units left, in the form that reservation systems load."""

from collections.abc import Callable
from typing import NamedTuple

from app.engine.arrays import Floats
from app.engine.decomposition.discretisation import Discretisation
from app.engine.decomposition.tables import Section, Tables
from app.engine.rounding import cleaned


class BidPriceCurve(NamedTuple):
    """One resource's curve. `bid_prices[k]` is the price of 1.0 of capacity when k + 1 units are left.

    The curve ends at what remains, or sooner if demand cannot use that much. Further units are worth nothing.
    """

    unit: float
    bid_prices: Floats


class BidPriceCurves:
    """The curves of all resources at one moment. They do not change as the sale goes on.

    The work is done on reading, and the first read may wait for tables, so queries should not wait for a
    read.
    """

    def __init__(
        self, layout: Discretisation, tables: Callable[[], Tables], remaining: Floats, time: float
    ) -> None:
        self._discrete, self._tables = layout, tables
        self._remaining, self._time = remaining.copy(), layout.network.demand.following(time)
        self._units = layout.count(remaining)
        self._section: Section | None = None

    def __len__(self) -> int:
        return len(self._units)

    def __getitem__(self, resource: int) -> BidPriceCurve:
        unit, units = self._discrete.unit.item(resource), self._units.item(resource)
        self._section = self._section or self._tables().at(self._time, self._remaining, None)
        return BidPriceCurve(unit, cleaned(self._section.curve(resource, units) / unit))
