"""What an export shows of upgrades: whether the hotel gives them, and in which order its room types stand."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from app.engine.arrays import Floats, totals
from app.engine.ladders import Ladders
from app.history.bookings import Bookings
from app.history.errors import quoted
from app.history.report.reading import ReadingReport
from app.rolling.naming import Naming
from app.rolling.terms import RollingTerms

# Each round estimates the weeks' rates and then the types'. On real exports the order settles within three.
_FITTING_ROUNDS = 10


def proposed_ladder(bookings: Bookings, room_types: Sequence[str]) -> list[str]:
    """Return the room types from the cheapest to the dearest, leaving out any that no booking has paid for.

    A type is compared with the others in the same weeks, so that selling mostly in summer does not raise it.
    """
    paid = bookings[bookings.value > 0]
    rates, weeks = np.log(paid.value / paid.nights), np.unique(paid.day // 7, return_inverse=True)[1]
    counts = np.bincount(paid.item, minlength=len(room_types))
    by_type = np.zeros(len(room_types))
    for _ in range(_FITTING_ROUNDS):
        by_week = totals(weeks, rates - by_type[paid.item]) / np.bincount(weeks)
        by_type = totals(paid.item, rates - by_week[weeks], by_type.size) / np.maximum(counts, 1)
    return [room_types[each] for each in np.argsort(by_type, kind="stable").tolist() if counts[each]]


def warn_of_missing_ladder(bookings: Bookings, terms: RollingTerms, report: ReadingReport) -> None:
    """Warn if the file has a type booked past its rooms on nights when the house had space for its guests."""
    naming, came = Naming(terms), bookings[np.isposinf(bookings.cancelled_at)]
    if not naming.is_stays or len(naming.pools) < 2 or not len(came):
        return
    rooms, first = np.array(list(terms.capacity.values()), dtype=float), int(came.day.min())
    booked = _booked_by_night(came, len(rooms), first)
    unhoused = Ladders(len(rooms), naming.ladders).unhoused(booked, rooms[:, None])
    unhoused[:, booked.sum(axis=0) > rooms.sum()] = 0.0
    if not unhoused.any():
        return
    pool, night = np.unravel_index(unhoused.argmax(), unhoused.shape)
    advice = (
        "The ladders in `upgrades` cannot house them, so check their order."
        if naming.ladders
        else "If such guests get a better room, set `upgrades`, or the rooms will be sold out too early."
    )
    report.warn(
        f"On {np.count_nonzero(unhoused.any(axis=0)):,} of the file's nights, a room type is booked past its "
        f"rooms while the house has space. On {date.fromordinal(first + int(night))}, "
        f"{quoted(naming.pools[pool])} has {booked[pool, night]:g} booked of {rooms[pool]:g}. {advice} "
        f"By the file's rates, the order is {','.join(proposed_ladder(bookings, naming.pools))}."
    )


def _booked_by_night(bookings: Bookings, type_count: int, first: int) -> Floats:
    """Return the rooms that are booked, by type and by night from `first`."""
    starts = bookings.day - first
    steps = np.zeros((type_count, int((starts + bookings.nights).max()) + 1))
    np.add.at(steps, (bookings.item, starts), bookings.quantity)
    np.add.at(steps, (bookings.item, starts + bookings.nights), -bookings.quantity)
    return np.cumsum(steps, axis=1)
