"""The record of the rates that are on sale, with their random part and what is needed to learn from it."""

import hashlib
import io
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any, Self

import numpy as np

from app.engine.arrays import Floats, Indices
from app.forecast.seasons import WEEK
from app.history.bookings import Mask

FORMAT = 1
# All nights of a block get the same step, so that most stays meet only one. Two weeks is a judgement.
BLOCK_NIGHTS = 14
# Exports bring bookings late, so each refresh counts the last eight weeks afresh. It is a judgement.
RECOUNTED_DAYS = 56
# What a night has in each table if it was never published. The last axis of a table goes by night.
_BLANKS: dict[str, Any] = {
    **dict.fromkeys(("rates", "base"), np.nan),
    **dict.fromkeys(("pace", "centre", "step", "busy"), 0.0),
    "is_clear": False,
}


@dataclass(frozen=True)
class Publication:
    """All the rates that are on sale from one moment on, including those that earlier publications set."""

    published_at: float
    """The ordinal of the local day, with the time of day as a fraction."""
    items: tuple[str, ...]
    first: int
    """The ordinal of the first night in the tables."""
    rates: Floats
    """The rates by item and night, with NaN where none is on sale."""
    base: Floats
    """The base rates from which they were made."""
    is_clear: Mask
    """Whether each item's night has a fresh random step and room to spare. A stay is evidence only if all
    its nights do.
    """
    pace: Floats
    """The requests for such stays that are expected in a day, by bucket of lead time and day of arrival."""
    centre: Floats
    """The logarithm of those stays' multiple of the base rate without the step, by day of arrival."""
    step: Floats
    """What the random step adds to `centre`."""
    busy: Floats
    """How far each night counts as busy, from 0 to 1."""

    @property
    def nights(self) -> range:
        return range(self.first, self.first + self.rates.shape[1])

    def aligned(self, items: tuple[str, ...], nights: range) -> Self:
        """Return the record with tables for exactly these items and nights."""
        columns = np.array(nights, np.int64) - self.first
        columns[(columns < 0) | (columns >= len(self.nights))] = -1
        rows = [self.items.index(item) if item in self.items else -1 for item in items]
        tables: dict[str, Any] = {}
        for name, blank in _BLANKS.items():
            table = np.pad(getattr(self, name), (0, 1), constant_values=blank)[..., columns]
            tables[name] = table[:-1] if name == "pace" else table[rows] if table.ndim == 2 else table
        return replace(self, items=items, first=nights.start, **tables)

    def over(self, on_sale: Self | None, first: date | None, last: date | None) -> Self:
        """Return the record of publishing only the nights from `first` to `last`, over what is on sale."""
        nights = np.array(self.nights)
        is_new = (nights >= (first or date.min).toordinal()) & (nights <= (last or date.max).toordinal())
        kept = on_sale.aligned(self.items, self.nights) if on_sale else None
        if kept and week_of(kept.published_at) != week_of(self.published_at):
            kept = kept._without_evidence()
        tables = {
            name: np.where(is_new, getattr(self, name), getattr(kept, name) if kept else blank)
            for name, blank in _BLANKS.items()
        }
        return replace(self, **tables)

    def restored(
        self, on_sale: Self | None, published_at: float, first: date | None, last: date | None
    ) -> Self:
        """Return the record of publishing these nights' rates again. Their steps are no longer evidence."""
        latest = on_sale or self
        nights = range(int(published_at), max(latest.nights.stop, self.nights.stop))
        again = replace(self.aligned(latest.items, nights)._without_evidence(), published_at=published_at)
        return again.over(on_sale, first, min(last or date.max, date.fromordinal(self.nights[-1])))

    def to_bytes(self) -> bytes:
        arrays = {each.name: np.array(getattr(self, each.name)) for each in fields(self)}
        arrays |= {
            name: arrays[name].astype(np.float32) for name in ("base", "pace", "centre", "step", "busy")
        }
        stream = io.BytesIO()
        np.savez_compressed(stream, format=FORMAT, **arrays)  # type: ignore[arg-type]
        return stream.getvalue()

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        with np.load(io.BytesIO(stored)) as arrays:
            if (version := int(arrays["format"])) > FORMAT:
                raise ValueError(f"the publication has format {version}, which only a later release can read")
            tables = {name: arrays[name].astype(type(blank)) for name, blank in _BLANKS.items()}
            return cls(
                float(arrays["published_at"]), tuple(arrays["items"].tolist()), int(arrays["first"]), **tables
            )

    def _without_evidence(self) -> Self:
        return replace(self, is_clear=np.zeros_like(self.is_clear), pace=np.zeros_like(self.pace))


def week_of(day: float) -> int:
    """Return the number of the week, from Monday to Sunday, in which a day lies."""
    return (int(day) - 1) // WEEK


def needed_since(today: int) -> int:
    """Return the first day whose publications are needed to refresh a session that stands at `today`."""
    return today - RECOUNTED_DAYS


def random_signs(seed: int, day: float, nights: Indices) -> Floats:
    """Return 1 or -1 for each night. It depends only on the seed, the week of `day` and the night's block."""
    blocks, positions = np.unique(nights // BLOCK_NIGHTS, return_inverse=True)
    draws = (
        hashlib.blake2b(f"{seed} {week_of(day)} {block}".encode()).digest()[0] for block in blocks.tolist()
    )
    return np.array([1.0 if draw % 2 else -1.0 for draw in draws])[positions]
