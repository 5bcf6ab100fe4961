"""Summaries of the calendar's days: totals by month, and the days that need attention."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from app.calendar.answers import Attention, CalendarDay, CalendarMonth, Concern, MonthLastYear
from app.calendar.explanations import Explanations

# These thresholds are judgements of what a manager wants to see, and are not fitted to any data.
MOST_ATTENTION = 20
# A day is selling out if this share of capacity is expected to be used, and no more than NEARLY_GONE of it is
# still available.
SELLING_OUT = 0.95
NEARLY_GONE = 0.15
# A fall in bookings is worth a look if it is this share of capacity, and this many Poisson standard
# deviations.
LARGE_FALL, UNLIKELY_FALL = 0.15, 2.0
_URGENCY: tuple[Concern, ...] = (
    "oversold",
    "rate_below_hurdle",
    "selling_out",
    "cancellations",
    "behind_last_year",
)


def months(days: Sequence[CalendarDay]) -> list[CalendarMonth]:
    """Return the totals of each month by type, and for all types together if there are several."""
    groups: dict[tuple[str, str | None], list[CalendarDay]] = defaultdict(list)
    has_several = len({day.type for day in days}) > 1
    for day in days:
        for name in dict.fromkeys((None, day.type) if has_several else (day.type,)):
            groups[day.date.isoformat()[:7], name].append(day)
    return [_month(month, name, group) for (month, name), group in groups.items()]


def _month(month: str, name: str | None, days: list[CalendarDay]) -> CalendarMonth:
    capacity, booked = sum(day.capacity for day in days), sum(day.booked for day in days)
    revenue = None if days[0].revenue is None else round(sum(day.revenue or 0.0 for day in days), 2)
    expected = sum((day.expected_occupancy or 0.0) * day.capacity for day in days)
    past, last_year = [day.last_year for day in days if day.last_year], None
    if len(past) == len(days):
        then = sum(day.capacity for day in past)
        last_year = MonthLastYear(
            *_ratios(then, sum(day.booked for day in past), sum(day.revenue for day in past)),
            *_ratios(then, sum(day.final_booked for day in past), sum(day.final_revenue for day in past)),
        )
    occupancy, average_rate, revpar = _ratios(capacity, booked, revenue)
    return CalendarMonth(
        *(month, name, len({day.date for day in days}), capacity, booked, revenue),
        *(occupancy, ratio(expected, capacity, 4), average_rate, revpar, last_year),
    )


def _ratios(
    capacity: float, booked: float, revenue: float | None
) -> tuple[float | None, float | None, float | None]:
    """Return the occupancy, the average rate, and the revenue for each unit of capacity."""
    return ratio(booked, capacity, 4), ratio(revenue, booked, 2), ratio(revenue, capacity, 2)


def ratio(amount: float | None, whole: float, decimals: int) -> float | None:
    return round(amount / whole, decimals) if whole and amount is not None else None


class Rung(NamedTuple):
    """A day's type together with all better types on its ladder, which share their rooms with it."""

    capacity: float
    booking_limit: float
    booked: float
    expected: float
    has_better: bool


def attention(
    days: Sequence[CalendarDay], rungs: Sequence[Rung], today: date, words: Explanations
) -> list[Attention]:
    """Return the days that need a look.

    The kinds of concern take turns, with the nearest dates first, so that a busy season cannot hide the rest.
    """
    found: dict[Concern, list[Attention]] = {reason: [] for reason in _URGENCY}
    for day, rung in zip(days, rungs, strict=True):
        if day.date >= today and (
            concern := next(_concerns(day, rung, (day.date - today).days, words), None)
        ):
            found[concern[0]].append(Attention(day.date, day.type, *concern))
    turns = sorted(
        (turn, urgency) for urgency, reason in enumerate(_URGENCY) for turn in range(len(found[reason]))
    )
    chosen = sorted((urgency, turn) for turn, urgency in turns[:MOST_ATTENTION])
    return [found[_URGENCY[urgency]][turn] for urgency, turn in chosen]


def _concerns(day: CalendarDay, rung: Rung, ahead: int, words: Explanations) -> Iterator[tuple[Concern, str]]:
    expected = rung.expected
    if rung.booked > rung.booking_limit or (rung.booked > rung.capacity and expected >= rung.capacity + 0.5):
        types = " in this type and the better ones" if rung.has_better else ""
        coming = f", and about {expected:.0f} are expected to come" if rung.capacity else ""
        yield "oversold", f"{rung.booked:g} booked of {rung.capacity:g}{types}{coming}."
    if day.hurdle is None:
        return
    # The model's own rate may lie below a tight night's hurdle, which a minimum stay then protects.
    if (
        day.rate is not None
        and day.rate < day.hurdle
        and (day.rate_basis != "model" or not day.suggested_min_stay)
    ):
        rate, hurdle = words.money(day.rate), words.money(day.hurdle)
        yield "rate_below_hurdle", f"The rate of {rate} is below the hurdle of {hurdle}."
    if expected >= SELLING_OUT * rung.capacity and day.available <= NEARLY_GONE * rung.capacity:
        when = "today" if ahead == 0 else f"and {ahead} {'day' if ahead == 1 else 'days'} to go"
        yield "selling_out", f"Expected to sell out, with {day.available:g} left {when}."
    if day.pickup and _is_far_below(day.booked, day.booked - day.pickup["7"], day.capacity):
        yield "cancellations", f"{-day.pickup['7']:g} fewer booked than a week ago."
    if day.last_year and expected < SELLING_OUT * rung.capacity:
        then = day.last_year.booked
        if _is_far_below(day.booked, min(then, rung.capacity), day.capacity):
            yield "behind_last_year", f"{day.booked:g} booked, against {then:g} at this point last year."


def _is_far_below(booked: float, before: float, capacity: float) -> bool:
    return before - booked > max(LARGE_FALL * capacity, UNLIKELY_FALL * math.sqrt(max(before, 0.0)))
