"""From a forecast's tables to the network that the engine solves."""

from collections.abc import Sequence

import numpy as np

from app.engine.arrays import Floats, Indices, Records, totals
from app.engine.demand import SPAN, ClockDemand
from app.engine.hedging import hedged_curves
from app.engine.network import Network
from app.forecast.curves import LEADS
from app.forecast.learning.tables import Forecast
from app.forecast.rates import length_class
from app.rolling.grid import Grid
from app.rolling.price_mode import Tariff

# A length of stay that brings less of its day's room nights is left out of the solves.
RARE = 0.005
# Where all its demand is expected to exceed a resource only narrowly, first come loses little, and a forecast
# that is too hopeful loses more. So the share of the bid price that is charged rises between these loads.
NARROW_LOADS, CHARGED = (1.0, 1.1), (0.3, 0.95)
# A load that no past night has had is no evidence. The busiest nights owe about this factor to their luck.
LUCK = 1.12


class Plan:
    """`midnights` are the engine's times of the start of each day from the forecast's today on.

    `demand` multiplies the forecast, by product. With a `tariff`, the values are virtual ones.
    """

    def __init__(
        self,
        grid: Grid,
        forecast: Forecast,
        midnights: Floats,
        price_tick: float,
        demand: Floats,
        tariff: Tariff | None,
    ) -> None:
        self._grid = grid
        ahead = grid.offset + grid.days.start - forecast.today
        guests = forecast.guests[ahead, grid.item, grid.nights - 1]
        days = grid.item * len(grid.days) + grid.offset
        whole = totals(days, guests * grid.nights)[days]
        is_common = (grid.nights == 1) | (guests * grid.nights > RARE * whole)
        # The common lengths stand in for the rare ones too.
        guests *= whole / np.maximum(totals(days, guests * grid.nights * is_common)[days], 1e-300)
        guests *= demand
        self._raised = np.maximum(demand, 1.0)[is_common]  # what a seller expects needs no evidence
        self._number = np.where(is_common, np.cumsum(is_common) - 1, -1)

        item, offset, nights, ahead = (
            each[is_common] for each in (grid.item, grid.offset, grid.nights, ahead)
        )
        cell = ahead, item, length_class(nights)
        values = forecast.values[cell] * forecast.scale[ahead, item, nights - 1, None]
        requests = guests[is_common, None] * forecast.timing[cell] / (1 - forecast.no_show)
        if tariff:
            values, buyers = tariff.virtual_values(np.flatnonzero(is_common))
            requests *= buyers[:, None]
        stays, resources, amounts = grid.uses(item, offset, nights)
        self.network = Network.of_arrays(
            grid.resource.size,
            (np.searchsorted(stays, np.arange(item.size + 1)), resources, amounts),
            hedged_curves(values, forecast.error[ahead + (nights - 1) // 2, item]),
            ClockDemand(spans(ahead, requests, midnights), item.size, midnights.item(-1)),
            price_tick,
        )
        """Of the requests that will not cancel, with the forecast's error in their curves."""

    def charged(self, asked: Floats, busiest: Floats, capacity: Floats) -> Floats:
        """By resource: the share of its bid price to charge, if so many guests have asked for it already."""
        requests = self.network.expected_requests(0.0)
        to_come, unraised = self.network.usage(requests), self.network.usage(requests / self._raised)
        raised = np.maximum(to_come / np.maximum(unraised, 1e-300), 1.0)
        demand = np.minimum(asked + to_come, np.maximum(asked, raised * busiest / LUCK))
        return np.asarray(np.interp(demand / np.maximum(capacity, 1e-300), NARROW_LOADS, CHARGED))

    def parts(self, product: int) -> Sequence[int]:
        """The network's products that make up one of the grid's: itself, or else its single nights."""
        if (number := self._number.item(product)) >= 0:
            return (number,)
        grid = self._grid
        first = grid.offset.item(product)
        singles = grid.index[grid.item[product], first : first + grid.nights[product], 0]
        return list(self._number[singles].tolist())


def spans(ahead: Indices, requests: Floats, midnights: Floats) -> Records:
    """`requests` has a row for each stream, whose day is so far `ahead`, by bucket of lead time."""
    streams, buckets = np.nonzero(requests > 0)
    table = np.empty(streams.size, SPAN)
    table["start"] = midnights[np.maximum(ahead[streams] + 1 - LEADS[buckets + 1], 0)]
    table["end"] = midnights[ahead[streams] + 1 - LEADS[buckets]]
    table["requests"], table["stream"] = requests[streams, buckets], streams
    return table
