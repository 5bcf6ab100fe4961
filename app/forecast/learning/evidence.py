"""The requests that a forecast learns from, as numbers alone."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from app.engine.arrays import Floats, Indices
from app.history.bookings import Mask


@dataclass(frozen=True)
class Evidence:
    """Arrays with an entry for each request. Days are ordinals of local dates."""

    booked_on: Indices
    day: Indices  # of arrival, or of departure
    nights: Indices
    item: Indices  # the room type, or the product of a network
    quantity: Indices
    value: Floats  # for one unit and the whole stay; NaN if unknown
    segment: Indices
    taken: Mask  # only then is its fate known
    cancelled_on: Floats  # infinity if not so far; `day` for a no-show

    def __len__(self) -> int:
        return self.day.size

    def __getitem__(self, rows: Mask | Indices | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def lead(self) -> Indices:
        return np.asarray(np.maximum(self.day - self.booked_on, 0))

    def by_night(self) -> tuple[Indices, Indices]:
        """An entry for each night of each request: the request's row, and the night."""
        rows = np.repeat(np.arange(len(self)), self.nights)
        firsts = np.cumsum(self.nights) - self.nights
        return rows, (self.day - firsts)[rows] + np.arange(rows.size)
