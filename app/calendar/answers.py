"""The calendar as the API and the command line answer it."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal

from pydantic import ConfigDict

from app.rolling.edits import Edit
from app.selling.definitions.definition import Mode

RateBasis = Literal["model", "floor", "ceiling", "set", "sold_out", "unknown"]
BaseRateSource = Literal["given", "learned", "unseen_season"]
Concern = Literal["oversold", "rate_below_hurdle", "selling_out", "cancellations", "behind_last_year"]


class Described:
    """A base for answers whose fields' docstrings go into the API's document."""

    __pydantic_config__ = ConfigDict(use_attribute_docstrings=True)


@dataclass(frozen=True)
class RateAssumption(Described):
    """The assumption about demand on which the rates rest."""

    elasticity: float | None
    """The elasticity in use, as the mean over the open days. It is null for a defined session in price mode,
    which has its own valuations.
    """
    stated_elasticity: float | None
    learned_from: int
    """The number of offers, or of requests under the experiment, that have corrected the elasticity."""
    tick: float
    text: str
    caution: str | None = None
    """What must be checked before selling at these rates, if anything."""


@dataclass(frozen=True)
class DayLastYear(Described):
    date: dt.date
    """The date 364 days earlier, which is the same day of the week."""
    booked: float
    """The units that were booked as many days ahead as this year's day is now."""
    revenue: float
    final_booked: float
    final_revenue: float
    capacity: float
    """The type's usual capacity, whatever this year's edits. It is 0 if the type did not exist yet."""


@dataclass(frozen=True)
class CalendarDay(Described):
    date: dt.date
    type: str | None
    resource: str
    capacity: float
    booked: float
    held: float
    booking_limit: float
    """The most units that may be booked and held."""
    available: float
    """The units that can still be sold, counting upgrades. It is 0 if the day is closed or over."""
    allotment: float
    """The part of `available` to offer on a channel that counts each type apart. Types on a ladder share
    their rooms, so all that is available cannot be sold together, but all the allotments can.
    """
    upgrades_needed: float
    """How many of the type's bookings and holds must be housed in better types."""
    occupancy: float | None
    """The share of capacity that is booked. With upgrades it can pass 1. It is null if there is no
    capacity.
    """
    expected_occupancy: float | None
    """The share of capacity that is expected to be used in the end."""
    revenue: float | None
    """The revenue on the books, with a stay's total spread evenly over its nights."""
    hurdle: float | None
    """The bid price: what a sale gives up in later bookings. It is null when nothing is left."""
    reference_rate: float | None
    """The same as `base_rate`."""
    base_rate: float | None
    """What you would charge yourself. It is null if none was given and there is no history to go by."""
    base_rate_source: BaseRateSource | None
    """Whether the base rate was given or learned, or is only a guess for a season that the history lacks."""
    rate: float | None
    """The rate to publish."""
    step: float
    """The random part of a published rate, as a share of it. It is 0 outside a publication."""
    published_rate: float | None
    """The rate that is on sale. It is null until a publication has covered this day."""
    rate_basis: RateBasis
    explanation: str
    stays: str | None
    """A letter for each length of stay from this date, beginning with one night. It is Y if a query at the
    sum of those nights' rates would be accepted now, and otherwise N.
    """
    suggested_min_stay: int | None
    """The shortest open stay from this date, if shorter ones have room but would earn less than the later
    guests whom they displace. Otherwise it is null.
    """
    closed: bool
    min_stay: int | None
    """The fewest nights that an edit allows a stay which arrives on this date. It is null without a limit."""
    max_stay: int | None
    """The most nights that an edit allows a stay which arrives on this date. It is null without a limit."""
    closed_to_arrival: bool
    closed_to_departure: bool
    """Whether no stay may end on the morning of this date."""
    pickup: dict[str, float] | None
    """The units gained, less those cancelled, since the start of the day 1, 7 and 30 days ago."""
    last_year: DayLastYear | None
    edits: list[int]
    """The ids of the edits that are in force on this day."""


@dataclass(frozen=True)
class HouseNight(Described):
    """One night of all room types together."""

    date: dt.date
    capacity: float
    booked: float
    held: float
    available: float
    """The rooms that can still be sold. Types on a ladder share rooms, so this is less than their sum."""
    upgrades_needed: float
    oversold: float
    """The bookings that no room of their type or a better one is left for."""
    occupancy: float | None
    expected_occupancy: float | None
    revenue: float | None


@dataclass(frozen=True)
class MonthLastYear(Described):
    """The same days last year, both at the same point of their sale and as they ended."""

    occupancy: float | None
    average_rate: float | None
    revpar: float | None
    final_occupancy: float | None
    final_average_rate: float | None
    final_revpar: float | None


@dataclass(frozen=True)
class CalendarMonth(Described):
    """Totals over those days of a month that were asked for."""

    month: str
    type: str | None
    """The room type or leg. It is null for all types together."""
    days: int
    capacity: float
    booked: float
    revenue: float | None
    occupancy: float | None
    expected_occupancy: float | None
    average_rate: float | None
    revpar: float | None
    """The revenue for each unit of capacity."""
    last_year: MonthLastYear | None
    """Last year's figures. They are null unless the history covers all of these days."""


@dataclass(frozen=True)
class Attention(Described):
    date: dt.date
    type: str | None
    reason: Concern
    text: str


@dataclass(frozen=True)
class Calendar(Described):
    as_of: dt.date
    first: dt.date
    """The first day that the session has, whichever days were asked for."""
    last: dt.date
    types: list[str | None]
    kind: Literal["stays", "departures"]
    editable: bool
    mode: Mode
    currency: str | None
    assumption: RateAssumption
    upgrades: list[list[str]]
    """The ladders of types, each from the plainest to the best."""
    has_had_stay_rules: bool
    """Whether an edit has ever set a rule for stays. From then on, OpenTravel's feed states every rule."""
    days: list[CalendarDay]
    house: list[HouseNight]
    """A row for each night that was asked for, over all types. It is empty for departures."""
    months: list[CalendarMonth]
    attention: list[Attention]
    """The days that need a look, the most urgent first."""


@dataclass(frozen=True)
class CurvePoint(Described):
    """The units on the books at the end of one day of the sale."""

    days_before: int
    booked: float | None
    last_year: float | None
    forecast: float | None


@dataclass(frozen=True)
class DayInDetail(Described):
    day: CalendarDay
    assumption: RateAssumption
    edits: list[Edit]
    curve: list[CurvePoint]
    """The booking curve. It is empty unless the session rolls."""
