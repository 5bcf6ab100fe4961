"""Converts between moments and days. A day is the ordinal of the local date, plus the part of it gone by.

A day on which the clocks change lasts 23 or 25 hours, so the part is measured in elapsed time. That keeps the
two readings of a repeated hour in order.
"""

from datetime import date, datetime, time, tzinfo
from functools import lru_cache


def day_of(moment: datetime, zone: tzinfo) -> float:
    """Return a moment as a day in `zone`. `moment` must have an offset from UTC."""
    day = moment.astimezone(zone).toordinal()
    start, end = _start(day, zone), _start(day + 1, zone)
    return day + (moment.timestamp() - start) / (end - start)


def moment_of(day: float, zone: tzinfo) -> datetime:
    """Return a day in `zone` as a moment, to the nearest second."""
    start, end = _start(int(day), zone), _start(int(day) + 1, zone)
    return datetime.fromtimestamp(round(start + day % 1 * (end - start)), zone)


@lru_cache(maxsize=4096)
def midnight(day: int, zone: tzinfo) -> str:
    """Return the start of a day in `zone`, in ISO 8601."""
    return moment_of(day, zone).isoformat()


@lru_cache(maxsize=1 << 15)
def _start(day: int, zone: tzinfo) -> float:
    return datetime.combine(date.fromordinal(day), time(), zone).timestamp()
