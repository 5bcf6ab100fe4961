"""The closed sale of any network of resources and products, sold over the window or for use within it."""

from collections.abc import Mapping

import numpy as np

from app.engine.arrays import Floats, Indices
from app.forecast import curves
from app.forecast.closed_sale.demand import network_demand
from app.forecast.closed_sale.fares import Fares
from app.forecast.closed_sale.market import Market
from app.forecast.closed_sale.past import Past
from app.forecast.curves import Json
from app.forecast.errors import ForecastError
from app.forecast.network_file import NetworkFile, ProductEntry, ResourceEntry
from app.forecast.options import ForecastOptions
from app.forecast.seasons import WEEK, wide_weights
from app.history.bookings import Bookings, Mask
from app.history.errors import quoted
from app.selling.formats.fields import unknown

# The numbers below are judgements. The first two bound the memory used and the size of the definition.
MAX_PRODUCT_DAYS = 10_000_000
MOST_SPANS = 26
# A product's values may differ between this many parts of the sale.
PHASES = 3
# A product that the history never had is expected to bring this many requests, so that it can still be sold.
UNSEEN_REQUESTS = 0.01

# A log of offers that names no product is taken to be about this network.
SINGLE_PRODUCT = NetworkFile(
    resources=[ResourceEntry(id="stock")], products=[ProductEntry(id="item", uses={"stock": 1})]
)


class NetworkMarket(Market):
    """A network's resources and products.

    With `departures`, the window holds the days of use, and the sale runs from `as_of` up to them. Without,
    the window holds the days of sale.
    """

    def __init__(self, network: NetworkFile, options: ForecastOptions, *, departures: bool) -> None:
        super().__init__(options)
        self._entries = network.products
        self._departures = departures
        self.resource_ids = [resource.id for resource in network.resources]
        self._positions = {resource_id: at for at, resource_id in enumerate(self.resource_ids)}
        self.capacity = self._capacities(network)
        if not departures:
            self.opens = max(self.as_of, self.first_day)
        if len(self._entries) * self.days.size > MAX_PRODUCT_DAYS:
            raise ForecastError(
                f"Products times days may come to {MAX_PRODUCT_DAYS:,} at most. Shorten the window.", "to"
            )

    def sells(self, requests: Bookings) -> Mask:
        return np.ones(len(requests), dtype=bool)

    def uses(self, item: int, day: int, nights: int) -> Mapping[int, float]:
        return {self._positions[resource]: amount for resource, amount in self._entries[item].uses.items()}

    def product_id(self, item: int, day: int, nights: int) -> str:
        return self._entries[item].id

    def products(self, past: Past, *, offers: bool, crossing: bool) -> list[Json]:
        edges = self._span_edges()
        requests = self._demand(past, edges)
        phases = _phases(requests.sum(axis=0))
        phase_edges = edges[np.r_[np.unique(phases, return_index=True)[1], phases.size]]
        sizes = np.array([max(sum(entry.uses.values()), 1e-9) for entry in self._entries])
        overall = wide_weights(self.days, past.days).mean(axis=0)[past.positions]
        fares = Fares(past.complete, overall, self._phase_weights(past, phase_edges), sizes, offers=offers)
        products = []
        for item, entry in enumerate(self._entries):
            value, by_phase = fares.values(item)
            demand = curves.spans(
                edges, requests[item], [by_phase[phase] for phase in phases], self.options.zone
            )
            rules = {"price_rules": entry.price_rules} if entry.price_rules else {}
            uses = dict(sorted(entry.uses.items()))
            products.append({"id": entry.id, "uses": uses, "value": value, "demand": demand, **rules})
        return products

    def _span_edges(self) -> Indices:
        if self._departures and self.days.size <= WEEK:
            return curves.span_edges(self.opens, self.last_day)
        before = curves.span_edges(self.opens, self.days[0] - 1)
        step = -(-self.days.size // MOST_SPANS)
        return np.unique(np.r_[before, self.days[::step], self.last_day + 1])

    def _demand(self, past: Past, edges: Indices) -> Floats:
        """Return the expected requests by product and span."""
        days, demand = self.days, network_demand(past, self.days, len(self._entries))
        daily = np.maximum(demand.requests[:, :, 0], UNSEEN_REQUESTS / days.size)
        requests = np.zeros((len(self._entries), edges.size - 1))
        for day, expected, timing in zip(days.tolist(), daily, demand.timing[:, :, 0], strict=True):
            requests += expected[:, None] * (timing @ curves.overlap(day, edges))
        return requests

    def _phase_weights(self, past: Past, edges: Indices) -> Floats:
        """Return how much each past row says of each phase, if its lead time is applied to the window."""
        near = np.cumsum(wide_weights(self.days, past.days, WEEK), axis=0)
        up_to = np.vstack([np.zeros(past.days.size), near / near.max()])
        bounds = np.clip(edges[:, None] + past.complete.lead - self.days[0], 0, self.days.size)
        return np.asarray(np.diff(up_to[bounds, past.positions], axis=0))

    def _capacities(self, network: NetworkFile) -> Floats:
        """Return the capacities. One given by name overrides the file's, which overrides the common one."""
        named, common = self.options.named_capacities, self.options.common_capacity
        for name in named.keys() - self._positions.keys():
            raise ForecastError(
                f"`capacity` names an {unknown('resource', name, self._positions)}", "capacity"
            )
        capacities = []
        for resource in network.resources:
            capacity = named.get(resource.id, common if resource.capacity is None else resource.capacity)
            if capacity is None:
                raise ForecastError(f"The resource {quoted(resource.id)} needs a `capacity`.", "capacity")
            capacities.append(capacity)
        return np.array(capacities, dtype=float)


def _phases(requests: Floats) -> Indices:
    """Return each span's phase, counted from 0. The phases have about equally many requests."""
    middles = (np.cumsum(requests) - requests / 2) / max(requests.sum(), UNSEEN_REQUESTS)
    return np.unique(np.minimum(middles * PHASES, PHASES - 1).astype(np.int64), return_inverse=True)[1]
