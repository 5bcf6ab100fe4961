"""A history of any kind in one form: who asked for what, when, at what value, and what became of it."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from app.engine.arrays import Floats, Indices

Kind = tuple[int, int, int]  # item, day, nights
Mask = NDArray[np.bool_]
Texts = NDArray[np.object_]


@dataclass(frozen=True)
class Bookings:
    """Arrays with an entry for each row. A day is the ordinal of a date, plus any part of it gone by."""

    booked_at: Floats
    # The day the capacity is used: the arrival, the departure of a flight, or else the day of booking.
    day: Indices
    nights: Indices
    # The position of the room type among those given a capacity, or of the product in the network.
    item: Indices
    quantity: Indices
    # Paid or offered, for one unit and the whole stay. NaN if it is not an amount above 0.
    value: Floats
    sold: Mask
    # Infinity if never cancelled, and minus infinity if cancelled on an unknown day.
    cancelled_at: Floats
    # Such a booking also counts as cancelled, on its `day`.
    no_show: Mask
    # The seller's id, or empty. Those that are not empty are distinct, and the same in a later export.
    reference: Texts
    # The channel, market segment or rate plan, or empty. What is not refundable is a segment apart.
    segment: Texts

    @classmethod
    def none(cls) -> Self:
        real, whole, mask, text = (np.empty(0, kind) for kind in (float, np.int64, bool, object))
        return cls(real, whole, whole, whole, whole, real, mask, real, mask, text, text)

    def __len__(self) -> int:
        return self.day.size

    def __getitem__(self, rows: Mask | Indices) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def kind(self, row: int) -> Kind:
        return self.item.item(row), self.day.item(row), self.nights.item(row)

    def kinds(self) -> tuple[list[Kind], Indices]:
        """The distinct things asked for, and the position among them of each row."""
        table = np.column_stack([self.item, self.day, self.nights])
        _, firsts, positions = np.unique(table, axis=0, return_index=True, return_inverse=True)
        return [self.kind(row) for row in firsts.tolist()], positions

    @property
    def lead(self) -> Indices:
        """Whole days from booking to use."""
        return np.maximum(self.day - self.booked_at.astype(np.int64), 0)

    @property
    def shows_lead_times(self) -> bool:
        """Whether the bookings span long enough to tell what share of a day's is made how far ahead."""
        return bool(np.ptp(self.booked_at) + 1 >= np.quantile(self.lead, 0.9))
