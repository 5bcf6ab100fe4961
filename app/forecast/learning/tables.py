"""A forecast as a few tables, and the form in which they are stored."""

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
    """A forecast of the requests from the start of `today` on.

    Unless it says otherwise, a table goes by day from `today` and then by item. A guest is a unit that is
    asked for and would not be cancelled.
    """

    today: int
    guests: Floats
    """The guests who have yet to ask, also by the nights of the stay."""
    scale: Floats
    """The amount that `values` multiply, also by the nights of the stay."""
    values: Floats
    """What guests pay, also by class of length, at the engine's `SHARES` of them from the top."""
    timing: Floats
    """The share of `guests` who ask in each bucket of lead time, also by class of length."""
    comes: Floats
    """The share of the requests that would not be cancelled, also by class of length."""
    error: Floats
    """The standard deviation of the guests who have yet to ask for that night, as a share of them."""
    asked: Floats
    """The guests who have asked for that night already, taken or not, by day and pool."""
    busiest: Floats
    """The guests who asked for the busiest past nights, by pool alone."""
    house_error: Floats
    """The same as `error` for all the items together, by day alone. It is less than a thin item's."""
    house_busiest: float
    """The same as `busiest` for all the pools together, whose busiest nights need not coincide."""
    no_show: float
    """The share of no-shows among the bookings that stand on their day."""
    cancellations: Cancellations
    lumpiness: Floats
    """The relative error of a night's cancellations beyond that of independent ones, by day alone."""
    segments: tuple[str, ...]
    """The segments that have hazards of cancelling of their own, in order."""
    offers: Floats = field(default_factory=lambda: np.zeros((3, 0)))
    """The offers that were made in price mode, as `tally_offers` counts them."""
    prices: dict[str, Floats] = field(default_factory=dict)
    """What a rolling session has learned about prices, as tables that `LearnedPrices` names."""

    def revenue(self) -> Floats:
        """Return what all of `guests` would pay, in the same shape."""
        means = (self.values[..., 1:] + self.values[..., :-1]) / 2 @ np.diff(SHARES)
        classes = length_class(np.arange(1, self.guests.shape[2] + 1))
        return np.asarray(self.guests * self.scale * means[:, :, classes])

    def error_of(self, sets: Floats) -> Floats:
        """Return `error` by day for each set of room types. `sets` has a row of ones and zeros for each.

        A type's error is the house's and that of its share. The errors of the shares cancel in part within a
        set, and wholly in the house.
        """
        guests = by_night(self.guests) + 1e-9
        house, of_sets = guests.sum(axis=1, keepdims=True), guests @ sets.T
        common = np.minimum(self.house_error[:, None], self.error) ** 2
        of_shares = (guests**2 * (self.error**2 - common)) @ sets.T / of_sets**2
        left = (house - of_sets + 1e-12) / (house - guests**2 @ sets.T / of_sets + 1e-12)
        return np.asarray(np.sqrt((guests * common) @ sets.T / of_sets + of_shares * left.clip(0, 1)))

    def busiest_of(self, sets: Floats) -> Floats:
        """Return `busiest` for each set of pools. `sets` has a row of ones and zeros for each.

        Pools are not all busiest on the same nights, so their sum overstates a set. How much is known for
        all the pools together, and a set bears its part of that.
        """
        sums, whole = sets @ self.busiest, self.busiest.sum()
        part = (sums - (sets * self.busiest).max(axis=1)) / max(whole - self.busiest.max(), 1e-9)
        return np.asarray(sums - part * max(whole - self.house_busiest, 0.0))

    def to_bytes(self) -> bytes:
        plain = {each.name: getattr(self, each.name) for each in fields(self)}
        del plain["cancellations"], plain["prices"]
        plain |= {_PRICES + name: table for name, table in self.prices.items()}
        plain["hazards"] = self.cancellations.hazards
        arrays = {name: np.array(each, str if name == "segments" else None) for name, each in plain.items()}
        stream = io.BytesIO()
        np.savez(stream, **{name: _rounded(name, each) for name, each in arrays.items()})  # type: ignore[arg-type]
        return stream.getvalue()

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        with np.load(io.BytesIO(stored)) as arrays:
            tables = {name: arrays[name].astype(float) for name in _TABLES}
            # Release 0.2.0 stored nothing for the house, and one lumpiness for all days.
            is_whole = "house_error" in arrays
            house_error = arrays["house_error"] if is_whole else tables["error"].min(axis=1)
            return cls(
                house_error=house_error.astype(float),
                house_busiest=float(arrays["house_busiest"] if is_whole else tables["busiest"].sum()),
                today=int(arrays["today"]),
                no_show=float(arrays["no_show"]),
                cancellations=Cancellations(arrays["hazards"].astype(float)),
                lumpiness=np.full(len(house_error), arrays["lumpiness"], float),
                segments=tuple(arrays["segments"].tolist()),
                prices={
                    name.removeprefix(_PRICES): arrays[name].astype(float)
                    for name in arrays
                    if name.startswith(_PRICES)
                },
                **tables,
            )


_TABLES = ("guests", "scale", "values", "timing", "comes", "error", "asked", "busiest", "offers")
_PRICES = "prices."
# These tables are most of the size. They hold shares and ratios, for which three digits are enough.
_HALF_PRECISION = ("values", "timing")


def _rounded(name: str, array: Floats) -> Floats:
    if array.dtype != float:
        return array
    return array.astype(np.float16 if name in _HALF_PRECISION else np.float32)


def by_night(guests: Floats) -> Floats:
    """Return the totals by night and item of a table by day of arrival, item and nights."""
    staying = np.cumsum(guests[:, :, ::-1], axis=2)[:, :, ::-1]
    nights = np.zeros(guests.shape[:2])
    for later in range(min(guests.shape[2], len(guests))):
        nights[later:] += staying[: len(guests) - later, :, later]
    return nights
