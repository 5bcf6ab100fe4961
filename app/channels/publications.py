"""What a publication holds, and how its rates differ from those that were on sale before it."""

import datetime as dt
import lzma
from collections.abc import Sequence
from typing import Self

from pydantic import BaseModel, ConfigDict, Field

from app.calendar.answers import Calendar, CalendarDay
from app.rolling.edits import RatePlan


class _Described(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True, serialize_by_alias=True, validate_by_name=True)


class RateChange(_Described):
    """A rate that differs from the one on sale."""

    date: dt.date
    type: str | None
    previous: float | None
    """The rate on sale. It is null if none has been published for this date and type."""
    rate: float
    base_rate: float | None
    step: float
    """The random part of the rate, as a signed share of it."""


class ChangeCounts(_Described):
    """How a publication's rates compare with those on sale before it. Each count is of dates and types."""

    new: int
    """The rates for which none had been published."""
    raised: int
    lowered: int
    unchanged: int
    without_rate: int
    """The days that have no rate to publish."""
    mean_change: float | None
    """The mean change of the rates that were on sale, as a share of them. It is null if there were none."""

    @classmethod
    def of(cls, days: Sequence[CalendarDay], changes: Sequence[RateChange]) -> Self:
        moves = [each.rate / each.previous - 1 for each in changes if each.previous]
        without_rate = sum(day.rate is None for day in days)
        unchanged = len(days) - without_rate - len(changes)
        return cls(
            new=len(changes) - len(moves),
            raised=sum(move > 0 for move in moves),
            lowered=sum(move < 0 for move in moves),
            unchanged=unchanged,
            without_rate=without_rate,
            mean_change=round(sum(moves) / (len(moves) + unchanged), 4) if moves or unchanged else None,
        )


def changes_in(days: Sequence[CalendarDay], previous: Sequence[float | None]) -> list[RateChange]:
    """Return the days whose rate is not the one on sale. `previous` has that rate for each day."""
    return [
        RateChange(
            date=day.date, type=day.type, previous=was, rate=day.rate, base_rate=day.base_rate, step=day.step
        )
        for day, was in zip(days, previous, strict=True)
        if day.rate is not None and day.rate != was
    ]


class _Outline(_Described):
    first: dt.date = Field(alias="from")
    last: dt.date = Field(alias="to")
    restored_from: str | None
    """The id of the earlier publication whose rates these are, if it is a restoration."""
    counts: ChangeCounts


class PublicationPreview(_Outline):
    """What a publication would change if it were made now."""

    changes: list[RateChange]
    """The new and changed rates, in order of date and then of type."""


class PublicationSummary(_Outline):
    id: str
    published_at: dt.datetime
    published_by: str | None
    """The name of the API key. It is null for a command, and for a service that has no keys."""


class PublishedCalendar(BaseModel):
    """All that a publication's feeds are made from.

    It is validated when it is read, so a field that is added to the calendar needs a default or a migration.
    """

    calendar: Calendar
    rate_plans: list[RatePlan] | None

    def to_bytes(self) -> bytes:
        return lzma.compress(self.model_dump_json().encode(), preset=1)

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        return cls.model_validate_json(lzma.decompress(stored))
