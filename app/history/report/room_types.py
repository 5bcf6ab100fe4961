"""What an export shows of a hotel's room types: their order, and how many rooms each needs."""

from collections.abc import Sequence

import numpy as np

from app.engine.arrays import totals
from app.history.bookings import Bookings
from app.history.report.inspection import ProposedRung

# Each round estimates the weeks' rates and then the types'. On real exports the order settles within three.
_FITTING_ROUNDS = 10


def proposed_ladder(bookings: Bookings, room_types: Sequence[str]) -> list[str]:
    """Return the room types from the cheapest to the dearest, leaving out any that no booking has paid for.

    A type is compared with the others in the same weeks, so that selling mostly in summer does not raise it.
    """
    paid = bookings[bookings.value > 0]
    if not len(paid):
        return []
    rates, weeks = np.log(paid.value / paid.nights), np.unique(paid.day // 7, return_inverse=True)[1]
    counts = np.bincount(paid.item, minlength=len(room_types))
    by_type = np.zeros(len(room_types))
    for _ in range(_FITTING_ROUNDS):
        by_week = totals(weeks, rates - by_type[paid.item]) / np.bincount(weeks)
        by_type = totals(paid.item, rates - by_week[weeks], by_type.size) / np.maximum(counts, 1)
    return [room_types[each] for each in np.argsort(by_type, kind="stable").tolist() if counts[each]]


def proposed_rungs(standing: Bookings, room_types: Sequence[str]) -> list[ProposedRung]:
    """Return the proposed ladder with the fewest rooms that house these stays, or [] for under two types.

    Each type gets what the better ones lack for the fullest night of itself and them together, and at least
    one room. The rooms then add up to the house's fullest night, which the types' own peaks exceed.
    """
    rungs: list[ProposedRung] = []
    is_counted = np.zeros(len(standing), dtype=bool)
    for name in reversed(proposed_ladder(standing, room_types)):
        is_counted |= standing.item == room_types.index(name)
        lacking = peak(standing[is_counted]) - sum(rung.capacity for rung in rungs)
        rungs.insert(0, ProposedRung(type=name, capacity=max(lacking, 1)))
    return rungs if len(rungs) > 1 else []


def peak(stays: Bookings) -> int:
    """Return the most rooms that these stays take on any one night."""
    if not len(stays):
        return 0
    starts = stays.day - stays.day.min()
    ends = starts + stays.nights
    steps = np.bincount(starts, stays.quantity, ends.max() + 1) - np.bincount(ends, stays.quantity)
    return int(np.cumsum(steps).max())
