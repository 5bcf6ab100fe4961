"""Comparing a later export with a session, to find what differs and which of the two is more recent.

When in doubt a booking is kept, since a room that is counted twice costs less than one that is sold twice.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from app.history.days import day_of
from app.history.errors import HistoryError
from app.history.report.reading import ReadingReport
from app.importing.differences import Differences
from app.importing.pairing import BookingStep, ExportRow, Reservation
from app.importing.parsed_export import ParsedExport
from app.importing.references import is_made_up, stems_of
from app.rolling.naming import Naming
from app.rolling.request_log import RequestLog, days_cancelled, key_of
from app.rolling.terms import RollingTerms
from app.selling.query import Query, QueryStatus

# An export without references is taken to be complete if it repeats this share of the bookings that earlier
# exports brought. The share is a judgement.
COMPLETE_SHARE = 0.9
# The digests of this many exports are kept, to know a file that is sent again. The number is a judgement.
_FILES_KEPT = 100


class Reconciler:
    """Compares one export with one session. `differences` may be called once.

    `queries` must hold the session's queries that bear one of the export's references, and all those whose
    stay is recent or still to come.
    """

    def __init__(
        self,
        export: ParsedExport,
        queries: Iterable[Query],
        request_log: RequestLog,
        terms: RollingTerms,
        today: int,
        now: datetime,
    ) -> None:
        self._export, self._request_log, self._terms, self._today = export, request_log, terms, today
        self._naming = Naming(terms)
        _require_same_kind_of_references(export, request_log)
        # If yesterday's file is sent again after today's, it only adds the bookings that are new.
        self._is_older = export.exported_on < request_log.exported or export.digest in request_log.files[:-1]
        history = request_log.rows[request_log.rows["query"] == 0]
        # This maps the hash of each logged row's reference to the day on which it was cancelled.
        self._logged_rows = dict(zip(history["key"].tolist(), history["cancelled_on"].tolist(), strict=True))
        self._reservations: dict[str, Reservation] = {}
        for row in self._rows():
            stems = stems_of(row.reference)
            stem = next((each for each in stems if each in export.written_references), stems[-1])
            self._reservations.setdefault(stem, Reservation(stem)).rows.append(row)
        # These are the queries whose references the export does not have.
        self._unlisted: list[Query] = []
        for query in queries:
            if query.status_at(now) in (QueryStatus.BOOKED, QueryStatus.HELD, QueryStatus.CANCELLED):
                listed = [each for each in stems_of(query.reference or "") if each in self._reservations]
                (self._reservations[listed[0]].queries if listed else self._unlisted).append(query)

    def differences(
        self, complete: bool | None, report: ReadingReport
    ) -> tuple[Differences, RequestLog | None]:
        """Return the differences, and the request log with the export's past and cancelled rows added.

        The log is None if the export changes nothing at all. `complete` says whether the file lists every
        booking that stands, and None leaves that to be judged from the file.
        """
        found = Differences(self._terms, self._export.exported_on)
        if recognised := self._recognise_by_content():
            report.warn(
                f"{recognised:,} of the rows were taken for bookings that the session has, since product, "
                "total and day of booking agree. To be sure, give both sides the same reference."
            )
        unmentioned = [query for query in self._unlisted if query.status is QueryStatus.BOOKED]
        history: list[ExportRow] = []
        for reservation in self._reservations.values():
            steps, left = reservation.steps()
            current = [step for step in steps if not self._is_outdated(step, reservation)]
            found.steps += _with_free_references(current, reservation)
            found.outdated += len(steps) - len(current)
            found.unchanged += len(reservation.booked) - len(left) - sum(bool(step.query) for step in steps)
            unmentioned += left
            if not reservation.queries:
                history += [row for row in reservation.rows if row.is_over or row.cancelled_at is not None]
        self._settle_absent(unmentioned, complete, found, report)
        if self._is_older:
            report.warn(
                "This export is older than one that was imported before, so it only adds what was not known. "
                "If it is newer, set `exported_on`."
            )
        return found, self._updated_log(history, found)

    def _rows(self) -> Iterator[ExportRow]:
        export = self._export
        bookings, cancelled_on = export.bookings, days_cancelled(export.bookings, self._today + 1)
        is_dated = np.isfinite(bookings.cancelled_at)
        is_cancelled = np.isneginf(bookings.cancelled_at) | (cancelled_on < export.as_of)
        moments = np.where(
            is_dated, np.minimum(bookings.cancelled_at, export.exported_on), export.exported_on
        )
        totals = (bookings.value * bookings.quantity).round(9).tolist()
        for at in range(len(bookings)):
            item, day, nights = bookings.kind(at)
            yield ExportRow(
                at,
                bookings.reference[at],
                self._naming.product_id(item, day, nights),
                bookings.quantity.item(at),
                None if math.isnan(totals[at]) else totals[at],
                bookings.segment[at],
                bookings.booked_at.item(at),
                day + nights <= self._today,
                moments.item(at) if is_cancelled[at] else None,
                bookings.no_show.item(at),
            )

    def _recognise_by_content(self) -> int:
        """Pair rows with the session's own sales where either has no reference, and return how many.

        They are paired if product, quantity, total and day of booking agree, so that no sale counts twice.
        """
        alike: dict[tuple[object, ...], list[Query]] = defaultdict(list)
        for query in sorted(self._unlisted, key=lambda query: not query.stands):
            if not is_made_up(query.reference or ""):
                total = round(float(query.total or 0), 2)
                alike[query.product, query.quantity, total, int(self._booked_at(query))].append(query)
        taken: set[int] = set()
        for wanted_cancelled in (False, True) if alike else ():
            for reservation in self._reservations.values():
                made_up = is_made_up(reservation.reference)
                rows = [row for row in reservation.rows if (row.cancelled_at is not None) == wanted_cancelled]
                for row in rows if made_up or not reservation.queries else ():
                    if len(reservation.queries) >= len(reservation.rows if wanted_cancelled else rows):
                        break
                    queries = alike[row.product, row.quantity, round(row.total or 0, 2), int(row.booked_at)]
                    at = next((at for at, each in enumerate(queries) if made_up or not each.reference), None)
                    if at is not None:
                        taken.add(queries[at].number)
                        reservation.queries.append(queries.pop(at))
        self._unlisted = [query for query in self._unlisted if query.number not in taken]
        return len(taken)

    def _is_outdated(self, step: BookingStep, reservation: Reservation) -> bool:
        """Return whether the session knows of a change to this reservation that came after the export."""
        exported_on, row, queries = self._export.exported_on, step.row, reservation.queries
        assert row is not None
        if any(query.status is QueryStatus.HELD for query in queries):
            return True
        if self._is_older:
            return bool(queries) or is_made_up(row.reference) or key_of(row.reference) in self._logged_rows
        if step.query:
            is_rebooked = row.cancelled_at is not None and row.cancelled_at < int(self._booked_at(step.query))
            return is_rebooked or any(self._changed_at(query) > exported_on for query in queries)
        # Between two exports of one day, the one with the cancellation is taken to be the later.
        cancelled = [self._day(query.cancelled_at) for query in queries]
        if any(each.cancelled_at is not None for each in reservation.rows):
            return any(exported_on < day for day in cancelled)
        cancelled.append(self._logged_rows.get(key_of(row.reference), math.inf))
        return any(exported_on <= day < math.inf for day in cancelled)

    def _settle_absent(
        self, queries: list[Query], complete: bool | None, found: Differences, report: ReadingReport
    ) -> None:
        """Cancel each booking that the file lacks if it is surely gone, and else list it as absent."""
        export = self._export
        absent = [
            query
            for query in queries
            if self._is_to_come(query)
            and max(self._booked_at(query), self._changed_at(query)) < export.exported_on + 1
        ]
        is_gone = self._test_of_being_gone(absent, complete)
        for query in absent:
            # What was sold or changed on the day of the export may have come after it.
            is_earlier = max(self._booked_at(query), self._changed_at(query)) < export.exported_on
            if is_earlier and not self._is_older and not self._was_left_out(query) and is_gone(query):
                found.steps.append(BookingStep("cancelled", query, None))
            else:
                found.absent.append(query)
        if freed := len(absent) - len(found.absent):
            why = "`complete` is set" if complete else "it has no references and repeats nearly all others"
            report.warn(f"{freed:,} of the bookings are not in the file, and are cancelled since {why}.")
        if found.absent:
            advice = " If it lists every booking that stands, set `complete` to cancel them."
            report.warn(
                f"{len(found.absent):,} of the bookings are not in the file, and still stand."
                + ("" if complete else advice)
            )

    def _test_of_being_gone(self, absent: Sequence[Query], complete: bool | None) -> Callable[[Query], bool]:
        """Return a test of whether the file would have listed a booking if it still stood."""
        bookings = self._export.bookings
        if complete is not None or not len(bookings):
            return lambda query: bool(complete)
        # Without references a change looks like one booking gone and another made, so both cannot be kept.
        known = [*self._unlisted, *(query for each in self._reservations.values() for query in each.queries)]
        expected = _count_made_up(query for query in known if query.stands and self._is_to_come(query))
        is_whole = _count_made_up(absent) <= (1 - COMPLETE_SHARE) * expected
        items, segments = set(bookings.item.tolist()), set(bookings.segment.tolist())
        first, last, earliest = bookings.day.min(), bookings.day.max(), int(bookings.booked_at.min())

        def is_gone(query: Query) -> bool:
            kind = self._naming.kind_of(query.product)
            return bool(
                is_whole
                and kind
                and is_made_up(query.reference or "")
                and kind[0] in items
                and first <= kind[1] <= last
                and (query.segment or "") in segments
                and self._booked_at(query) >= earliest
            )

        return is_gone

    def _updated_log(self, rows: list[ExportRow], found: Differences) -> RequestLog | None:
        """Return the request log with these rows and this file in it, or None if nothing changes."""
        export, before = self._export, self._request_log
        if self._is_older:
            rows = [row for row in rows if key_of(row.reference) not in self._logged_rows]
        bookings = export.bookings[np.array([row.position for row in rows], np.int64)]
        known = np.array([self._logged_rows.get(key_of(row.reference), math.inf) for row in rows])
        # A cancellation without a day was given one when it was first seen, and keeps it.
        is_placed = np.isneginf(bookings.cancelled_at) & np.isfinite(known)
        bookings = replace(bookings, cancelled_at=np.where(is_placed, known, bookings.cancelled_at))
        request_log = before.with_history(bookings, self._today, export.as_of)
        found.remembered = len(_history_rows(request_log) - _history_rows(before))
        if self._is_older:
            return request_log if found.steps or found.remembered else None
        if not found.steps and not found.remembered and export.exported_on == before.exported:
            return None
        files = (*(each for each in before.files if each != export.digest), export.digest)[-_FILES_KEPT:]
        return replace(
            request_log, exported=export.exported_on, files=files, named_by=before.named_by or export.named_by
        )

    def _was_left_out(self, query: Query) -> bool:
        """Return whether the file may have a row for this booking that was left out in reading."""
        export, reference = self._export, query.reference or ""
        named = export.written_references.intersection(stems_of(reference))
        if not named:
            return export.has_faults and is_made_up(reference)
        return export.has_faults or not any(name in self._reservations for name in named)

    def _is_to_come(self, query: Query) -> bool:
        """Return whether the guest is still to arrive. Many exports leave out the stays that have begun."""
        kind = self._naming.kind_of(query.product)
        return kind is not None and kind[1] >= max(self._today, int(self._export.exported_on))

    def _booked_at(self, query: Query) -> float:
        return self._day(query.at or query.created_at)

    def _changed_at(self, query: Query) -> float:
        return max(self._day(query.amended_at), self._day(query.cancelled_at))

    def _day(self, moment: datetime | None) -> float:
        return -math.inf if moment is None else day_of(moment, self._terms.zone)


def _require_same_kind_of_references(export: ParsedExport, request_log: RequestLog) -> None:
    if {export.named_by, request_log.named_by} == {"own", "made up"}:
        raise HistoryError(
            "The earlier exports had references and none were found in this one, so its rows would be "
            "counted twice. Set `column` to reference=HEADER."
            if request_log.named_by == "own"
            else "The earlier exports had no references and this one has, so its rows would be counted "
            "twice. Set `column` to reference= to read none, or open a new session from it.",
            "column",
        )


def _history_rows(request_log: RequestLog) -> set[bytes]:
    return {row.tobytes() for row in request_log.rows[request_log.rows["query"] == 0]}


def _count_made_up(queries: Iterable[Query]) -> int:
    return sum(is_made_up(query.reference or "") for query in queries)


def _with_free_references(steps: Collection[BookingStep], reservation: Reservation) -> Iterator[BookingStep]:
    """Yield the steps, and renumber a new room whose reference is in use.

    That happens because an export numbers a reservation's rooms anew each time the reservation changes.
    """
    in_use = {query.reference for query in reservation.booked}
    number = len(reservation.rows)
    for step in steps:
        if step.row and not step.query:
            reference = step.row.reference
            while reference in in_use:
                number += 1
                reference = f"{reservation.reference}#{number}"
            in_use.add(reference)
            yield step._replace(row=replace(step.row, reference=reference))
        else:
            yield step
