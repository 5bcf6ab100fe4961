"""A rate sheet: the base rates that a seller gives for many days at once."""

import math
from datetime import date
from typing import Self

import numpy as np
from pydantic import ConfigDict, Field

from app.engine.arrays import Floats
from app.selling.formats.fields import Document

# A sheet may reach three years ahead, which is a year past the longest calendar. This bounds its size.
MOST_SHEET_DAYS = 1_096


class RateSheet(Document):
    """The seller's own rates as they are stored: a row for each type, with an entry for each day."""

    first: date
    rates: dict[str, tuple[float | None, ...]]
    """The rates of each type from the day `first` on. A day without one has None."""
    edits_before: int = 0
    """The id of the last edit that was made before the sheet was given. The sheet wins over such edits."""

    @classmethod
    def of(cls, table: Floats, types: list[str], first: int) -> Self:
        """Return the sheet of a table by type and day from `first`. The table must hold at least one rate."""
        given = ~np.isnan(table)
        start = int(given.any(axis=0).argmax())
        rates = {
            name: tuple(
                None if math.isnan(rate) else rate for rate in row[start : np.flatnonzero(has)[-1] + 1]
            )
            for name, row, has in zip(types, table.tolist(), given, strict=True)
            if has.any()
        }
        return cls(first=date.fromordinal(first + start), rates=rates)

    @property
    def days(self) -> range:
        """Return the ordinals from the sheet's first day to its last."""
        first = self.first.toordinal()
        return range(first, first + max(map(len, self.rates.values())))

    def table(self, types: list[str], days: range) -> Floats:
        """Return the rates of these types on these days, with NaN where the sheet has none."""
        table = np.full((len(types), len(days)), np.nan)
        skipped, start = max(days.start - self.days.start, 0), max(self.days.start - days.start, 0)
        for row, name in zip(table[:, start:], types, strict=True):
            rates = np.array(self.rates.get(name, ())[skipped : skipped + row.size], dtype=float)
            row[: rates.size] = rates
        return table

    def as_of(self, today: int) -> Self | None:
        """Return the sheet without the days before `today`, or None if no other day is left."""
        if today <= self.days.start:
            return self
        if today >= self.days.stop:
            return None
        types = list(self.rates)
        rest = self.of(self.table(types, range(today, self.days.stop)), types, today)
        return rest.model_copy(update={"edits_before": self.edits_before})


class SheetSummary(Document):
    """The extent of a rate sheet, which is all that the ledger records of it."""

    model_config = ConfigDict(serialize_by_alias=True)

    first: date | None = Field(default=None, alias="from")
    last: date | None = Field(default=None, alias="to")
    rates: int = 0
    """The number of rates, each for one date and one type."""

    @classmethod
    def of(cls, sheet: RateSheet | None) -> Self:
        if sheet is None:
            return cls()
        count = sum(rate is not None for rates in sheet.rates.values() for rate in rates)
        return cls.model_validate(
            {"from": sheet.first, "to": date.fromordinal(sheet.days[-1]), "rates": count}
        )
