"""Hotels: a resource for each night and room type, and a product for each stay."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date

import numpy as np

from app.engine.arrays import Floats, Indices
from app.forecast import curves
from app.forecast.closed_sale.market import Market
from app.forecast.curves import LEAD_BUCKETS, Json
from app.forecast.errors import ForecastError
from app.forecast.options import ForecastOptions
from app.forecast.rates import Rates, lead_class
from app.forecast.seasons import Seasons, pooled_shares
from app.forecast.stay_lengths import LENGTH_CLASSES, length_class
from app.history.bookings import Bookings, Mask
from app.history.days import midnight
from app.selling import limits

MAX_STAY_PRODUCTS = 30_000
# Below this many expected requests, a product has one value distribution for the whole sale.
THIN_REQUESTS = 0.2
# What a stay never seen in the history is expected to bring.
UNSEEN_REQUESTS = 1e-4
LEAD_DAYS = 14.0

Stay = tuple[int, int, int]  # room type, arrival, nights


class Stays(Market):
    def __init__(self, options: ForecastOptions) -> None:
        super().__init__(options)
        rooms = _rooms_by_prefix(options)
        self._prefixes = list(rooms)
        self.rooms = sum(rooms.values())
        self._night_count = self.last_day - self.first_day + 1
        self._check_size()
        nights = [date.fromordinal(day) for day in range(self.first_day, self.last_day + 1)]
        self.resource_ids = [f"{prefix}{night}" for prefix in rooms for night in nights]
        self.capacity = np.repeat(list(rooms.values()), len(nights))

    def resource(self, position: int) -> Json:
        room_type, offset = divmod(position, self._night_count)
        night, name = self.first_day + offset, self._prefixes[room_type].removesuffix("_")
        dates = {"until": midnight(night + 1, self.options.zone), "date": date.fromordinal(night).isoformat()}
        return super().resource(position) | dates | ({"type": name} if name else {})

    def sells(self, requests: Bookings) -> Mask:
        return requests.nights <= self.options.max_nights

    def uses(self, item: int, day: int, nights: int) -> Mapping[int, float]:
        _, arrival, nights = self._within_window((item, day, nights))
        first = item * self._night_count + arrival - self.first_day
        return dict.fromkeys(range(first, first + nights), 1)

    def product_id(self, item: int, day: int, nights: int) -> str:
        return f"{self._prefixes[item]}{date.fromordinal(day)}_{nights}n"

    def products(self, past: Bookings, seasons: Seasons, *, offers: bool, crossing: bool) -> list[Json]:
        rates = Rates(past, seasons, self.days, len(self._prefixes), offers=offers)
        demand = self._demand(past, seasons, crossing=crossing)
        return [self._product(stay, demand[stay], rates) for stay in sorted(demand)]

    def _within_window(self, stay: Stay) -> Stay:
        room_type, arrival, nights = stay
        first = max(arrival, self.first_day)
        return room_type, first, min(arrival + nights, self.last_day + 1) - first

    def _demand(self, past: Bookings, seasons: Seasons, *, crossing: bool) -> dict[Stay, Floats]:
        """Requests by span. A stay that crosses an edge of the window counts as its part inside."""
        types, longest = len(self._prefixes), self.options.max_nights
        earliest = self.first_day - longest + 1 if crossing else self.first_day
        arrivals = np.arange(max(earliest, self.as_of), self.last_day + 1)
        cells = past.item * longest + past.nights - 1
        requests = seasons.daily_requests(arrivals, cells, types * longest, past.quantity)
        requests = np.maximum(requests, UNSEEN_REQUESTS).reshape(-1, types, longest)
        classes = length_class(np.arange(1, longest + 1))
        demand: dict[Stay, Floats] = defaultdict(lambda: np.zeros(1))
        for arrival, expected, leads in zip(
            arrivals.tolist(), requests, _lead_shares(past, seasons, arrivals, types), strict=True
        ):
            edges = curves.span_edges(self.opens, max(arrival, self.first_day))
            by_span = expected[:, :, None] * (leads @ curves.overlap(arrival, edges))[:, classes]
            for room_type, length in np.ndindex(types, longest):
                stay = (room_type, arrival, length + 1)
                inside = self._within_window(stay)
                if inside == stay or (crossing and inside[2] > 0):
                    demand[inside] = demand[inside] + by_span[room_type, length]
        return demand

    def _product(self, stay: Stay, requests: Floats, rates: Rates) -> Json:
        arrival = stay[1]
        edges = curves.span_edges(self.opens, arrival)
        classes = lead_class(arrival + 1 - edges[1:])
        values: list[Json | None] = [None] * classes.size
        if requests.sum() < THIN_REQUESTS:
            value = rates.value(*stay, np.unique(classes))
        else:
            usual = int(np.bincount(classes, requests).argmax())
            by_class = {lead: rates.value(*stay, np.array([lead])) for lead in set(classes.tolist())}
            value = by_class.pop(usual)
            values = [by_class.get(lead) for lead in classes.tolist()]
        return {
            "id": self.product_id(*stay),
            "uses": {self.resource_ids[resource]: 1 for resource in self.uses(*stay)},
            "value": value,
            "demand": curves.spans(edges, requests, values, self.options.zone),
        }

    def _check_size(self) -> None:
        types, nights = len(self._prefixes), self._night_count
        longest = min(self.options.max_nights, nights)
        products = types * (longest * nights - longest * (longest - 1) // 2)
        if products > MAX_STAY_PRODUCTS or types * nights > limits.RESOURCES:
            raise ForecastError(
                f"This would make {types * nights:,} resources and {products:,} products; the limits are "
                f"{limits.RESOURCES:,} and {MAX_STAY_PRODUCTS:,}. Shorten the window, lower `max_nights`, "
                "or forecast fewer room types at a time.",
                "to",
            )


def _rooms_by_prefix(options: ForecastOptions) -> dict[str, float]:
    """The number of rooms of each type, by the start of the ids of its resources and products."""
    common, named = options.common_capacity, options.named_capacities
    if common is not None and not named:
        return {"": common}
    if common is None and named:
        return {f"{name}_": rooms for name, rooms in named.items()}
    raise ForecastError(
        "Set `capacity` to the number of rooms, or else to TYPE=N for each room type.", "capacity"
    )


def _lead_shares(past: Bookings, seasons: Seasons, arrivals: Indices, types: int) -> Floats:
    """By arrival, room type and class of length: the share of requests in each bucket of lead time."""
    shape = (types, LENGTH_CLASSES.size, LEAD_BUCKETS)
    cells = np.ravel_multi_index((past.item, length_class(past.nights), curves.lead_bucket(past.lead)), shape)
    rows = seasons.tally(seasons.wide(arrivals, LEAD_DAYS), cells, shape, past.quantity)
    all_types = pooled_shares(rows.sum(axis=1, keepdims=True), rows.sum(axis=(1, 2), keepdims=True))
    return pooled_shares(rows, all_types)
