"""Turning the rows in which a seller gives base rates into the sheet that a session stores."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from app.history.errors import listed
from app.history.options import DateOrder, DecimalMark, known_encoding
from app.rolling.edits import WEEKDAYS, Weekday, on_weekdays
from app.rolling.rate_sheet import MOST_SHEET_DAYS, RateSheet, SheetSummary
from app.selling.errors import InvalidInput, invalid
from app.selling.formats.fields import Day, Document, FieldError, Id, PositiveAmount, unknown

# This is enough for each day of the longest sheet in 45 types.
MOST_RATES = 50_000


class BaseRate(Document):
    """A rate for one `date`, or for the days from `from` to `to`."""

    date: Day | None = None
    first: Day | None = Field(default=None, alias="from")
    last: Day | None = Field(default=None, alias="to")
    weekdays: Annotated[list[Weekday], Field(min_length=1, max_length=len(WEEKDAYS))] | None = None
    type: Id | None = None
    """The room type or the leg. The rate is for all of them unless it is given."""
    rate: PositiveAmount

    @model_validator(mode="after")
    def _names_its_days(self) -> Self:
        if (self.first is None) != (self.last is None) or (self.date is None) == (self.first is None):
            raise FieldError("give either `date`, or both `from` and `to`")
        return self


class BaseRates(Document):
    """The seller's own rates. Where two entries cover a night, the one that covers fewer nights holds."""

    rates: Annotated[list[BaseRate], Field(min_length=1, max_length=MOST_RATES)]


class RateFileOptions(Document):
    """Settings for what a spreadsheet of rates leaves open."""

    date_order: DateOrder | None = Field(default=None, description="How to read a date such as 01/02/2027.")
    decimal: DecimalMark | None = Field(default=None, description="The decimal mark, as in 1.234 or 1,234.")
    encoding: str | None = Field(default=None, description="The encoding of a text file, such as cp1252.")
    sheet: str | None = Field(default=None, description="The sheet of a workbook that holds the rates.")

    @field_validator("encoding")
    @classmethod
    def _encoding_exists(cls, name: str | None) -> str | None:
        return known_encoding(name)


class RateSheetReport(SheetSummary):
    """What was stored of the rates that were sent."""

    warnings: list[str]


class RateRow(NamedTuple):
    """One rate for some nights, from a file or from JSON."""

    name: str
    """What a message calls the row, such as "line 7"."""
    pool: int | None
    """The position of its type among the session's, or None for every type."""
    first: int
    last: int
    rate: float
    weekdays: Sequence[Weekday] = WEEKDAYS
    path: tuple[str | int, ...] = ()
    """Where the row is in a JSON body."""

    def refusal(self, cause: str) -> InvalidInput:
        return invalid(cause if self.path else f"{self.name.capitalize()}: {cause}.", *self.path)


def rows_of(given: BaseRates, types: list[str]) -> list[RateRow]:
    """Return the entries of a JSON body as rows. Refuse an unknown type."""
    rows = []
    for at, each in enumerate(given.rates):
        if each.type is not None and each.type not in types:
            raise invalid(unknown("type", each.type, types), "rates", at, "type")
        first, last = (day.toordinal() for day in (each.first or each.date, each.last or each.date) if day)
        pool = None if each.type is None else types.index(each.type)
        weekdays = each.weekdays or WEEKDAYS
        rows.append(RateRow(f"/rates/{at}", pool, first, last, each.rate, weekdays, ("rates", at)))
    return rows


def sheet_of(rows: Sequence[RateRow], types: list[str], today: int) -> tuple[RateSheet, RateSheetReport]:
    """Return the sheet that the rows make from `today` on. Refuse rows that contradict each other.

    Where two rows cover a night, the one that covers fewer nights holds, so an event beats its season.
    """
    table = np.full((len(types), MOST_SHEET_DAYS), np.nan)
    sizes, sources = np.full(table.shape, np.inf), np.zeros(table.shape, np.int64)
    # In order of size, two rows that tie are compared only on the nights that no narrower row has taken.
    by_size = sorted((_size(row, len(types), today), at) for at, row in enumerate(rows))
    for size, at in by_size:
        row = rows[at]
        days = np.arange(max(row.first, today), row.last + 1)
        days = days[on_weekdays(days, row.weekdays)] - today
        cells = np.ix_(np.arange(len(types)) if row.pool is None else np.array([row.pool]), days)
        clashes = (sizes[cells] == size) & (table[cells] != row.rate)
        if clashes.any():
            other, day = rows[sources[cells][clashes][0]], today + days[clashes.any(axis=0)][0]
            raise row.refusal(
                f"it gives {row.rate:.15g} for {date.fromordinal(day)}, but {other.name} gives "
                f"{other.rate:.15g} for the same night and type"
            )
        for array, value in ((table, row.rate), (sources, at), (sizes, size)):
            array[cells] = np.where(sizes[cells] > size, value, array[cells])
    if np.isnan(table).all():
        raise invalid(f"no rate is for a day that is still to come, from {date.fromordinal(today)} on")
    sheet = RateSheet.of(table, types, today)
    warnings = _warnings(rows, [name for name in types if name not in sheet.rates], today)
    return sheet, RateSheetReport(**SheetSummary.of(sheet).model_dump(), warnings=warnings)


def _size(row: RateRow, type_count: int, today: int) -> float:
    """Return about how many nights the row covers, counting each type's. Refuse days that cannot be kept."""
    first, last = date.fromordinal(row.first), date.fromordinal(row.last)
    if last < first:
        raise row.refusal(f"it ends on {last}, before it begins on {first}")
    if row.last >= today + MOST_SHEET_DAYS:
        latest = date.fromordinal(today + MOST_SHEET_DAYS - 1)
        raise row.refusal(f"{last} is too far ahead; base rates may reach {latest}")
    nights = (row.last - row.first + 1) * len(set(row.weekdays)) / len(WEEKDAYS)
    return max(nights, 1) * (type_count if row.pool is None else 1)


def _warnings(rows: Sequence[RateRow], without_rates: list[str], today: int) -> list[str]:
    warnings = []
    if past := [row for row in rows if row.last < today]:
        warnings.append(
            f"Rates for days before {date.fromordinal(today)} were left out, beginning with {past[0].name}."
        )
    if without_rates:
        warnings.append(f"There is no rate for {listed(without_rates)}.")
    return warnings
