"""A hotel's closed sale, with a resource for each night and room type, and a product for each stay."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from app.engine.arrays import Floats, totals
from app.forecast import curves
from app.forecast.closed_sale.demand import DailyDemand, stay_demand
from app.forecast.closed_sale.market import Market
from app.forecast.closed_sale.past import Past
from app.forecast.closed_sale.stay_values import StayValues
from app.forecast.curves import Json
from app.forecast.errors import ForecastError
from app.forecast.learning.rate_model import LEAD_CLASSES, lead_class
from app.forecast.options import ForecastOptions
from app.forecast.stay_lengths import length_class
from app.history.bookings import Bookings, Mask
from app.history.days import midnight
from app.selling import limits

# The numbers below are judgements. The first two keep a definition small enough to send.
MAX_STAY_PRODUCTS = 30_000
# Below this many expected requests, a product has one value distribution for the whole sale.
THIN_REQUESTS = 0.2
# A stay that the history never had is expected to bring this many requests, so that it can still be sold.
UNSEEN_REQUESTS = 1e-4
# The learner's memory grows with the room types, so it is given at most this many at a time.
TYPES_AT_ONCE = 12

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

    def products(self, past: Past, *, offers: bool, crossing: bool) -> list[Json]:
        longest, products = self.options.max_nights, []
        earliest = self.first_day - longest + 1 if crossing else self.first_day
        arrivals = np.arange(max(earliest, self.as_of), self.last_day + 1)
        for first in range(0, len(self._prefixes), TYPES_AT_ONCE):
            types = min(TYPES_AT_ONCE, len(self._prefixes) - first)
            own = _of_types(past, first, types)
            if own is None:
                # Room types without a history expect no guests, and take the rates of the whole hotel.
                own = past.as_one_item()
                demand = stay_demand(own, arrivals, types, longest)
                demand = demand._replace(requests=0 * demand.requests)
            else:
                demand = stay_demand(own, arrivals, types, longest)
            values = StayValues(own, self.days, types, longest, offers=offers)
            by_stay = self._requests_by_span(demand, arrivals.item(0), crossing=crossing)
            products += [self._product(first, stay, by_stay[stay], values) for stay in sorted(by_stay)]
        return products

    def _within_window(self, stay: Stay) -> Stay:
        room_type, arrival, nights = stay
        first = max(arrival, self.first_day)
        return room_type, first, min(arrival + nights, self.last_day + 1) - first

    def _requests_by_span(
        self, demand: DailyDemand, first_arrival: int, *, crossing: bool
    ) -> dict[Stay, Floats]:
        """Return each stay's booking curve. A stay over an edge of the window counts as its part inside."""
        _, types, longest = demand.requests.shape
        classes = length_class(np.arange(1, longest + 1))
        requests = np.maximum(demand.requests, UNSEEN_REQUESTS)
        by_stay: dict[Stay, Floats] = defaultdict(lambda: np.zeros(1))
        for arrival, (expected, timing) in enumerate(
            zip(requests, demand.timing, strict=True), first_arrival
        ):
            edges = curves.span_edges(self.opens, max(arrival, self.first_day))
            by_span = expected[:, :, None] * (timing @ curves.overlap(arrival, edges))[:, classes]
            for room_type, length in np.ndindex(types, longest):
                stay = (room_type, arrival, length + 1)
                inside = self._within_window(stay)
                if inside == stay or (crossing and inside[2] > 0):
                    by_stay[inside] = by_stay[inside] + by_span[room_type, length]
        return by_stay

    def _product(self, first_type: int, stay: Stay, requests: Floats, stay_values: StayValues) -> Json:
        """Return a stay as a definition has it. The stay's room type is counted from `first_type`."""
        room_type, arrival, nights = stay
        edges = curves.span_edges(self.opens, arrival)
        classes = lead_class(arrival + 1 - edges[1:])
        by_lead = totals(classes, requests + UNSEEN_REQUESTS**2, LEAD_CLASSES.size)
        values: list[Json | None] = [None] * classes.size
        if requests.sum() < THIN_REQUESTS:
            value = stay_values.value(*stay, by_lead)
        else:
            only = np.eye(LEAD_CLASSES.size)
            by_class = {lead: stay_values.value(*stay, only[lead]) for lead in set(classes.tolist())}
            value = by_class.pop(int(by_lead.argmax()))
            values = [by_class.get(lead) for lead in classes.tolist()]
        stay = (first_type + room_type, arrival, nights)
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
    """Return the number of rooms of each type, by the prefix of the ids of its resources and products."""
    common, named = options.common_capacity, options.named_capacities
    if common is not None and not named:
        return {"": common}
    if common is None and named:
        return {f"{name}_": rooms for name, rooms in named.items()}
    raise ForecastError(
        "Set `capacity` to the number of rooms, or else to TYPE=N for each room type.", "capacity"
    )


def _of_types(past: Past, first: int, count: int) -> Past | None:
    """Return the past of `count` room types from `first` on, numbered from 0, or None if they have none."""
    requests = past.requests[(past.requests.item >= first) & (past.requests.item < first + count)]
    return Past(replace(requests, item=requests.item - first), past.as_of) if len(requests) else None
