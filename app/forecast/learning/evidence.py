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
    day: Indices
    """The day of arrival at a hotel, or of a trip's departure."""
    nights: Indices
    item: Indices
    """The position of the room type, or of a network's product."""
    quantity: Indices
    value: Floats
    """The amount for one unit and the whole stay, or NaN if it is unknown."""
    segment: Indices
    taken: Mask
    """Whether the request became a booking. Only then can it be seen to cancel or to come."""
    cancelled_on: Floats
    """The day of the cancellation, which is `day` for a no-show, or infinity if there is none so far."""
    weight: Floats
    """How many requests at the base rate this one stands for. It is 1 unless it met another rate."""

    def __len__(self) -> int:
        return self.day.size

    def __getitem__(self, rows: Mask | Indices | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def lead(self) -> Indices:
        return np.asarray(np.maximum(self.day - self.booked_on, 0))

    def touches(self, days: Indices) -> Mask:
        """Return whether each stay has a night among `days`, which must be sorted."""
        return np.asarray(np.searchsorted(days, self.day) < np.searchsorted(days, self.day + self.nights))

    def by_night(self) -> tuple[Indices, Indices]:
        """Return the request's row and the night, with an entry for each night of each request."""
        rows = np.repeat(np.arange(len(self)), self.nights)
        firsts = np.cumsum(self.nights) - self.nights
        return rows, (self.day - firsts)[rows] + np.arange(rows.size)
