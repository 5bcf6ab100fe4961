"""The one form that every history is read into: what was asked for, when, at what value, and its outcome."""

from dataclasses import dataclass, fields
from datetime import date
from typing import Self

import numpy as np
from numpy.typing import NDArray

from app.engine.arrays import Floats, Indices

Kind = tuple[int, int, int]  # item, day, nights
Mask = NDArray[np.bool_]
Texts = NDArray[np.object_]

# These two marks are values of ordinary fields, so they last through a session's ledger and request log.
# The `booked_at` of a booking whose day of booking is unknown is earlier than any real one.
UNDATED = float(date(1970, 1, 2).toordinal())
# This is the `segment` of a room that is kept from sale, as for its owner. A block is no demand.
BLOCK = "(block)"


@dataclass(frozen=True)
class Bookings:
    """A table of bookings, held as one array for each field.

    Times are days as `days.py` defines them: the ordinal of the local date, plus the part of it gone by.
    """

    booked_at: Floats
    # The day the capacity is used: the arrival, the departure of a flight, or else the day of booking.
    day: Indices
    nights: Indices
    # The position of the room type among those given a capacity, or of the product in the network.
    item: Indices
    quantity: Indices
    # The amount paid or offered for one unit and the whole stay. It is NaN unless it is above 0.
    value: Floats
    sold: Mask
    # The time of cancellation: infinity if there was none, and minus infinity if its day is unknown.
    cancelled_at: Floats
    # Whether the guest did not come. A no-show also counts as cancelled on its `day`.
    no_show: Mask
    # The seller's id for the booking, or an empty text. Ids are distinct, and the same in a later export.
    reference: Texts
    # The channel, market segment or rate plan, or an empty text. Non-refundable bookings form their own.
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
        """Return the distinct (item, day, nights) that were asked for, and each row's position among them."""
        table = np.column_stack([self.item, self.day, self.nights])
        _, firsts, positions = np.unique(table, axis=0, return_index=True, return_inverse=True)
        return [self.kind(row) for row in firsts.tolist()], positions

    @property
    def is_undated(self) -> Mask:
        return np.asarray(self.booked_at == UNDATED)

    @property
    def is_block(self) -> Mask:
        return np.asarray(self.segment == BLOCK, dtype=bool)

    @property
    def lead(self) -> Indices:
        """Return the whole days from each booking to its day of use."""
        return np.maximum(self.day - self.booked_at.astype(np.int64), 0)

    @property
    def shows_lead_times(self) -> bool:
        """Return whether the bookings were made over enough time to show how far ahead customers book."""
        return bool(np.ptp(self.booked_at) + 1 >= np.quantile(self.lead, 0.9))
