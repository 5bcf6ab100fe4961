"""What an export shows of upgrades: whether the hotel gives more of them than its ladders allow."""

from datetime import date

import numpy as np

from app.engine.arrays import Floats
from app.engine.ladders import Ladders
from app.history.bookings import Bookings
from app.history.errors import quoted
from app.history.report.reading import ReadingReport
from app.history.report.room_types import proposed_ladder
from app.rolling.naming import Naming
from app.rolling.terms import RollingTerms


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
        "No better room is left for these guests, so check the order of `upgrades` and the `capacity`."
        if naming.ladders
        else "If such guests get a better room, allow `upgrades`, or the rooms will be sold out too early."
    )
    by_rates = proposed_ladder(came, naming.pools)
    if len(by_rates) > 1 and [by_rates] != terms.calendar.upgrades:
        advice += f" By the file's rates, the order is {','.join(by_rates)}."
    report.warn(
        f"On {np.count_nonzero(unhoused.any(axis=0)):,} of the file's nights, a room type is booked past its "
        f"rooms while the house has space. On {date.fromordinal(first + int(night))}, "
        f"{quoted(naming.pools[pool])} has {booked[pool, night]:g} booked of {rooms[pool]:g}. {advice}"
    )


def _booked_by_night(bookings: Bookings, type_count: int, first: int) -> Floats:
    """Return the rooms that are booked, by type and by night from `first`."""
    starts = bookings.day - first
    steps = np.zeros((type_count, int((starts + bookings.nights).max()) + 1))
    np.add.at(steps, (bookings.item, starts), bookings.quantity)
    np.add.at(steps, (bookings.item, starts + bookings.nights), -bookings.quantity)
    return np.cumsum(steps, axis=1)
