"""Dates and bookings that the seller leaves out of what is learned, such as a closure or a one-off event."""

from collections.abc import Iterable
from datetime import datetime
from typing import Self

from pydantic import ConfigDict, Field, model_validator

from app.rolling.edits import Note
from app.selling.formats.fields import Day, Document, FieldError, Id

# Both bounds are judgements that keep the terms small. A session learns from three years at most.
MOST_EXCLUSIONS = 500
MOST_DAYS = 3 * 366


class NewExclusion(Document):
    """What to leave out: the dates `from` and `to`, or one booking by its `reference` or its `query`."""

    model_config = ConfigDict(serialize_by_alias=True)

    first: Day | None = Field(default=None, alias="from")
    last: Day | None = Field(default=None, alias="to")
    """The last night to leave out. The dates may be past or still to come."""
    reference: Id | None = None
    """The seller's reference of a booking, which stands for all its rooms."""
    query: Id | None = None
    """The id of a query, such as q12."""
    note: Note | None = None

    @model_validator(mode="after")
    def _names_one_thing(self) -> Self:
        if (self.first is None) != (self.last is None):
            raise FieldError("send both `from` and `to`", "to" if self.last is None else "from")
        if [self.first, self.reference, self.query].count(None) != 2:
            raise FieldError("send either `from` and `to`, or `reference`, or `query`")
        if self.first and self.last and self.last < self.first:
            raise FieldError(f"{self.last} is before the first date, {self.first}", "to")
        if len(self.days()) > MOST_DAYS:
            raise FieldError(f"one exclusion may cover at most {MOST_DAYS:,} days", "to")
        return self

    def days(self) -> range:
        """Return the ordinals of the dates that are left out."""
        return (
            range(self.first.toordinal(), self.last.toordinal() + 1) if self.first and self.last else range(0)
        )


class Exclusion(NewExclusion):
    """An exclusion in force."""

    id: int
    made_at: datetime


def excluded_days(exclusions: Iterable[Exclusion]) -> set[int]:
    return {day for exclusion in exclusions for day in exclusion.days()}
