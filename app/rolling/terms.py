"""What the seller has set for a rolling session. Everything else about it is learned."""

from datetime import date, datetime, time
from decimal import Decimal
from typing import Annotated, Self
from zoneinfo import ZoneInfo

from pydantic import Field

from app.history.options import MAX_STAY_NIGHTS, ReadingOptions
from app.pricing.rails import Rails
from app.rolling.edits import MIDNIGHT, USUAL_ELASTICITY, AddedType, CalendarSettings, Edit
from app.rolling.exclusions import Exclusion
from app.rolling.rate_sheet import RateSheet
from app.selling.definitions.definition import Currency, Mode, Overbooking, Policy, Uses, tick_of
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
    has_had_stay_rules: bool | None = None
    """Whether any edit has ever set a rule for stays."""
    added_types: tuple[AddedType, ...] | None = None
    """The room types that were added after the first import. They are the last ones in `capacity`."""
    exclusions: tuple[Exclusion, ...] | None = None
    """The dates and bookings that are left out of what is learned."""
    exclusions_made: int | None = None
    """The number of exclusions ever made, so that no id is used twice."""
    rate_sheet: RateSheet | None = None
    """The base rates that the seller has given for many days at once."""

    @property
    def elasticity(self) -> float:
        return self.calendar.elasticity or USUAL_ELASTICITY

    @property
    def tick(self) -> Decimal:
        return tick_of(self.calendar.tick, self.currency)

    @property
    def rails(self) -> Rails:
        return Rails(**self.calendar.model_dump(include=set(Rails._fields), exclude_none=True))

    def as_of(self, today: int) -> Self:
        """Return the terms without the edits whose days have all passed, and without past base rates."""
        edits = tuple(each for each in self.edits if each.has_day_from(today))
        sheet = self.rate_sheet and self.rate_sheet.as_of(today)
        return self.model_copy(update={"edits": edits, "rate_sheet": sheet})

    @property
    def zone(self) -> ZoneInfo:
        return self.reading.zone

    def end_of(self, day: int) -> datetime:
        """Return the moment at which a day's sale ends, which is at `day_ends_at` on the next morning.

        If the clocks repeat that time, it is the first of the two. If they skip it, it is read by the clock
        as it was before the change.
        """
        ends_at = time.fromisoformat(self.calendar.day_ends_at or MIDNIGHT)
        local = datetime.combine(date.fromordinal(day + 1), ends_at, self.zone)
        return datetime.fromtimestamp(local.timestamp(), self.zone)

    def day_at(self, moment: datetime) -> int:
        """Return the ordinal of the seller's day at this moment, which is yesterday until that has ended."""
        day = moment.astimezone(self.zone).toordinal()
        return day - (moment.timestamp() < self.end_of(day - 1).timestamp())

    @property
    def longest(self) -> int:
        """Return the most nights that a product on sale has."""
        return self.max_nights if self.products is None else 1

    def excess(self) -> tuple[str, int, int] | None:
        """Return what the session has too many of, with their number and the limit, or None if it fits."""
        items, days = len(self.products or self.capacity), self.days_ahead
        longest = min(self.longest, days)
        sizes = (
            ("resources", len(self.capacity) * days, MOST_RESOURCES),
            ("products", items * (days * longest - longest * (longest - 1) // 2), MOST_PRODUCTS),
        )
        return next((each for each in sizes if each[1] > each[2]), None)

    def open_days(self, today: int) -> range:
        """Return the ordinals of the days that are on sale on `today`."""
        first, last = today, today + self.days_ahead - 1
        if self.window:
            first, last = max(first, self.window[0].toordinal()), min(last, self.window[1].toordinal())
        return range(first, last + 1)
