"""Turn a forecast's tables into the network that the engine solves."""

import numpy as np

from app.engine.arrays import Floats, Indices, Records
from app.engine.demand import SPAN, ClockDemand
from app.engine.hedging import hedged_curves
from app.engine.network import Network
from app.forecast.curves import LEADS
from app.forecast.learning.tables import Forecast
from app.forecast.stay_lengths import length_class
from app.rolling.grid import Grid
from app.rolling.naming import Naming
from app.rolling.pieces import Pieces
from app.rolling.price_mode import StayPrices

# Where a resource's demand is expected to exceed its capacity only narrowly, first come loses little, and a
# forecast that is too hopeful loses more. So the share of the bid price that is charged rises between these
# loads. Both pairs were chosen on the resort's backtests.
NARROW_LOADS, CHARGED_SHARES = (1.0, 1.1), (0.3, 0.95)


class DemandPlan:
    """The forecast demand for a grid's products, as a network that the engine can solve.

    `midnights` holds the engine's time at the start of each day, from the forecast's first day on. `demand`
    holds the factor by which the seller's edits multiply each product's forecast. With a `tariff`, the
    requests have the virtual values of price mode.
    """

    def __init__(
        self,
        grid: Grid,
        forecast: Forecast,
        midnights: Floats,
        price_tick: float,
        demand: Floats,
        tariff: StayPrices | None,
    ) -> None:
        ahead = grid.offset + grid.days.start - forecast.today
        self.pieces = pieces = Pieces(grid, forecast.guests[ahead, grid.item, grid.nights - 1] * demand)
        # Demand that the seller has raised by an edit counts even if no past night has had as much.
        self._raised = np.maximum(demand, 1.0)[pieces.products]
        item, offset, nights, ahead = (
            each[pieces.products] for each in (grid.item, grid.offset, grid.nights, ahead)
        )
        cell = ahead, item, length_class(nights)
        values = forecast.values[cell] * forecast.scale[ahead, item, nights - 1, None]
        requests = pieces.guests[:, None] * forecast.timing[cell] / (1 - forecast.no_show)
        if tariff:
            values, buyers = tariff.virtual_values(pieces.products)
            requests *= buyers[:, None]
        stays, resources, amounts = grid.uses(item, offset, nights)
        self.network = Network.of_arrays(
            grid.resource.size,
            (np.searchsorted(stays, np.arange(item.size + 1)), resources, amounts),
            hedged_curves(values, _errors(forecast, grid.naming)[ahead + (nights - 1) // 2, item]),
            ClockDemand(spans(ahead, requests, midnights), item.size, midnights.item(-1)),
            price_tick,
        )
        """The requests that will not cancel. Their revenue curves allow for the forecast's error."""

    def charged(self, network: Network, asked: Floats, busiest: Floats, capacity: Floats) -> Floats:
        """Return the share of each constraint's bid price to charge.

        `network` is this plan's, with any ladders applied, and the arrays go by its constraints. `asked` is
        the demand so far, and `busiest` is the whole demand of the busiest past nights.
        """
        requests = network.expected_requests(0.0)
        to_come, unraised = network.usage(requests), network.usage(requests / self._raised)
        raised = np.maximum(to_come / np.maximum(unraised, 1e-300), 1.0)
        # Expected demand counts only up to a load that past nights have had.
        demand = np.minimum(asked + to_come, np.maximum(asked, raised * busiest))
        return np.asarray(np.interp(demand / np.maximum(capacity, 1e-300), NARROW_LOADS, CHARGED_SHARES))


def _errors(forecast: Forecast, naming: Naming) -> Floats:
    """Return the forecast's relative error by day and item.

    A room type competes for rooms with its whole ladder, whose demand is surer than the type's own.
    """
    if not naming.is_stays:
        return forecast.error
    on_one_ladder = naming.constraints.T @ naming.constraints > 0
    return forecast.error_of(on_one_ladder.astype(float))


def spans(ahead: Indices, requests: Floats, midnights: Floats) -> Records:
    """Return the spans of time in which each stream's requests arrive.

    `requests` goes by stream and bucket of lead time, and `ahead` holds the days until each stream's arrival.
    """
    streams, buckets = np.nonzero(requests > 0)
    table = np.empty(streams.size, SPAN)
    table["start"] = midnights[np.maximum(ahead[streams] + 1 - LEADS[buckets + 1], 0)]
    table["end"] = midnights[ahead[streams] + 1 - LEADS[buckets]]
    table["requests"], table["stream"] = requests[streams, buckets], streams
    return table
