"""What a seller has said of a rolling session. Everything else about it is learned."""

from datetime import date
from typing import Annotated, Self
from zoneinfo import ZoneInfo

from pydantic import Field

from app.history.options import MAX_STAY_NIGHTS, ReadingOptions
from app.rolling.edits import USUAL_ELASTICITY, CalendarSettings, Edit
from app.selling.definitions.definition import Currency, Mode, Overbooking, Policy, Uses
from app.selling.formats.fields import Amount, Document, Id, SessionId

MOST_DAYS_AHEAD = 731
MOST_ITEMS = 200
ONE_POOL = ""


class RollingTerms(Document):
    """Stored with the session, and kept by every refresh."""

    id: SessionId | None = None
    capacity: dict[str, Amount]
    """For each day: by room type, where "" stands for all rooms as one pool; or by a network's resource."""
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
    """Its clock moves only with `at` and a refresh."""
    window: tuple[date, date] | None = None
    """A backtest sells these days alone."""
    calendar: CalendarSettings = CalendarSettings()
    edits: tuple[Edit, ...] = ()
    edits_made: int = 0
    """So that no id is used twice."""

    @property
    def elasticity(self) -> float:
        return self.calendar.elasticity or USUAL_ELASTICITY

    def as_of(self, today: int) -> Self:
        """Without the edits whose days have passed."""
        return self.model_copy(
            update={"edits": tuple(each for each in self.edits if each.has_day_from(today))}
        )

    @property
    def zone(self) -> ZoneInfo:
        return self.reading.zone

    @property
    def longest(self) -> int:
        return self.max_nights if self.products is None else 1

    def open_days(self, today: int) -> range:
        """As ordinals."""
        first, last = today, today + self.days_ahead - 1
        if self.window:
            first, last = max(first, self.window[0].toordinal()), min(last, self.window[1].toordinal())
        return range(first, last + 1)
