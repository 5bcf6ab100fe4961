"""Which part of the calendar is asked for, and in which format. These are both query parameters and flags."""

from datetime import date, datetime

from pydantic import Field

from app.calendar.answers import Calendar, CalendarDay
from app.calendar.reader import CalendarReader
from app.channels.feeds import Feed, Feeds, Format
from app.rolling.edits import CalendarSettings, Code
from app.selling.errors import invalid
from app.selling.formats.fields import Day, Document, Id, unknown


class DateRange(Document):
    first: Day | None = Field(default=None, alias="from", description="By default the first day there is.")
    last: Day | None = Field(default=None, alias="to", description="By default the last day there is.")


class CalendarRequest(DateRange):
    type: Id | None = Field(default=None, description="Only this room type, or this leg.")
    format: Format = "json"
    hotel_code: Code | None = Field(default=None, description="In place of the one in the settings.")
    rate_code: Code | None = Field(default=None, description="In place of the one in the settings.")
    part: int = Field(
        default=1, ge=1, le=1_000, description="Of `opera_hurdles`, which has 4,000 rows in each."
    )

    def feed(self, reader: CalendarReader, now: datetime) -> Feed:
        return self.feed_of(reader.calendar(self.first, self.last, self.type), reader.settings, now)

    def feed_of(self, calendar: Calendar, settings: CalendarSettings, now: datetime) -> Feed:
        """Return all the days of this calendar in the format, and with the codes, that were asked for."""
        given = self.model_dump(include={"hotel_code", "rate_code"}, exclude_none=True)
        settings = settings.model_copy(update=given)
        settings.check_rate_codes()
        return Feeds(calendar, settings, now).make(self.format, self.part)

    def days_of(self, calendar: Calendar) -> list[CalendarDay]:
        """Return those days of a stored calendar that were asked for."""
        if self.type is not None and self.type not in calendar.types:
            raise invalid(unknown("type", self.type, [each for each in calendar.types if each]), "type")
        first, last = self.first or date.min, self.last or date.max
        return [day for day in calendar.days if first <= day.date <= last and self.type in (None, day.type)]
