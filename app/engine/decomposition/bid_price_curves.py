"""Each resource's bid price by units left, as reservation systems load it."""

from collections.abc import Callable
from typing import NamedTuple

from app.engine.arrays import Floats
from app.engine.decomposition.layout import Layout
from app.engine.decomposition.tables import Section, Tables
from app.engine.rounding import cleaned


class BidPriceCurve(NamedTuple):
    """`bid_prices[k]` holds with k + 1 units left, and is for 1.0 of capacity.

    The curve ends at what remains, or sooner where demand cannot reach: further units are worth nothing.
    """

    unit: float
    bid_prices: Floats


class BidPriceCurves:
    """The curves of one moment, by resource. The sale may go on: they do not change with it.

    The work is done on reading, and the first read may wait for tables. So read them apart from the queries.
    """

    def __init__(self, layout: Layout, tables: Callable[[], Tables], remaining: Floats, time: float) -> None:
        self._layout, self._tables = layout, tables
        self._remaining, self._time = remaining.copy(), layout.network.demand.following(time)
        self._units = layout.count(remaining)
        self._section: Section | None = None

    def __len__(self) -> int:
        return len(self._units)

    def __getitem__(self, resource: int) -> BidPriceCurve:
        unit, units = self._layout.unit.item(resource), self._units.item(resource)
        self._section = self._section or self._tables().at(self._time, self._remaining, None)
        return BidPriceCurve(unit, cleaned(self._section.curve(resource, units) / unit))
