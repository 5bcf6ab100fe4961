"""A revenue manager's edits to some days of the calendar, and the settings for all of them."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import AfterValidator, ConfigDict, Field, model_validator

from app.engine.arrays import Indices
from app.history.bookings import Mask
from app.history.options import MAX_STAY_NIGHTS
from app.selling import exact, limits
from app.selling.definitions.definition import Tick
from app.selling.definitions.upgrades import Upgrades
from app.selling.errors import invalid
from app.selling.formats.fields import (
    Amount,
    Day,
    Document,
    FieldError,
    Flag,
    Id,
    Number,
    PositiveAmount,
    Whole,
)

MOST_EDITS = 2_000
MOST_DEMAND_FACTOR = 100
# Each plan adds a message for every date and type to a feed. The limit is a judgement.
MOST_RATE_PLANS = 20
USUAL_RATE_CODE = "BAR"
# At an elasticity of 1 the base rate is the best rate for a night with room to spare, so this default
# takes the seller's own rates to be right on such nights.
USUAL_ELASTICITY = 1.0
ELASTICITY_RANGE = (0.1, 10.0)
STAY_RULES = ("min_stay", "max_stay", "closed_to_arrival", "closed_to_departure")
MIDNIGHT = "00:00"
CHANGES = (
    "capacity",
    "floor",
    "ceiling",
    "rate",
    "closed",
    "demand_factor",
    "base_rate",
    *STAY_RULES,
    "keep_stays_open",
)

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)


def on_weekdays(days: Indices, weekdays: Sequence[Weekday]) -> Mask:
    """Return which of these ordinals fall on one of the weekdays."""
    return np.array([name in weekdays for name in WEEKDAYS])[(days - 1) % len(WEEKDAYS)]


def _one_line(text: str) -> str:
    if any(unicodedata.category(each) in ("Cc", "Cs", "Zl", "Zp") for each in text):
        raise ValueError("may not contain control characters or line breaks")
    return text


def _code(text: str) -> str:
    if not text.isprintable() or text != text.strip():
        raise ValueError("a code has only printable characters, and no space at either end")
    return text


def _before_noon(text: str) -> str:
    if not re.fullmatch(r"(0[0-9]|1[01]):[0-5][0-9]", text):
        raise ValueError("expected a time from 00:00 to 11:59 on the morning after the night, such as 04:00")
    return text


DayEnd = Annotated[str, Field(strict=True, examples=["04:00"]), AfterValidator(_before_noon)]
StayLength = Annotated[int, Field(strict=True, ge=1, le=MAX_STAY_NIGHTS), Whole]
Elasticity = Annotated[Number, Field(ge=ELASTICITY_RANGE[0], le=ELASTICITY_RANGE[1])]
# OpenTravel allows 16 characters for the shortest of the three codes, and OPERA allows more.
Code = Annotated[str, Field(strict=True, min_length=1, max_length=16), AfterValidator(_code)]
Note = Annotated[str, Field(strict=True, max_length=200), AfterValidator(_one_line)]


class CalendarEdit(Document):
    """A change to some days. Where two edits set the same thing for a day, the later one holds."""

    model_config = ConfigDict(serialize_by_alias=True)

    first: Day = Field(alias="from")
    last: Day = Field(alias="to")
    """The last day. It may lie past the days that are open, and the edit applies to those when they open."""
    type: Id | None = None
    """The room type or the leg to change. All are changed unless it is given, but `capacity` needs it."""
    weekdays: Annotated[list[Weekday], Field(min_length=1, max_length=len(WEEKDAYS))] | None = None
    capacity: Amount | None = None
    """The whole capacity of each day, including what is booked. A cut below that keeps the bookings."""
    floor: Amount | None = None
    """The lowest rate to publish."""
    ceiling: PositiveAmount | None = None
    """The highest rate to publish."""
    rate: PositiveAmount | None = None
    """The rate to publish, whatever the hurdle."""
    base_rate: PositiveAmount | None = None
    """What you would charge yourself. The rate to publish is worked out from it."""
    keep_stays_open: Flag | None = None
    """If true, a stay on these days is sold at the calendar's rates even if later guests would pay more."""
    closed: Flag | None = None
    """If true, nothing that uses these days is sold. False opens them again."""
    demand_factor: Annotated[Number, Field(ge=0, le=MOST_DEMAND_FACTOR)] | None = None
    """The factor by which to multiply the requests still expected for every stay that includes one of these
    days.
    """
    min_stay: StayLength | None = None
    """The fewest nights of a stay that arrives on one of these days. Send 1 to lift it."""
    max_stay: StayLength | None = None
    """The most nights of a stay that arrives on one of these days. Send the session's `max_nights`, or more,
    to lift it.
    """
    closed_to_arrival: Flag | None = None
    """If true, no stay may begin on these days, though one may pass through them. False lifts it."""
    closed_to_departure: Flag | None = None
    """If true, no stay may end on the morning of these days. False lifts it."""
    note: Note | None = None

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.last < self.first:
            raise FieldError(f"{self.last} is before `from`, which is {self.first}", "to")
        if all(getattr(self, name) is None for name in CHANGES):
            raise FieldError("nothing to change; send one or more of " + ", ".join(CHANGES))
        pairs = ("floor", "ceiling"), ("floor", "rate"), ("rate", "ceiling"), ("min_stay", "max_stay")
        for lower, higher in pairs:
            low, high = getattr(self, lower), getattr(self, higher)
            if low is not None and high is not None and low > high:
                raise FieldError(f"the {lower} ({low:.15g}) is above the {higher} ({high:.15g})", lower)
        return self

    @property
    def sets_stay_rules(self) -> bool:
        return any(getattr(self, name) is not None for name in STAY_RULES)

    def positions_in(self, days: Indices) -> Indices:
        """Return the positions of the edit's days among `days`, which are ordinals in ascending order."""
        positions = np.arange(*np.searchsorted(days, [self.first.toordinal(), self.last.toordinal() + 1]))
        return positions[on_weekdays(days[positions], self.weekdays or WEEKDAYS)]

    def has_day_from(self, today: int) -> bool:
        """Return whether the edit applies to any day from `today` on."""
        days = range(max(self.first.toordinal(), today), self.last.toordinal() + 1)[: len(WEEKDAYS)]
        return any(WEEKDAYS[date.fromordinal(day).weekday()] in (self.weekdays or WEEKDAYS) for day in days)


class Edit(CalendarEdit):
    """An edit that was made. It is forgotten once its last day has passed."""

    id: int
    made_at: datetime


class RatePlan(Document):
    """A rate that follows the published one, by either a percentage or an amount."""

    code: Code
    """The code by which the systems that take the feeds know the plan."""
    percent: Annotated[Number, Field(gt=-100, le=1_000)] | None = None
    """The percentage to add. A plan that is 10% cheaper has -10."""
    amount: Annotated[Number, Field(ge=-limits.AMOUNT, le=limits.AMOUNT)] | None = None
    """The amount to add for each room and night. It may be negative."""

    @model_validator(mode="after")
    def _has_one_rule(self) -> Self:
        if (self.percent is None) == (self.amount is None):
            raise FieldError("give either `percent` or `amount`")
        return self

    def rate_from(self, rate: float | None, tick: Decimal) -> Decimal | None:
        """Return the plan's rate to the nearest tick, or None if the night has no rate or this leaves
        none.
        """
        if rate is None:
            return None
        published, percent, amount = (
            exact.decimal(each or 0.0) for each in (rate, self.percent, self.amount)
        )
        derived = exact.down_to_tick(published * (1 + percent / 100) + amount + tick / 2, tick)
        return derived if derived > 0 else None


class NewType(Document):
    """A room type to add to a rolling session."""

    type: Id
    """Its name, as your exports spell it."""
    capacity: Amount
    """Its usual number of rooms."""
    like: Id
    """The type whose rates, lengths of stay and demand for each room it borrows, until it has a history."""


class AddedType(NewType):
    """A room type that was added after the first import."""

    added_on: Day
    edits_before: int
    """The id of the last edit that was made before it. No capacity that such an edit sets applies to it."""


class CalendarSettings(Document):
    """The calendar's settings. One that is left out stays as it is, and null restores its default."""

    elasticity: Elasticity | None = None
    """The percentage of demand that is lost for each per cent above the base rate, as assumed until it has
    been measured. It is 1 by default.
    """
    lowest_multiple: Annotated[Number, Field(ge=0.1, le=1)] | None = None
    """No rate is below this many times the base rate, unless an edit says so. It is 0.7 by default."""
    highest_multiple: Annotated[Number, Field(ge=1, le=10)] | None = None
    """No rate is above this many times the base rate, unless an edit says so. It is 1.5 by default."""
    largest_move: Annotated[Number, Field(ge=0.01, le=10)] | None = None
    """The most that a publication may change a rate, as a share of it. It is 0.25 by default."""
    keep_order: Flag | None = None
    """Whether a better room on a ladder of upgrades is never cheaper. It is true by default."""
    unit_cost: Amount | None = None
    """What it costs to sell one unit for one day, such as cleaning and breakfast. It is 0 by default."""
    experiment: Annotated[Number, Field(ge=0, le=0.15)] | None = None
    """The largest random step up or down on a published rate, as a share of it. It is 0.08 by default, and 0
    turns the experiment off.
    """
    tick: Tick | None = None
    """Rates are multiples of this. By default it is the currency's minor unit, or 0.01 without a currency."""
    rates_in_use_since: Day | None = None
    """The day from which you have charged the calendar's rates without publishing them. Bookings made
    from then on do not move the base rates. Without it, the session judges this from the amounts paid.
    """
    upgrades: Upgrades | None = None
    """Ladders of room types, each from the plainest to the best. A booking may be housed in any
    better type.
    """
    day_ends_at: DayEnd | None = None
    """The local time of the night audit, as HH:MM. A night stays on sale until that time on the next morning,
    and the daily refresh waits for it. It is 00:00 by default.
    """
    hotel_code: Code | None = None
    """The code by which the systems that take the feeds know the hotel."""
    rate_code: Code | None = None
    """The code of the rate plan that the feeds set. It is BAR by default."""
    rate_plans: Annotated[list[RatePlan], Field(max_length=MOST_RATE_PLANS)] | None = None
    """Further rates that follow the published one, such as a non-refundable rate or one with breakfast."""
    room_codes: dict[Annotated[str, Field(max_length=200)], Code] | None = None
    """The code of each room type, where "" stands for all rooms as one pool. A type without a code is sent
    under its own name.
    """

    def check_rate_codes(self) -> None:
        """Refuse settings in which two rates would go into a feed under one code."""
        codes = [self.rate_code or USUAL_RATE_CODE]
        for at, plan in enumerate(self.rate_plans or ()):
            if plan.code == codes[0]:
                raise invalid(f"{plan.code!r} is also the code of one of the `rate_plans`", "rate_code")
            if plan.code in codes:
                raise invalid(f"another plan has the code {plan.code!r}", "rate_plans", at, "code")
            codes.append(plan.code)
