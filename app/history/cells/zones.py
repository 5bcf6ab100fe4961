"""Decides which day is meant by a date of stay that is written as a moment, such as 2026-12-01T00:00Z.

It may be a true moment, and then the day is the one at the hotel. Or it may be a plain date that a database
has padded with a time, and then the day is the one that is written. The times of day tell these apart.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats
from app.history.bookings import Mask
from app.history.errors import HistoryError, quoted

_NOON = 0.5
# A date is padded with the first minute of its day, or with the last.
_MINUTE = 1.001 / (24 * 60)
# Hotels check guests in from 14:00 to 16:00.
_CHECK_IN = (13.99 / 24, 16.01 / 24)


class Moments(NamedTuple):
    """A column of dates with times. Each is the ordinal of the date plus the time on the clock, in days."""

    header: str
    written: Floats
    local: Floats
    """The same moments on the hotel's clock. A cell that names no zone is the same as in `written`."""
    in_utc: Mask


def days_of_stay(
    columns: Mapping[str, Moments], timezone: str, warn: Callable[[str], None]
) -> dict[str, Floats]:
    """Return the days that these columns mean, or refuse if that takes a time zone and none was given."""
    first = columns.get("arrival") or next(iter(columns.values()))
    end = columns.get("departure") if "arrival" in columns else None
    written = {name: each.written for name, each in columns.items()}
    # Midnight UTC is also the hour of check-in in California, so a lone column must have it in every row.
    padded = _at_midnight(first.written) & (_at_midnight(end.written) if end else True)
    if not end:
        padded[:] = padded.all()
    dated = ~np.isnan(first.written)
    moments = dated & ~padded
    at_noon = all((each % 1 == _NOON)[~np.isnan(each)].all() for each in written.values())
    name = quoted(first.header)
    if not moments.any() or (at_noon and not _at_midnight(first.local).all()):
        clocks = first.local[dated] % 1
        if not end and clocks.size and np.ptp(clocks) < _MINUTE and _CHECK_IN[0] < clocks[0] < _CHECK_IN[1]:
            warn(
                f"Every time in the column {name} is midnight UTC, so it was read as a plain date. If it is "
                "the hour of check-in on the day before, export the departures too."
            )
        return written
    if timezone == "UTC":
        if (in_utc := moments & first.in_utc).any():
            _ask_for_zone(name, first.written[in_utc], end.written[in_utc] if end else None, warn)
        return written
    if (
        end
        and _cross_midnight(first.local[moments], end.local[moments])
        and not _cross_midnight(first.written[moments], end.written[moments])
    ):
        warn(
            f"In {timezone}, the guests in the column {name} would check in earlier in the day than they "
            "check out, so the dates were read as written. Check that `timezone` is the hotel's."
        )
        return written
    return {name: np.where(padded, each.written, each.local) for name, each in columns.items()}


def _at_midnight(moments: Floats) -> Mask:
    return np.asarray(~(np.abs(moments - np.round(moments)) > _MINUTE))


def _cross_midnight(arrivals: Floats, departures: Floats) -> bool:
    """Return whether most stays begin earlier in the day than they end, as they seem to in a wrong zone."""
    return bool(np.mean(arrivals % 1 + _MINUTE < departures % 1) > 0.5)


def _ask_for_zone(
    name: str, arrivals: Floats, departures: Floats | None, warn: Callable[[str], None]
) -> None:
    advice = "Set `timezone` to the hotel's, such as Europe/Lisbon."
    if departures is not None:
        # East of Greenwich, the hotel's midnight is in the afternoon or evening of the day before.
        same_clock = np.abs(arrivals % 1 - departures % 1) < 2 / 24
        if _cross_midnight(arrivals, departures) or np.mean(same_clock & (arrivals % 1 > _NOON)) > 0.5:
            raise HistoryError(
                f"The column {name} holds moments in UTC, and their hours show that the hotel's dates are "
                f"different ones. {advice}",
                "timezone",
            )
    warn(f"The column {name} holds moments in UTC, which may fall on another day at the hotel. {advice}")
