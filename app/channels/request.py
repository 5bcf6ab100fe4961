"""What a reader of the calendar asks for: parameters over HTTP, flags on the command line."""

from datetime import datetime

from pydantic import Field

from app.calendar.reading import Reader
from app.channels.feeds import Feed, Feeds, Format
from app.rolling.catalog import RollingCatalog
from app.rolling.edits import CalendarSettings, Code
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

    def feed(self, reader: Reader, now: datetime) -> Feed:
        catalog = reader.session.catalog
        codes = catalog.terms.calendar if isinstance(catalog, RollingCatalog) else CalendarSettings()
        given = self.model_dump(include={"hotel_code", "rate_code"}, exclude_none=True)
        calendar = reader.calendar(self.first, self.last, self.type)
        return Feeds(calendar, codes.model_copy(update=given), now).make(self.format, self.part)
