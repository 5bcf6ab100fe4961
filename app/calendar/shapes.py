"""The calendar as it is answered."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal

from pydantic import ConfigDict

from app.rolling.edits import Edit
from app.selling.definitions.definition import Mode

RateBasis = Literal["model", "floor", "ceiling", "set", "sold_out", "unknown"]
Concern = Literal["oversold", "rate_below_hurdle", "selling_out", "cancellations", "behind_last_year"]


class _Described:
    __pydantic_config__ = ConfigDict(use_attribute_docstrings=True)


@dataclass(frozen=True)
class RateAssumption(_Described):
    """What the rates rest on."""

    elasticity: float | None
    """The one in use. Null for a listed session in price mode, which has valuations."""
    stated_elasticity: float | None
    learned_from: int
    """The session's own offers that have corrected the stated elasticity."""
    tick: float
    text: str
    caution: str | None = None
    """What to do before selling at these rates, until it is done."""


@dataclass(frozen=True)
class DayLastYear(_Described):
    date: dt.date
    """364 days before, so the same day of the week."""
    booked: float
    """At the same point."""
    revenue: float
    final_booked: float
    final_revenue: float


@dataclass(frozen=True)
class CalendarDay(_Described):
    date: dt.date
    type: str | None
    resource: str
    capacity: float
    booked: float
    held: float
    booking_limit: float
    """The most to have standing."""
    available: float
    """What could be sold yet. 0 if the day is closed or over."""
    occupancy: float | None
    """Booked, as a share of capacity. Null without capacity."""
    expected_occupancy: float | None
    """Where it will end."""
    revenue: float | None
    """On the books, with a stay's total spread evenly over its nights."""
    hurdle: float | None
    """The bid price. Null when nothing is left."""
    reference_rate: float | None
    """What such a night is expected to fetch. Null with no history to go by."""
    rate: float | None
    """What to publish."""
    rate_basis: RateBasis
    explanation: str
    stays: str | None
    """For 1, 2, ... nights from this date: Y if a query at the sum of their rates would be accepted now."""
    closed: bool
    pickup: dict[str, float] | None
    """Units gained, less those cancelled, since the start of the day 1, 7 and 30 days ago."""
    last_year: DayLastYear | None
    edits: list[int]
    """The ids of those in force."""


@dataclass(frozen=True)
class MonthLastYear(_Described):
    """At the same point and in the end, against this year's capacity."""

    occupancy: float | None
    average_rate: float | None
    revpar: float | None
    final_occupancy: float | None
    final_average_rate: float | None
    final_revpar: float | None


@dataclass(frozen=True)
class CalendarMonth(_Described):
    """Over those of its days that were asked for."""

    month: str
    type: str | None
    """Null for all types together."""
    days: int
    capacity: float
    booked: float
    revenue: float | None
    occupancy: float | None
    expected_occupancy: float | None
    average_rate: float | None
    revpar: float | None
    """Revenue for each unit of capacity."""
    last_year: MonthLastYear | None
    """Null unless the history covers all of these days."""


@dataclass(frozen=True)
class Attention(_Described):
    date: dt.date
    type: str | None
    reason: Concern
    text: str


@dataclass(frozen=True)
class Calendar(_Described):
    as_of: dt.date
    first: dt.date
    """Of all the days that the session has, whichever were asked for."""
    last: dt.date
    types: list[str | None]
    kind: Literal["stays", "departures"]
    editable: bool
    mode: Mode
    currency: str | None
    assumption: RateAssumption
    days: list[CalendarDay]
    months: list[CalendarMonth]
    attention: list[Attention]
    """The most urgent first."""


@dataclass(frozen=True)
class CurvePoint(_Described):
    """Units at the end of a day."""

    days_before: int
    booked: float | None
    last_year: float | None
    forecast: float | None


@dataclass(frozen=True)
class DayInDetail(_Described):
    day: CalendarDay
    assumption: RateAssumption
    edits: list[Edit]
    curve: list[CurvePoint]
    """Empty unless the session rolls."""
