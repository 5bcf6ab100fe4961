"""A manager's rules for stays: their shortest and longest length, and days closed to arrival or departure.

The lengths go by the day of arrival. A stay departs on the day after its last night.
"""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from app.engine.arrays import Indices
from app.history.bookings import Kind, Mask
from app.history.options import MAX_STAY_NIGHTS
from app.rolling.edits import STAY_RULES, WEEKDAYS, Edit
from app.selling.query import Reason

# These values of the four rules bar no stay.
_LIFTED = (1, MAX_STAY_NIGHTS, 0, 0)


class StayRules:
    """The rules that the edits put in force. Each array goes by room type and by day."""

    def __init__(self, edits: Sequence[Edit], types: Sequence[str], days: Indices) -> None:
        """`days` holds ordinals in ascending order."""
        self._days = days
        table = np.tile(np.array(_LIFTED, np.int16)[:, None, None], (1, len(types), days.size))
        self.min_stay, self.max_stay, self.closed_to_arrival, self.closed_to_departure = table
        self.edit_ids = np.zeros(table.shape, np.int32)
        """By rule, type and day: the id of the edit that sets the rule, or 0."""
        for edit in edits:
            if edit.sets_stay_rules and edit.type in (None, *types):
                rows = slice(None) if edit.type is None else types.index(edit.type)
                columns = edit.positions_in(days)
                for rule, name in enumerate(STAY_RULES):
                    if (value := getattr(edit, name)) is not None:
                        table[rule, rows, columns], self.edit_ids[rule, rows, columns] = value, edit.id

    def bars(self, item: Indices, offset: Indices, nights: Indices) -> Mask:
        """Return whether a rule bars each of these stays. The days must be consecutive and cover them."""
        return np.asarray(
            (nights < self.min_stay[item, offset])
            | (nights > self.max_stay[item, offset])
            | (self.closed_to_arrival[item, offset] > 0)
            | (self.closed_to_departure[item, offset + nights] > 0)
        )

    def broken_by(self, stay: Kind) -> Iterator[tuple[Reason, str]]:
        """Yield each rule that a stay breaks, with a phrase that states it. The days must be consecutive."""
        item, day, nights = stay
        first, count = day - self._days.item(0), self._days.size
        if 0 <= first < count:
            arrival = date.fromordinal(day)
            if self.closed_to_arrival[item, first]:
                yield Reason.CLOSED_TO_ARRIVAL, f"{arrival} is closed to arrival"
            if nights < (shortest := self.min_stay.item(item, first)):
                yield Reason.MIN_STAY, f"the minimum stay from {arrival} is {shortest} nights"
            if nights > (longest := self.max_stay.item(item, first)):
                unit = "night" if longest == 1 else "nights"
                yield Reason.MAX_STAY, f"the maximum stay from {arrival} is {longest} {unit}"
        if 0 <= first + nights < count and self.closed_to_departure[item, first + nights]:
            yield Reason.CLOSED_TO_DEPARTURE, f"{date.fromordinal(day + nights)} is closed to departure"

    def newly_broken(self, before: Kind, after: Kind) -> Iterator[tuple[Reason, str]]:
        """Yield the rules that a changed stay breaks, except those that it broke as badly before."""
        (_, day, nights), (_, new_day, new_nights) = before, after
        is_no_worse = {
            Reason.CLOSED_TO_ARRIVAL: new_day == day,
            Reason.MIN_STAY: new_day == day and new_nights >= nights,
            Reason.MAX_STAY: new_day == day and new_nights <= nights,
            Reason.CLOSED_TO_DEPARTURE: new_day + new_nights == day + nights,
        }
        excused = {rule for rule, _ in self.broken_by(before) if is_no_worse[rule]}
        return (each for each in self.broken_by(after) if each[0] not in excused)


def contradiction(edits: Sequence[Edit], changed: Edit, types: Sequence[str], today: int) -> str | None:
    """Describe the first of the changed edit's days with a minimum stay above its maximum, or return None.

    Days that are not open yet count too. The rules repeat weekly between the ends of edits, so it is enough
    to look at one week after each end.
    """
    lengths = [each for each in edits if each.min_stay or each.max_stay]
    ends = [today, changed.first.toordinal()]
    ends += [day for each in lengths for day in (each.first.toordinal(), each.last.toordinal() + 1)]
    days = np.unique(np.array(ends)[:, None] + np.arange(len(WEEKDAYS)))
    days = days[days >= today]
    days = days[changed.positions_in(days)]
    names = types if changed.type is None else [changed.type]
    rules = StayRules(lengths, names, days)
    clashes = np.argwhere((rules.min_stay > rules.max_stay).T)
    if not clashes.size:
        return None
    column, row = clashes[0].tolist()
    shortest, longest = rules.min_stay.item(row, column), rules.max_stay.item(row, column)
    first, second = (
        "this edit" if each == changed.id else f"edit {each}" for each in rules.edit_ids[:2, row, column]
    )
    where = f"{date.fromordinal(days.item(column))}" + (f" in {names[row]!r}" if names[row] else "")
    return (
        f"on {where}, the minimum stay of {shortest} (from {first}) would be above "
        f"the maximum stay of {longest} (from {second})"
    )
