"""A forecast in compact form. Its information is a few small tables, whatever the number of products."""

import io
from dataclasses import dataclass, field, fields
from typing import Self

import numpy as np

from app.engine.arrays import Floats
from app.engine.hedging import SHARES
from app.forecast.learning.cancellations import Cancellations
from app.forecast.stay_lengths import length_class


@dataclass(frozen=True)
class Forecast:
    """Of the requests from the start of `today` on. Tables go by day from today, and then by item."""

    today: int
    guests: Floats  # the requests that would come if taken, by nights
    scale: Floats  # by nights: the amount that `values` multiply
    values: Floats  # by class of length, at the engine's SHARES from the top
    timing: Floats  # by class of length: the share of `guests` in each bucket of lead time
    comes: Floats  # by class of length: the share of requests that would come
    error: Floats  # of the guests who will ask for that night: a standard deviation, as a share of them
    asked: Floats  # by pool, not item: the guests who have asked for that night already, taken or not
    busiest: Floats  # by pool alone: the guests who asked for the busiest past nights
    no_show: float  # of the bookings that stand on their day
    cancellations: Cancellations
    segments: tuple[str, ...]  # those that have hazards of their own, in order
    offers: Floats = field(
        default_factory=lambda: np.zeros((3, 0))
    )  # in price mode, as `tally_offers` has them

    def revenue(self) -> Floats:
        """What all of `guests` would pay, in the same shape."""
        means = (self.values[..., 1:] + self.values[..., :-1]) / 2 @ np.diff(SHARES)
        classes = length_class(np.arange(1, self.guests.shape[2] + 1))
        return np.asarray(self.guests * self.scale * means[:, :, classes])

    def to_bytes(self) -> bytes:
        plain = {each.name: getattr(self, each.name) for each in fields(self)}
        del plain["cancellations"]
        plain |= {"hazards": self.cancellations.hazards, "lumpiness": self.cancellations.lumpiness}
        arrays = {name: np.array(each, str if name == "segments" else None) for name, each in plain.items()}
        stream = io.BytesIO()
        # Single precision is ample, and what a worker reads must be what the others read.
        np.savez(stream, **{name: _single(each) for name, each in arrays.items()})  # type: ignore[arg-type]
        return stream.getvalue()

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        with np.load(io.BytesIO(stored)) as arrays:
            tables = {name: arrays[name].astype(float) for name in _TABLES}
            return cls(
                today=int(arrays["today"]),
                no_show=float(arrays["no_show"]),
                cancellations=Cancellations(arrays["hazards"].astype(float), float(arrays["lumpiness"])),
                segments=tuple(arrays["segments"].tolist()),
                **tables,
            )


_TABLES = ("guests", "scale", "values", "timing", "comes", "error", "asked", "busiest", "offers")


def _single(array: Floats) -> Floats:
    return array.astype(np.float32) if array.dtype == float else array


def by_night(guests: Floats) -> Floats:
    """From day of arrival, item and nights to night and item."""
    staying = np.cumsum(guests[:, :, ::-1], axis=2)[:, :, ::-1]
    nights = np.zeros(guests.shape[:2])
    for later in range(min(guests.shape[2], len(guests))):
        nights[later:] += staying[: len(guests) - later, :, later]
    return nights
