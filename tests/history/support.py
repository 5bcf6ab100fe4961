"""Made-up bookings whose truth is known, to be written out as various systems would."""

import csv
import io
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pytest

from app.history import HistoryError, ReadingOptions
from app.history.reader import read_history


@dataclass(frozen=True)
class Stay:
    number: int
    booked: date
    arrival: date
    nights: int
    rate: float
    rooms: int
    room: str
    is_cancelled: bool

    @property
    def departure(self):
        return self.arrival + timedelta(self.nights)

    @property
    def each(self):
        return self.rate * self.nights

    @property
    def total(self):
        return self.each * self.rooms

    @property
    def cancelled_on(self):
        return self.booked + (self.arrival - self.booked) // 2 if self.is_cancelled else ""

    @property
    def dates(self):
        return [self.arrival + timedelta(night) for night in range(self.nights)]

    def says(self, stands, cancelled):
        return cancelled if self.is_cancelled else stands


def _stays(count=60):
    rng = np.random.default_rng(7)
    for n in range(count):
        arrival = date(2026, 5, 20) + timedelta(int(rng.integers(40)))
        booked = arrival - timedelta(int(rng.integers(1, 120)))
        nights, rate = int(rng.choice([1, 1, 2, 2, 3, 4, 7])), float(rng.integers(80, 130))
        rooms = (2, 3)[n % 2] if n % 5 == 1 else 1
        yield Stay(
            70_100 + n, booked, arrival, nights, rate, rooms, ("Double", "Twin", "Suite")[n % 3], n % 8 == 3
        )


GROUPS = list(_stays())
SINGLES = [replace(stay, rooms=1) for stay in GROUPS]
STANDING = [stay for stay in GROUPS if not stay.is_cancelled]
TYPES = ["Double", "Twin", "Suite"]


def table(header, rows, separator=",", encoding="utf-8"):
    """`header` has the names between bars."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([header.split("|"), *rows])
    return text.getvalue().encode(encoding)


def read(content, room_types=(), products=None, **options):
    return read_history(content, ReadingOptions(**options), room_types=room_types, products=products)


def refusal(content, *names, **options):
    with pytest.raises(HistoryError) as raised:
        read(content, *names, **options)
    return raised.value


def rooms_read(history):
    """Each room, as when it was booked, its arrival, nights and price, and whether it was cancelled."""
    found, bookings = Counter(), history.bookings
    for row in range(len(bookings)):
        days = (date.fromordinal(int(days[row])) for days in (bookings.booked_at, bookings.day))
        is_cancelled = bool(bookings.cancelled_at[row] < np.inf)
        found[*days, bookings.nights.item(row), round(bookings.value.item(row), 2), is_cancelled] += (
            bookings.quantity.item(row)
        )
    return found


def rooms_of(stays):
    found = Counter()
    for stay in stays:
        found[stay.booked, stay.arrival, stay.nights, round(stay.each, 2), stay.is_cancelled] += stay.rooms
    return found


def warns(history, words):
    return any(words in warning for warning in history.report.warnings)


def left_out(history):
    report = history.report
    assert report.rows_used + sum(entry.rows for entry in report.left_out) == report.rows_read
    return {entry.reason: entry.rows for entry in report.left_out}


def dots(day):
    return day and f"{day:%d.%m.%Y}"


def slashes(day):
    return day and f"{day:%d/%m/%Y}"


def american(day):
    return day and f"{day.month}/{day.day}/{day.year}"


def comma(amount):
    return f"{amount:,.2f}".translate(str.maketrans(",.", ".,"))


def by_room(stays):
    return [(stay, room) for stay in stays for room in range(stay.rooms)]
