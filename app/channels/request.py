"""Which part of the calendar is asked for, and in which format. These are both query parameters and flags."""

from datetime import datetime

from pydantic import Field

from app.calendar.reader import CalendarReader
from app.channels.feeds import Feed, Feeds, Format
from app.rolling.edits import Code
from app.selling.formats.fields import Day, Document, Id


class CalendarRequest(Document):
    first: Day | None = Field(default=None, alias="from", description="By default the first day there is.")
    last: Day | None = Field(default=None, alias="to", description="By default the last day there is.")
    type: Id | None = Field(default=None, description="Only this room type, or this leg.")
    format: Format = "json"
    hotel_code: Code | None = Field(default=None, description="In place of the one in the settings.")
    rate_code: Code | None = Field(default=None, description="In place of the one in the settings.")
    part: int = Field(
        default=1, ge=1, le=1_000, description="Of `opera_hurdles`, which has 4,000 rows in each."
    )

    def feed(self, reader: CalendarReader, now: datetime) -> Feed:
        given = self.model_dump(include={"hotel_code", "rate_code"}, exclude_none=True)
        calendar = reader.calendar(self.first, self.last, self.type)
        settings = reader.settings.model_copy(update=given)
        settings.check_rate_codes()
        return Feeds(calendar, settings, now).make(self.format, self.part)
