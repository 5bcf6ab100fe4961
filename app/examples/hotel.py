"""A made-up hotel of 60 rooms, and the export that its reservation system would give on any day.

It takes bookings first come, first served. Each of its years is drawn whole from a seed of its own, and an
export shows what had happened by then. So tomorrow's export continues today's, as a real one does.
"""

import heapq
import math
from collections.abc import Iterator
from datetime import date, timedelta
from random import Random
from typing import NamedTuple

HISTORY_DAYS = 800
LONGEST_LEAD = 330


class RoomType(NamedTuple):
    name: str
    rooms: int
    rate: float


class Channel(NamedTuple):
    name: str
    share: float
    rate_factor: float
    mean_lead: float
    cancels: float


class Booking(NamedTuple):
    """One request for a room, with what becomes of it. Its days are the ordinals of dates."""

    booked: int
    arrival: int
    nights: int
    room: RoomType
    channel: Channel
    rate: float
    cancelled: int | None
    comes: bool


ROOMS = (RoomType("Standard", 34, 96.0), RoomType("Superior", 18, 128.0), RoomType("Suite", 8, 195.0))
CHANNELS = (
    Channel("Direct", 0.34, 1.06, 26, 0.10),
    Channel("Online agency", 0.36, 1.0, 42, 0.28),
    Channel("Tour operator", 0.20, 0.72, 105, 0.14),
    Channel("Corporate", 0.10, 1.12, 8, 0.06),
)
IMPORT_OPTIONS = {
    "capacity": [f"{room.name}={room.rooms}" for room in ROOMS],
    "upgrades": [",".join(room.name for room in ROOMS)],
    "currency": ["EUR"],
    "max_nights": ["7"],
}
"""The parameters with which POST /v1/imports opens a session from the export."""

_NIGHTS = {1: 0.30, 2: 0.31, 3: 0.19, 4: 0.10, 5: 0.05, 6: 0.02, 7: 0.03}
_ARRIVALS_PER_ROOM = 0.41
_NO_SHOWS = 0.012
# From Monday on.
_ARRIVALS_BY_WEEKDAY = (0.85, 0.8, 0.8, 1.05, 1.75, 1.2, 0.55)
_RATES_BY_WEEKDAY = (0.94, 0.94, 0.96, 1.0, 1.14, 1.16, 0.9)
# By week of the year: a fair, a marathon, festivals. Each fills its Thursday to Saturday.
_EVENTS = {3: 2.0, 7: 2.1, 12: 1.7, 16: 1.8, 21: 1.6, 27: 1.4, 36: 1.5, 41: 1.8, 46: 2.0, 49: 2.2}
_NEW_YEAR = {(12, 29): 1.6, (12, 30): 2.6, (12, 31): 2.8}
_HEADER = "Reservation,Booked on,Arrival,Departure,Room type,Channel,Total,Status,Cancelled on"


def export(day: date) -> str:
    """Return the export that is made on the evening of `day`, as CSV."""
    today, lines = day.toordinal(), [_HEADER]
    first, last = day - timedelta(HISTORY_DAYS), day + timedelta(LONGEST_LEAD)
    for year in range(first.year - 1, last.year + 1):
        if _year_start(year + 1) > first.toordinal() and _year_start(year) <= last.toordinal():
            lines += [
                _line(f"R{year}-{number:05}", booking, today)
                for number, booking in enumerate(_taken(year), 1)
                if booking.booked <= today and booking.arrival + booking.nights > first.toordinal()
            ]
    return "\n".join(lines) + "\n"


def _line(reference: str, booking: Booking, today: int) -> str:
    days = (booking.booked, booking.arrival, booking.arrival + booking.nights)
    if booking.cancelled is not None and booking.cancelled <= today:
        fate = f"Cancelled,{date.fromordinal(booking.cancelled)}"
    else:
        fate = "No show," if not booking.comes and booking.arrival < today else "Confirmed,"
    sold = f"{booking.room.name},{booking.channel.name},{booking.rate * booking.nights:.2f}"
    return f"{reference},{','.join(str(date.fromordinal(each)) for each in days)},{sold},{fate}"


def _year_start(year: int) -> int:
    """Return the ordinal of the Monday in the low season on which the hotel's year begins.

    No stay runs past it, so that no year depends on the one before.
    """
    return date.fromisocalendar(year, 48, 1).toordinal()


def _taken(year: int) -> Iterator[Booking]:
    """Yield the requests that found a room, in the order in which they were made."""
    start, end = _year_start(year), _year_start(year + 1)
    free = {room: [room.rooms] * (end - start) for room in ROOMS}
    cancellations: list[tuple[int, Booking]] = []

    def occupy(booking: Booking, rooms: int) -> None:
        for night in range(booking.arrival - start, booking.arrival - start + booking.nights):
            free[booking.room][night] -= rooms

    for request in sorted(_requests(year), key=lambda each: each.booked):
        while cancellations and cancellations[0][0] < request.booked:
            occupy(heapq.heappop(cancellations)[1], -1)
        if min(free[request.room][request.arrival - start :][: request.nights]) > 0:
            occupy(request, 1)
            if request.cancelled is not None:
                heapq.heappush(cancellations, (request.cancelled, request))
            yield request


def _requests(year: int) -> Iterator[Booking]:
    random, end = Random(year), _year_start(year + 1)
    # Rates rise by 4% a year, and start again each century, so that any year has plausible ones.
    inflation = 1.04 ** ((year - 2000) % 100 - 25)
    mood = 1.0
    for arrival in range(_year_start(year), end):
        day = date.fromordinal(arrival)
        if day.weekday() == 0:
            mood = random.lognormvariate(0, 0.1)
        season, event = _season(day), _event(day)
        mean = _ARRIVALS_PER_ROOM * _ARRIVALS_BY_WEEKDAY[day.weekday()] * season * event * mood
        level = _RATES_BY_WEEKDAY[day.weekday()] * season**0.7 * event**0.3 * inflation
        for room in ROOMS:
            count = round(random.gauss(mean * room.rooms, math.sqrt(mean * room.rooms)))
            channels = random.choices(CHANNELS, [each.share for each in CHANNELS], k=count)
            lengths = random.choices(list(_NIGHTS), list(_NIGHTS.values()), k=count)
            for channel, nights in zip(channels, lengths, strict=True):
                lead = min(int(random.expovariate(1 / (channel.mean_lead * season))), LONGEST_LEAD)
                rate = round(room.rate * level * channel.rate_factor * random.lognormvariate(0, 0.12))
                cancels = lead > 1 and random.random() < channel.cancels
                cancelled = arrival - random.randint(1, lead) if cancels else None
                comes = cancels or random.random() > _NO_SHOWS
                stay = min(nights, end - arrival)
                yield Booking(arrival - lead, arrival, stay, room, channel, rate, cancelled, comes)


def _season(day: date) -> float:
    """Return the season's factor on demand, which is highest at the end of July."""
    return 1 + 0.3 * math.cos(2 * math.pi * (day.timetuple().tm_yday - 208) / 365)


def _event(day: date) -> float:
    _, week, weekday = day.isocalendar()
    return _NEW_YEAR.get((day.month, day.day)) or (_EVENTS.get(week, 1.0) if 4 <= weekday <= 6 else 1.0)
