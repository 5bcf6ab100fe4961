"""What the seller has set for a rolling session. Everything else about it is learned."""

from datetime import date
from typing import Annotated, Self
from zoneinfo import ZoneInfo

from pydantic import Field

from app.history.options import MAX_STAY_NIGHTS, ReadingOptions
from app.rolling.edits import USUAL_ELASTICITY, CalendarSettings, Edit
from app.rolling.rate_sheet import RateSheet
from app.selling.definitions.definition import Currency, Mode, Overbooking, Policy, Uses
from app.selling.formats.fields import Amount, Document, Id, SessionId

MOST_DAYS_AHEAD = 731
MOST_ITEMS = 200
# A rolling session does not list its products, so it may be larger than a definition. These allow 32 room
# types for a year, or 16 for two, which keeps a session within a few hundred megabytes.
MOST_RESOURCES, MOST_PRODUCTS = 12_000, 350_000
ONE_POOL = ""


class RollingTerms(Document):
    """The terms are stored with the session, and every refresh keeps them."""

    id: SessionId | None = None
    capacity: dict[str, Amount]
    """The usual capacity of a day, by room type or by a network's resource. "" stands for all rooms as one
    pool.
    """
    products: dict[Id, Uses] | None = None
    """A network's products, each sold for every day of departure. Without them the session sells stays."""
    days_ahead: Annotated[int, Field(ge=1, le=MOST_DAYS_AHEAD)] = 365
    max_nights: Annotated[int, Field(ge=1, le=MAX_STAY_NIGHTS)] = 28
    mode: Mode = "accept"
    policy: Policy = Policy()
    overbooking: Overbooking | None = None
    currency: Currency | None = None
    reading: ReadingOptions = ReadingOptions()
    """How the seller's exports are read, and the time zone."""
    replay: bool = False
    """Whether the session replays the past, so that its clock moves only with `at` and a refresh."""
    window: tuple[date, date] | None = None
    """The first and last day that a backtest sells."""
    calendar: CalendarSettings = CalendarSettings()
    edits: tuple[Edit, ...] = ()
    edits_made: int = 0
    """The number of edits ever made, so that no id is used twice."""
    rate_sheet: RateSheet | None = None
    """The base rates that the seller has given for many days at once."""

    @property
    def elasticity(self) -> float:
        return self.calendar.elasticity or USUAL_ELASTICITY

    def as_of(self, today: int) -> Self:
        """Return the terms without the edits whose days have all passed, and without past base rates."""
        edits = tuple(each for each in self.edits if each.has_day_from(today))
        sheet = self.rate_sheet and self.rate_sheet.as_of(today)
        return self.model_copy(update={"edits": edits, "rate_sheet": sheet})

    @property
    def zone(self) -> ZoneInfo:
        return self.reading.zone

    @property
    def longest(self) -> int:
        """Return the most nights that a product on sale has."""
        return self.max_nights if self.products is None else 1

    def open_days(self, today: int) -> range:
        """Return the ordinals of the days that are on sale on `today`."""
        first, last = today, today + self.days_ahead - 1
        if self.window:
            first, last = max(first, self.window[0].toordinal()), min(last, self.window[1].toordinal())
        return range(first, last + 1)
