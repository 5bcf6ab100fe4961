"""Comparing a later export with a session, to find what differs and which of the two is more recent.

When in doubt a booking is kept, since a room that is counted twice costs less than one that is sold twice.
`app.rolling.import_state` explains which imports are trusted, and which changes are unconfirmed.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from app.history.bookings import Mask
from app.history.days import day_of
from app.history.errors import HistoryError
from app.history.report.reading import ReadingReport
from app.importing.differences import Differences
from app.importing.doubts import Books, doubts_about
from app.importing.moves import with_moves_joined
from app.importing.pairing import BookingStep, ExportRow, Reservation
from app.importing.parsed_export import ParsedExport
from app.importing.references import is_made_up, stems_of
from app.importing.trust import Trust
from app.rolling.naming import Naming
from app.rolling.request_log import RequestLog, days_cancelled, is_among, key_of
from app.rolling.terms import RollingTerms
from app.selling.query import Query, QueryStatus

# An export without references is taken to be complete if it repeats this share of the bookings that earlier
# exports brought. The share is a judgement.
COMPLETE_SHARE = 0.9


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
        self._trust = Trust(request_log.imports, export, terms.zone)
        self._is_older = self._trust.is_from_earlier_day
        # These are the numbers of the queries that turn out to have been recorded by mistake.
        self._void: set[int] = set()
        history = request_log.history
        # This maps the hash of each logged row's reference to the day on which it was cancelled.
        self._logged_rows = dict(zip(history["key"].tolist(), history["cancelled_on"].tolist(), strict=True))
        self._reservations: dict[str, Reservation] = {}
        for row in self._rows():
            stems = stems_of(row.reference)
            stem = next((each for each in stems if each in export.written_references), stems[-1])
            self._reservations.setdefault(stem, Reservation(stem)).rows.append(row)
        # These are the queries whose references the export does not have.
        self._unlisted: list[Query] = []
        statuses = QueryStatus.BOOKED, QueryStatus.HELD, QueryStatus.CANCELLED
        for query in queries:
            if query.status_at(now) in statuses and query.number not in request_log.void:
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
        # If a file is sent again after another of the same day, it only adds the bookings that are new.
        self._is_older |= self._trust.has_been_followed and not complete
        if recognised := self._recognise_by_content():
            report.warn(
                f"{recognised:,} of the rows were taken for bookings that the session has, since product, "
                "total and day of booking agree. To be sure, give both sides the same reference."
            )
        known = [*self._unlisted, *(query for each in self._reservations.values() for query in each.queries)]
        is_known = np.zeros(len(self._export.bookings), bool)
        unmentioned = [query for query in self._unlisted if query.status is QueryStatus.BOOKED]
        history: list[ExportRow] = []
        for reservation in self._reservations.values():
            if reservation.queries:
                is_known[[row.position for row in reservation.rows]] = True
            unmentioned += self._compare(reservation, found)
            if not reservation.queries:
                history += [row for row in reservation.rows if row.is_over or row.cancelled_at is not None]
        unmentioned = self._without_unknown_types(unmentioned, report)
        found.doubts = doubts_about(self._export, self._books(known, is_known, unmentioned, found), complete)
        self._settle_absent(unmentioned, complete, found, report)
        if self._is_older:
            report.warn(
                "This export is older than one that was imported before, so it only adds what was not known. "
                "If it is newer, set `exported_on`."
            )
        return found, self._updated_log(history, found, complete, known)

    def _compare(self, reservation: Reservation, found: Differences) -> list[Query]:
        """Add one reservation's differences to those found, and return its bookings that have no row."""
        trust = self._trust
        reservation.rows = with_moves_joined(reservation.rows, reservation.booked, self._naming)
        steps, left = reservation.steps()
        may_mend = bool(steps) and any(map(trust.may_mend, reservation.queries))
        if may_mend and (mistakes := [step for step in steps if self._shows_mistake(step)]):
            found.steps += [BookingStep("cancelled", step.query, None) for step in mistakes]
            self._void |= {step.query.number for step in mistakes if step.query}
            reservation.queries = [query for query in reservation.queries if query.number not in self._void]
            steps, left = reservation.steps()
        current: list[BookingStep] = []
        for step in steps:
            is_outdated = self._is_outdated(step, reservation, self._is_older and not may_mend)
            (found.outdated if is_outdated else current).append(step)
        found.unchanged += len(reservation.booked) - len(left) - sum(bool(step.query) for step in steps)
        if current:
            revivable = [each for each in reservation.queries if not each.stands and trust.may_mend(each)]
            found.steps += _with_free_references(current, reservation, revivable)
        if len(current) == len(steps):
            trust.note_listed(reservation, left, agrees=not steps and not may_mend)
        return left

    def _without_unknown_types(self, lacking: list[Query], report: ReadingReport) -> list[Query]:
        """Return the bookings that have no row, without those whose row has a type that the session lacks."""
        unknown, kind_of = self._export.unknown_types, self._naming.kind_of
        rest = [
            query
            for query in lacking
            if not unknown.may_have(query.reference, int(self._booked_at(query)), kind_of(query.product))
        ]
        if moved := len(lacking) - len(rest):
            report.warn(
                f"{moved:,} of the bookings have moved to a room type that the session does not have. They "
                "keep their present rooms until it is added."
            )
        return rest

    def _shows_mistake(self, step: BookingStep) -> bool:
        """Return whether the step shows that an unconfirmed booking should never have been recorded."""
        query, row = step.query, step.row
        if not (query and row and self._trust.may_mend(query) and self._trust.is_unconfirmed_booking(query)):
            return False
        return step.change != "changed" or int(row.booked_at) != int(self._booked_at(query))

    def _books(self, known: list[Query], is_known: Mask, lacking: list[Query], found: Differences) -> Books:
        """Return what the session knows for sure, as evidence about the export."""
        trust, exported_on = self._trust, self._export.exported_on or math.inf
        confirmed = [query for query in known if not trust.is_unconfirmed(query)]
        standing = [query for query in confirmed if query.stands and self._is_to_come(query)]
        moved = [
            step.query.number
            for step in found.steps + found.outdated
            if step.query and step.row and step.change == "changed" and step.query.product != step.row.product
        ]
        return Books(
            self._request_log,
            self._naming.items,
            is_known,
            unconfirmed=[query.number for query in known if trust.is_unconfirmed(query)],
            expected=[
                query.number
                for query in standing
                if max(self._booked_at(query), self._changed_at(query)) < exported_on
            ],
            lacking=[query.number for query in lacking],
            moved=moved,
        )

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

    def _is_outdated(self, step: BookingStep, reservation: Reservation, only_adds: bool) -> bool:
        """Return whether the session knows of a change to this reservation that came after the export."""
        exported_on, row, queries = self._export.exported_on, step.row, reservation.queries
        assert row is not None
        if any(query.status is QueryStatus.HELD for query in queries):
            return True
        if only_adds:
            return bool(queries) or is_made_up(row.reference) or key_of(row.reference) in self._logged_rows
        if step.query:
            is_rebooked = row.cancelled_at is not None and row.cancelled_at < int(self._booked_at(step.query))
            return is_rebooked or any(self._changed_at(query) > exported_on for query in queries)
        # Between two exports of one day, the one with the cancellation is taken to be the later.
        cancelled = [self._day(query.cancelled_at) for query in queries if not self._trust.may_mend(query)]
        if any(each.cancelled_at is not None for each in reservation.rows):
            return any(exported_on < day for day in cancelled)
        if key_of(row.reference) not in self._request_log.imports.unconfirmed_rows:
            cancelled.append(self._logged_rows.get(key_of(row.reference), math.inf))
        return any(exported_on <= day < math.inf for day in cancelled)

    def _settle_absent(
        self, queries: list[Query], complete: bool | None, found: Differences, report: ReadingReport
    ) -> None:
        """Cancel each booking that the file lacks if it is surely gone, and else list it as absent."""
        export = self._export
        mistakes = self._never_made(queries) if complete and not self._is_older else []
        found.steps += [BookingStep("cancelled", query, None) for query in mistakes]
        self._void |= {query.number for query in mistakes}
        absent = [
            query
            for query in queries
            if self._is_to_come(query)
            and query.number not in self._void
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
        if freed := len(mistakes) + len(absent) - len(found.absent):
            why = "`complete` is set" if complete else "it has no references and repeats nearly all others"
            report.warn(f"{freed:,} of the bookings are not in the file, and are cancelled since {why}.")
        if found.absent:
            advice = " If your system leaves out cancelled bookings, set `complete` to cancel them."
            if unconfirmed := sum(map(self._trust.is_unconfirmed_booking, found.absent)):
                advice = f" An older or a forced import brought {unconfirmed:,}; if it was wrong, undo it."
            elif len(found.absent) > found.unchanged:
                advice = " That is as it should be if the file has only the latest changes, or only a part."
            report.warn(
                f"{len(found.absent):,} of the bookings are not in the file, and still stand."
                + ("" if complete else advice)
            )

    def _never_made(self, lacking: list[Query]) -> list[Query]:
        """Return the unconfirmed bookings that a complete file would have listed if they were real."""
        first = min(self._export.bookings.day.tolist(), default=math.inf)

        def is_covered(query: Query) -> bool:
            kind = self._naming.kind_of(query.product)
            is_under_way = kind is not None and first < self._today < kind[1] + kind[2]
            return kind is not None and (self._is_to_come(query) or is_under_way or first <= kind[1])

        return [
            query
            for query in lacking
            if self._trust.is_unconfirmed_booking(query)
            and is_covered(query)
            and not self._was_left_out(query)
        ]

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

    def _updated_log(
        self, rows: list[ExportRow], found: Differences, complete: bool | None, known: list[Query]
    ) -> RequestLog | None:
        """Return the request log with these rows and this file in it, or None if nothing changes."""
        export, before, trust = self._export, self._request_log, self._trust
        keys, doubtful = [key_of(row.reference) for row in rows], before.imports.unconfirmed_rows
        is_suspect = bool(found.doubts) or trust.repeats_doubted(len(self._reservations))
        is_trusted = not is_suspect and not self._is_older
        replaceable = frozenset() if trust.is_from_earlier_day else doubtful
        taken = {
            key: row.position
            for key, row in zip(keys, rows, strict=True)
            if is_trusted or key in replaceable or key not in self._logged_rows
        }
        bookings = export.bookings[np.array(list(taken.values()), np.int64)]
        placed = np.array([self._logged_rows.get(key, math.inf) for key in taken])
        # A cancellation without a day was given one when it was first seen, and keeps it.
        is_placed = np.isneginf(bookings.cancelled_at) & np.isfinite(placed)
        bookings = replace(bookings, cancelled_at=np.where(is_placed, placed, bookings.cancelled_at))
        log = before.with_history(bookings, self._today, export.as_of)
        wanted = np.array(list(taken), np.uint64)
        new, old = (each[np.isin(each["key"], wanted)] for each in (log.history, before.history))
        found.remembered = int(np.count_nonzero(~is_among(new, old)))
        refuted = doubtful.difference(keys) if complete and not self._is_older else frozenset()
        is_gone = (log.rows["query"] == 0) & np.isin(log.rows["key"], np.array(list(refuted), np.uint64))
        is_gone |= np.isin(log.rows["query"], list(self._void))
        doubtful = doubtful.union(taken) if is_suspect else doubtful.difference(taken)
        if is_trusted:
            state = trust.after_trusted(found, inferred=bool(complete))
        else:
            state = trust.after_untrusted(found)
        state = state.model_copy(update={"unconfirmed_rows": doubtful - refuted})
        if not (found.steps or found.remembered or is_gone.any() or trust.is_news(state)):
            return None
        state = trust.tidied(state, [query for query in known if query.number not in self._void], found)
        return replace(log, rows=log.rows[~is_gone], imports=state, void=log.void | self._void)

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
        """Return the day of the query's last amendment or cancellation, unless this export may mend that."""
        return -math.inf if self._trust.may_mend(query) else self._trust.changed_at(query)

    def _day(self, moment: datetime | None) -> float:
        return -math.inf if moment is None else day_of(moment, self._terms.zone)


def _require_same_kind_of_references(export: ParsedExport, request_log: RequestLog) -> None:
    if {export.named_by, request_log.imports.named_by} == {"own", "made up"}:
        raise HistoryError(
            "The earlier exports had references and none were found in this one, so its rows would be "
            "counted twice. Set `column` to reference=HEADER."
            if request_log.imports.named_by == "own"
            else "The earlier exports had no references and this one has, so its rows would be counted "
            "twice. Set `column` to reference= to read none, or open a new session from it.",
            "column",
        )


def _count_made_up(queries: Iterable[Query]) -> int:
    return sum(is_made_up(query.reference or "") for query in queries)


def _with_free_references(
    steps: Collection[BookingStep], reservation: Reservation, revivable: list[Query]
) -> Iterator[BookingStep]:
    """Yield the steps, so that no two bookings come to stand under one reference unless they are one order.

    A new room makes one of the `revivable` queries stand again if it can. Otherwise it is renumbered if its
    reference is in use, which happens because an export numbers a reservation's rooms anew when it changes.
    """
    holders = {query.reference: query.order_id for query in reservation.booked}
    number = len(reservation.rows)

    def is_free(query: Query) -> bool:
        is_same_order = query.order_id is not None and holders.get(query.reference) == query.order_id
        return query.reference is None or query.reference not in holders or is_same_order

    for step in steps:
        if step.query or not (row := step.row):
            yield step
        elif free := [query for query in revivable if is_free(query)]:
            query = max(free, key=lambda each: (each.product == row.product, each.reference == row.reference))
            revivable.remove(query)
            holders[query.reference] = query.order_id
            yield step._replace(query=query)
        else:
            reference = row.reference
            while reference in holders:
                number += 1
                reference = f"{reservation.reference}#{number}"
            holders[reference] = None
            yield step._replace(row=replace(row, reference=reference))
