"""Tests of whether a later export is evidently not what it claims to be.

Each test weighs the file against what the session knows for sure. It counts *parties*, which are bookings
that differ in their day of booking or of arrival, so that one group is never evidence by itself. Every
threshold here is a judgement. `benchmarks/hotels/daily_imports.py` checks them on a real hotel's year.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from app.engine.arrays import Indices, Records
from app.history.bookings import UNDATED, Mask
from app.history.cells.text import folded
from app.history.errors import listed
from app.importing.options import Doubt
from app.importing.parsed_export import ParsedExport
from app.rolling.request_log import RequestLog, key_of

# Fewer parties than this, or parties that were all booked on fewer days, prove nothing.
_FEWEST_PARTIES = 5
_FEWEST_DAYS = 4
# A file is of another property if this share of the rows that the session should know are strange to it.
_STRANGE_SHARE = 0.8
# Without references a changed booking looks strange, and up to this share of them may change between exports.
_MOST_CHANGED = 0.1
# Chance does not explain what has a probability below this.
_BY_CHANCE = 1e-3
# A wave of cancellations may take up to this share of the bookings, or every arrival of this many days.
_LARGEST_WAVE = 0.6
_LONGEST_CLOSURE = 21


@dataclass(frozen=True)
class Books:
    """How a session's bookings stand to an export. The last four fields hold numbers of queries."""

    request_log: RequestLog
    items: Sequence[str]
    """The names of the room types or products."""
    is_known: Mask
    """Whether each of the export's rows belongs to a reservation that the session has a query for."""
    unconfirmed: Sequence[int]
    expected: Sequence[int]
    """The confirmed bookings that are still to arrive, and that stood before the export was made."""
    lacking: Sequence[int]
    """The bookings that have no row in the export."""
    moved: Sequence[int]
    """The bookings whose row has other dates or another type."""


def doubts_about(export: ParsedExport, books: Books, complete: bool | None) -> list[Doubt]:
    """Return the doubts about an export, with at most one of each kind."""
    evidence = _Evidence(export, books)
    found = {
        "cut_short": iter(_CUT_SHORT if export.is_cut_short else ()),
        "other_property": evidence.of_other_property(),
        "status_missing": evidence.of_missing_status(),
        "incomplete": evidence.of_incompleteness() if complete else iter(()),
    }
    details = {code: next(each, None) for code, each in found.items()}
    return [Doubt.model_validate({"code": code, "detail": text}) for code, text in details.items() if text]


_CUT_SHORT = ("The file ends in the middle of a row, so more rows may be missing. Export it again.",)


class _Evidence:
    """Each public method yields a sentence for every sign of one kind, with the plainest sign first."""

    def __init__(self, export: ParsedExport, books: Books) -> None:
        self._export, self._books, self._state = export, books, books.request_log.imports
        log, bookings = books.request_log, export.bookings
        rows = log.rows[log.rows["taken"]]
        doubtful = np.array(list(self._state.unconfirmed_rows), np.uint64)
        is_doubtful = np.where(
            rows["query"] > 0, np.isin(rows["query"], books.unconfirmed), np.isin(rows["key"], doubtful)
        )
        self._sure = rows[~is_doubtful]
        self._expected = rows[np.isin(rows["query"], books.expected) & np.isinf(rows["cancelled_on"])]
        self._keys = np.array([*map(key_of, bookings.reference.tolist())], np.uint64)
        self._is_known = books.is_known | np.isin(self._keys, rows["key"])
        self._booked_on = bookings.booked_at.astype(np.int64)
        codes = {name: code for code, name in enumerate(log.segments)}
        self._segment = np.array([codes.get(name, -1) for name in bookings.segment.tolist()], np.int64)
        # Each row that has the reference of a logged row is paired with the newest such row.
        logged = self._sure[np.lexsort([self._sure["query"], self._sure["key"]])]
        self._paired = np.flatnonzero(np.isin(self._keys, logged["key"]))
        self._partners = logged[np.searchsorted(logged["key"], self._keys[self._paired], side="right") - 1]

    def of_other_property(self) -> Iterator[str]:
        export, ours = self._export, self._state.traits.properties
        theirs = export.traits.properties if export.traits else ()
        if ours and theirs and {*map(folded, ours)}.isdisjoint(map(folded, theirs)):
            yield f"This file is of the property {listed(theirs)}, but earlier ones were of {listed(ours)}."
        advice = "It looks like the export of another property."
        booked_on, day = self._booked_on[self._paired], export.bookings.day[self._paired]
        ours_booked_on = self._partners["booked_at"].astype(np.int64)
        is_dated = (booked_on != UNDATED) & (ours_booked_on != UNDATED)
        differs = is_dated & (booked_on != ours_booked_on) & (day != self._partners["day"])
        if _is_evidence(booked_on[differs], day[differs]) and differs.mean() > _STRANGE_SHARE:
            yield (
                f"{differs.sum():,} rows have the reference of a booking here that was made on another day "
                f"and is for another date. {advice}"
            )
        if strange := self._strange_rows():
            yield (
                f"{strange:,} bookings in this file were made before the last export, which did not have "
                f"them, and the file lacks most of the bookings that are known for the same dates. {advice}"
            )
        moved = self._expected[np.isin(self._expected["query"], self._books.moved)]
        if _are_evidence(moved) and len(moved) > _STRANGE_SHARE * len(self._expected):
            yield (
                f"It would move {len(moved):,} of the {len(self._expected):,} bookings to come to other "
                f"dates or types. {advice} If it is not, check `date_order`."
            )

    def _strange_rows(self) -> int:
        """Return how many rows the session would know if they were its own, or 0 if that is no evidence.

        A row that is outside what the earlier exports covered is no surprise.
        """
        bookings, sure, exported = self._export.bookings, self._sure, int(self._state.exported)
        segments = np.unique(sure["segment"])
        # An export may be of one channel, but it is no excuse that both sides have several and share none.
        is_one_channel = (segments.size == 1 or len(set(bookings.segment)) == 1) and segments.any()
        is_ours = np.isin(self._segment, segments)
        is_new_channel = ~is_ours & (bookings.segment != "") & (is_one_channel or is_ours.any())
        should_know = (
            (self._booked_on < exported)
            & (bookings.cancelled_at >= exported)
            & ~is_new_channel
            & np.isin(bookings.item, sure["item"])
            & _covers(sure["day"], bookings.day)
            & _covers(sure["booked_at"].astype(np.int64), self._booked_on)
        )
        strange = should_know & ~self._is_known
        # A file without days of booking does not show which of its bookings are new.
        fewest = len(self._expected) * (_MOST_CHANGED if self._export.has_made_up_references else 0)
        fewest = len(self._expected) / 2 if bookings.is_undated.any() else fewest
        days = np.where(bookings.is_undated, bookings.day, self._booked_on)
        if not _is_evidence(days[strange], bookings.day[strange]) or strange.sum() < fewest:
            return 0
        # A whole export that follows a partial one has many strange rows too, but has the known ones as well.
        within = sure[_covers(bookings.day, sure["day"]) & (sure["key"] > 0) & np.isinf(sure["cancelled_on"])]
        has_ours = 2 * np.isin(within["key"], self._keys).sum() > len(within)
        return 0 if has_ours or strange.sum() <= _STRANGE_SHARE * should_know.sum() else int(strange.sum())

    def of_missing_status(self) -> Iterator[str]:
        export = self._export
        stands = np.isposinf(export.bookings.cancelled_at)
        was_cancelled = self._partners["cancelled_on"] < int(export.exported_on)
        revived = self._partners[was_cancelled & stands[self._paired]]
        harm = f"{len(revived):,} cancelled bookings would stand again" if len(revived) else ""
        has_status = export.traits is None or bool(export.traits.status_columns)
        if export.lacking_columns and (harm or not has_status):
            yield (
                f"The file lacks the status that earlier exports had under {listed(export.lacking_columns)}, "
                f"so {harm or 'its cancelled bookings would be taken to stand'}. Export it with the status. "
                "If it has no cancelled bookings, set `column` to cancelled= and no header."
            )
        if stands.all() and _is_evidence(revived["cancelled_on"], revived["day"]):
            yield f"No row has the status of a cancellation, and {harm}. Export the file with the status."

    def of_incompleteness(self) -> Iterator[str]:
        bookings, expected, log = self._export.bookings, self._expected, self._books.request_log
        is_lacking = np.isin(expected["query"], self._books.lacking)
        harm = f"{is_lacking.sum():,} of the {len(expected):,} bookings to come would be cancelled"
        advice = "Export them all, or import it without `complete`."
        if len(bookings):
            has_segments = any(bookings.segment)
            outside = {
                "dates": ~_spans(bookings.day, expected["day"]),
                "made": expected["booked_at"].astype(np.int64) < self._booked_on.min(),
                "segments": ~np.isin(expected["segment"], self._segment) & has_segments,
                "types": ~np.isin(expected["item"], bookings.item),
            }
            for name, is_outside in sorted(outside.items(), key=lambda each: -(each[1] & is_lacking).sum()):
                rows = expected[is_outside & is_lacking]
                # Cancellations at the rate inside the file's scope would hardly take all that is outside.
                rate = ((is_lacking & ~is_outside).sum() + 1) / ((~is_outside).sum() + 2)
                if _are_evidence(rows) and rate ** _parties(rows["booked_at"], rows["day"]) < _BY_CHANCE:
                    first, last = (date.fromordinal(day) for day in (rows["day"].min(), rows["day"].max()))
                    scope = {
                        "dates": f"some dates, and lacks arrivals from {first} to {last}",
                        "made": f"bookings made from {date.fromordinal(self._booked_on.min())} on",
                        "segments": f"some segments, and lacks {_named(rows['segment'], log.segments)}",
                        "types": f"some types, and lacks {_named(rows['item'], self._books.items)}",
                    }[name]
                    yield f"`complete` is set, but the file covers only {scope}, so {harm}. {advice}"
        if _are_evidence(expected[is_lacking]) and is_lacking.mean() > _LARGEST_WAVE:
            yield f"`complete` is set, but the file covers only a part of the bookings, so {harm}. {advice}"


def _named(codes: Indices, names: Sequence[str]) -> str:
    return listed([names[code] for code in np.unique(codes).tolist()])


def _parties(booked_at: Records, day: Records) -> int:
    return len(set(zip(booked_at.astype(np.int64).tolist(), day.tolist(), strict=True)))


def _is_evidence(happened_on: Records, day: Records) -> bool:
    """Return whether bookings are many and varied enough to prove anything, given two days of each."""
    days = np.unique(happened_on.astype(np.int64)).size
    return days >= _FEWEST_DAYS and _parties(happened_on, day) >= _FEWEST_PARTIES


def _are_evidence(rows: Records) -> bool:
    """Return whether logged bookings are many enough to prove anything by their absence or their change."""
    return _parties(rows["booked_at"], rows["day"]) >= _FEWEST_PARTIES


def _covers(known: Records, days: Records) -> Mask:
    """Mark the days that are known, or lie in a gap between known days that is no wider than is usual."""
    gaps = np.diff(np.unique(known))
    return _spans(known, days, np.quantile(gaps, 0.9, method="lower") if gaps.size else 0)


def _spans(known: Records, days: Records, widest_gap: float = _LONGEST_CLOSURE) -> Mask:
    """Mark the days that are known, or lie between two known days that are at most `widest_gap` apart."""
    edges = np.r_[-np.inf, np.unique(known), np.inf]
    before, after = edges[np.searchsorted(edges, days, side="right") - 1], edges[np.searchsorted(edges, days)]
    return np.asarray(after - before <= widest_gap)
