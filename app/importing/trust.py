"""Which of a session's bookings an export may mend, and what is unconfirmed after it.

`app.rolling.import_state` explains which imports are trusted, and which changes are unconfirmed.
"""

import math
from collections.abc import Collection, Iterable
from datetime import tzinfo
from typing import Any

from app.history.days import day_of
from app.importing.differences import Differences
from app.importing.pairing import BookingStep, Reservation
from app.importing.parsed_export import ParsedExport
from app.rolling.import_state import ImportState
from app.rolling.request_log import key_of
from app.selling.query import Query, QueryStatus, Reason

# The digests of this many exports are kept, to know a file that is sent again. The number is a judgement.
_FILES_KEPT = 100
# For this many days, further files from the source of a forced one are not trusted either. The number is a
# judgement, and is as long as an import can be undone.
_PROBATION_DAYS = 30
# A query stores its moments to the second.
_A_SECOND = 1 / 86_400


class Trust:
    """Follows one export through its comparison with a session."""

    def __init__(self, state: ImportState, export: ParsedExport, zone: tzinfo) -> None:
        self._state, self._export, self._zone = state, export, zone
        self._changes = dict(sorted(state.unconfirmed_changes))
        self.is_from_earlier_day = export.exported_on < state.exported
        self.has_been_followed = any(digest == export.digest for digest, _ in state.files[:-1])
        # These are the unconfirmed queries that the export lists.
        self._listed: list[Query] = []
        # This counts the reservations in which the export says what an unconfirmed import said.
        self._echoes = 0
        self._is_on_probation = 0 < export.exported_on <= state.doubted_on + _PROBATION_DAYS

    def changed_at(self, query: Query) -> float:
        """Return the day of the query's last amendment or cancellation, or minus infinity."""
        moments = [each for each in (query.amended_at, query.cancelled_at) if each]
        return day_of(max(moments), self._zone) if moments else -math.inf

    def is_unconfirmed(self, query: Query) -> bool:
        return self.is_unconfirmed_booking(query) or self._has_unconfirmed_change(query)

    def is_unconfirmed_booking(self, query: Query) -> bool:
        """Return whether an untrusted import recorded the booking, and nothing else has changed it since."""
        references = self._state.unconfirmed_bookings
        return (
            bool(references)
            and (query.status, query.reason) == (QueryStatus.BOOKED, Reason.RECORDED)
            and key_of(query.reference) in references
            and (self.changed_at(query) == -math.inf or self._has_unconfirmed_change(query))
        )

    def may_mend(self, query: Query) -> bool:
        """Return whether the export overrules what was last done to the query, whenever that was."""
        return not self.is_from_earlier_day and self.is_unconfirmed(query)

    def note_listed(self, reservation: Reservation, lacking: Collection[Query], agrees: bool) -> None:
        """Note that the export has rows for a reservation, except for the bookings in `lacking`."""
        listed = [each for each in reservation.queries if self.is_unconfirmed(each) and each not in lacking]
        self._listed += listed
        if self._is_on_probation:
            key, state = key_of(reservation.rows[0].reference), self._state
            was_brought = key in state.unconfirmed_bookings or key in state.unconfirmed_rows
            self._echoes += was_brought or (agrees and bool(listed))

    def repeats_doubted(self, reservations: int) -> bool:
        """Return whether the export mostly has what a file that was lately forced has brought."""
        return 2 * self._echoes > reservations

    def after_trusted(self, found: Differences, inferred: bool) -> ImportState:
        """Return the state after a trusted import, with what it cancels for absence marked if `inferred`."""
        state, export = self._state, self._export
        numbers = {query.number for query in self._listed}
        changes = {each for each in state.unconfirmed_changes if each[0] not in numbers}
        absences = [step for step in found.steps if inferred and step.row is None]
        confirmed = {key_of(query.reference) for query in self._listed} | found.recorded_keys
        files = [each for each in state.files if each[0] != export.digest]
        return self._changed(
            files=(*files, (export.digest, export.exported_on))[-_FILES_KEPT:],
            traits=export.traits or state.traits,
            unconfirmed_bookings=state.unconfirmed_bookings - confirmed,
            unconfirmed_changes=self._marks(absences, found) | changes,
        )

    def after_untrusted(self, found: Differences) -> ImportState:
        """Return the state after an import that is not trusted, all of whose steps are unconfirmed."""
        state, export = self._state, self._export
        # A property that has been renamed is doubted once, and then known by its new name.
        names = state.traits.properties + (export.traits.properties if export.traits and found.doubts else ())
        return self._changed(
            traits=state.traits.model_copy(update={"properties": tuple(dict.fromkeys(names))}),
            doubted_on=max(export.exported_on, state.exported, state.doubted_on)
            if found.doubts
            else state.doubted_on,
            unconfirmed_bookings=state.unconfirmed_bookings | found.recorded_keys,
            unconfirmed_changes=self._marks(found.steps, found) | state.unconfirmed_changes,
        )

    def is_news(self, state: ImportState) -> bool:
        """Return whether a state is worth storing although no booking and no row has changed."""
        before = self._state
        facts = ("unconfirmed_bookings", "unconfirmed_rows", "unconfirmed_changes", "exported")
        is_renamed = bool(before.traits.properties) and state.traits.properties != before.traits.properties
        return is_renamed or any(getattr(state, name) != getattr(before, name) for name in facts)

    def tidied(self, state: ImportState, kept: Collection[Query], found: Differences) -> ImportState:
        """Return the state with marks only on the `kept` queries, and on those that the import records."""
        numbers = {query.number for query in kept}
        changes = frozenset(each for each in state.unconfirmed_changes if each[0] in numbers)
        references = {key_of(query.reference) for query in kept if query.stands} | found.recorded_keys
        bookings = state.unconfirmed_bookings & references
        return state.model_copy(update={"unconfirmed_changes": changes, "unconfirmed_bookings": bookings})

    def _changed(self, **changes: Any) -> ImportState:
        named_by = self._state.named_by or self._export.named_by
        return self._state.model_copy(update={"named_by": named_by, **changes})

    def _marks(self, steps: Iterable[BookingStep], found: Differences) -> frozenset[tuple[int, float]]:
        return frozenset(
            (step.query.number, max(found.day_of(step), self.changed_at(step.query)))
            for step in steps
            if step.query
        )

    def _has_unconfirmed_change(self, query: Query) -> bool:
        day = self._changes.get(query.number)
        return day is not None and self.changed_at(query) <= day + _A_SECOND
