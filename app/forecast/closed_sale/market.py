"""What a closed sale offers. Hotel stays and other networks each fill in this interface."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from app.engine.arrays import Floats, Indices
from app.forecast.closed_sale.past import Past
from app.forecast.curves import Json
from app.forecast.options import ForecastOptions
from app.history.bookings import Bookings, Mask


class Market(ABC):
    """The resources and products on sale from the first day of the window to the last."""

    resource_ids: list[str]
    capacity: Floats

    def __init__(self, options: ForecastOptions) -> None:
        self.options = options
        self.first_day = options.first_day.toordinal()
        self.last_day = options.last_day.toordinal()
        self.as_of = options.today.toordinal()
        self.opens = self.as_of

    def touches(self, requests: Bookings) -> Mask:
        """Return which requests use at least one day of the window."""
        return (requests.day <= self.last_day) & (requests.day + requests.nights > self.first_day)

    def contains(self, requests: Bookings) -> Mask:
        """Return which requests lie wholly inside the window."""
        return (requests.day >= self.first_day) & (requests.day + requests.nights <= self.last_day + 1)

    @property
    def days(self) -> Indices:
        """The days of the window that are still to come."""
        return np.arange(max(self.first_day, self.as_of), self.last_day + 1)

    def resource(self, position: int) -> Json:
        """Return a resource as a definition has it, without its capacity."""
        return {"id": self.resource_ids[position]}

    @abstractmethod
    def sells(self, requests: Bookings) -> Mask:
        """Return which requests are of a kind that the session has a product for."""

    @abstractmethod
    def uses(self, item: int, day: int, nights: int) -> Mapping[int, float]:
        """Return what one unit takes of each resource, by the resource's position."""

    @abstractmethod
    def product_id(self, item: int, day: int, nights: int) -> str: ...

    @abstractmethod
    def products(self, past: Past, *, offers: bool, crossing: bool) -> list[Json]:
        """Return every product with its forecast, as a definition has them.

        With `offers`, values are valuations for price mode. With `crossing`, demand includes the stays that
        cross an edge of the window.
        """

    def usage(self, requests: Bookings) -> tuple[Indices, Indices, Floats]:
        """Return the row, the resource and the amount of each use that one unit of a request makes."""
        kinds, positions = requests.kinds()
        uses = [self.uses(*kind) for kind in kinds]
        entries = [
            (row, resource, amount)
            for row, kind in enumerate(positions.tolist())
            for resource, amount in uses[kind].items()
            if amount
        ]
        rows, resources, amounts = np.array(entries, float).reshape(-1, 3).T
        return rows.astype(np.int64), resources.astype(np.int64), amounts
