"""The requests that a rolling session learns from: the seller's history, and a digest of its own ledger.

The log holds only numbers. A reference is kept as a hash, and nothing of a guest is kept at all.
"""

import hashlib
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, tzinfo
from itertools import count
from typing import Self

import numpy as np
from numpy.lib.recfunctions import repack_fields

from app.engine.arrays import Records
from app.forecast.learning.evidence import Evidence
from app.forecast.undated import estimate_booked_at
from app.history.bookings import BLOCK, UNDATED, Bookings, Mask
from app.history.cells.text import folded
from app.history.days import day_of
from app.pricing.experiment import TRIAL
from app.rolling.exclusions import NewExclusion
from app.rolling.import_state import ImportState
from app.rolling.naming import Naming
from app.selling.query import Query, QueryStatus, Reason

# The log keeps three years, and the four weeks around their start that a seasonal estimate looks at.
KEPT_DAYS = 3 * 364 + 28
# The version of the stored form. Format 1 has no version number, and knows its items only by their position.
FORMAT = 2
# Any further segments count as having no name.
MOST_SEGMENTS = 1_000
# A refused query without a reference that is asked again within this part of a day is taken to be the same
# shopper's. An hour is a judgement of how long one visit to a booking site lasts.
SAME_SHOPPER = 1 / 24
# A reservation's rooms are numbered from 1, and a gap of this many is taken for their end. It is a judgement.
_ROOMS_TRIED = 10

ROW = np.dtype(
    [
        ("query", "i8"),  # 0 for a row of the history
        ("key", "u8"),  # the hash of the reference, or 0
        ("booked_at", "f8"),
        ("value", "f8"),
        ("cancelled_on", "f8"),
        *[(name, "i4") for name in ("day", "nights", "item", "quantity", "segment")],
        ("taken", "?"),
        ("priced", "?"),  # the shopper asked for a price, which is `value`
        ("barred", "?"),  # a rule for stays refused it
        # The next five are 0 until `own_rates.with_markups` has marked the row.
        ("posted", "f4"),  # the sum of the session's own rates for the stay when it was asked for
        ("markup", "f4"),  # that sum as a multiple of the base rates
        ("usual", "f4"),  # the sum of the learned base rates; 0 if the seller gave them, and NaN if unknown
        ("busy", "f4"),  # how far the day of arrival counted as busy
        ("published", "?"),  # the rates were those of a publication
    ]
)
_MARKS = ("posted", "markup", "usual", "busy", "published")


def key_of(reference: str | None) -> int:
    """Return the hash under which the log keeps a reference, or 0 for none."""
    if not reference:
        return 0
    return int.from_bytes(hashlib.blake2b(reference.encode(), digest_size=8).digest()) or 1


@dataclass(frozen=True)
class RequestLog:
    """A log is never changed. Each method that adds or removes requests returns a new one."""

    rows: Records
    segments: tuple[str, ...] = ("",)
    """The names of the segments that the rows refer to by position."""
    items: tuple[str, ...] = ()
    """The names of the room types or products that the rows refer to by position, once they are known."""
    imports: ImportState = field(default_factory=ImportState)
    void: frozenset[int] = frozenset()
    """The numbers of the queries that an import recorded by mistake. They were no requests, and have no rows.
    """
    marked_since: int = 0
    """The first day whose requests were compared with the session's own rates, or 0."""
    trials: Records = field(default_factory=lambda: np.empty(0, TRIAL))
    """What the experiment on published rates has counted."""

    @classmethod
    def empty(cls) -> Self:
        return cls(np.empty(0, ROW))

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        """Read any format up to the present one. A column that an earlier format lacks is filled with 0."""
        with np.load(io.BytesIO(stored)) as arrays:
            if (version := int(arrays.get("format", 1))) > FORMAT:
                raise ValueError(f"the request log has format {version}, which only a later release can read")
            rows = np.zeros(len(arrays["query"]), ROW)
            for name in set(ROW.names or ()) & set(arrays):
                rows[name] = arrays[name]
            return cls(
                rows,
                segments=tuple(arrays["segments"].tolist()),
                items=tuple(arrays["items"].tolist()) if version > 1 else (),
                imports=_import_state(arrays),
                void=frozenset(arrays["void"].tolist() if "void" in arrays else ()),
                marked_since=int(arrays.get("marked_since", 0)),
                trials=arrays.get("trials", np.empty(0, TRIAL)),
            )

    def to_bytes(self) -> bytes:
        stream = io.BytesIO()
        columns = {name: self.rows[name] for name in ROW.names or ()}
        facts = {
            "segments": np.array(self.segments),
            "items": np.array(self.items),
            "imports": np.array(self.imports.model_dump_json().encode()),
            "void": np.array(sorted(self.void), np.int64),
            "marked_since": np.array(self.marked_since),
            "trials": self.trials,
        }
        np.savez_compressed(stream, format=FORMAT, **columns, **facts)  # type: ignore[arg-type]
        return stream.getvalue()

    def with_items(self, names: Sequence[str]) -> Self:
        """Return the log with its rows numbered by these items, without the rows of any item that is gone.

        A log that has not named its items yet is taken to have these, in this order.
        """
        if self.items in ((), tuple(names)):
            return replace(self, items=tuple(names))
        rows = self.rows.copy()
        rows["item"] = np.array([names.index(each) if each in names else -1 for each in self.items])[
            rows["item"]
        ]
        return replace(self, rows=rows[rows["item"] >= 0], items=tuple(names))

    def evidence(self, today: int) -> Evidence:
        """Return the requests made up to the end of that day. A block is no request."""
        rows = self.dated_rows(today)
        return as_evidence(rows[(rows["booked_at"] < today + 1) & ~self.is_block])

    @property
    def is_block(self) -> Mask:
        """Return whether each row is a room that was kept from sale."""
        return np.asarray(np.array([name == BLOCK for name in self.segments])[self.rows["segment"]])

    def dated_rows(self, today: int) -> Records:
        """Return the rows, with an estimate for each day of booking that the export did not give."""
        is_undated = np.floor(self.rows["booked_at"]) == UNDATED
        if not is_undated.any():
            return self.rows
        rows = self.rows.copy()
        # An unknown day of cancellation was put halfway from UNDATED, decades ago, and is put halfway again.
        is_misplaced = is_undated & (rows["cancelled_on"] <= (UNDATED + rows["day"]) / 2)
        known = np.where(is_misplaced, np.inf, rows["cancelled_on"])
        rows["booked_at"] = estimate_booked_at(rows["booked_at"], rows["day"], today, known)
        halfway = (rows["booked_at"] + np.minimum(rows["day"], today - 1)) // 2
        rows["cancelled_on"] = np.where(is_misplaced, halfway, known)
        return rows

    def standing(self, today: int) -> Evidence:
        """Return the session's own bookings and holds that are not over."""
        rows = self.dated_rows(today)
        stands = (rows["query"] > 0) & rows["taken"] & np.isinf(rows["cancelled_on"])
        # The rest of a stay that has changed its room type is no arrival, and so cannot be a no-show.
        stands &= (rows["day"] < today) | ~np.isin(rows["query"], rows["query"][rows["day"] < today])
        return as_evidence(rows[stands & (rows["day"] + rows["nights"] > today)])

    def with_history(self, bookings: Bookings, today: int, seen: float | None = None) -> Self:
        """Add rows of an export, as they were known before `seen`, which is by default the start of `today`.

        They replace the rows that have their references and say something else. A row that did not sell is a
        request that was refused.
        """
        seen = today if seen is None else seen
        bookings = bookings[bookings.booked_at < seen]
        rows = np.zeros(len(bookings), ROW)
        for name in ("booked_at", "value", "day", "nights", "item", "quantity"):
            rows[name] = getattr(bookings, name)
        rows["key"], rows["taken"] = [*map(key_of, bookings.reference)], bookings.sold
        cancelled_on = days_cancelled(bookings, today)
        rows["cancelled_on"] = np.where(bookings.sold & (cancelled_on < seen), cancelled_on, np.inf)
        segments, rows["segment"] = self._coded(bookings.segment.tolist())
        old = self.rows
        replaced = (old["query"] == 0) & np.isin(old["key"], rows["key"][rows["key"] > 0])
        _keep_marks(rows, old[replaced], "key")
        if replaced.any():
            earlier = old[replaced]
            replaced[replaced] = ~is_among(earlier, rows)
            rows = rows[~is_among(rows, earlier)]
        return replace(self, rows=np.concatenate([old[~replaced], rows]), segments=segments)

    @property
    def history(self) -> Records:
        """Return the rows that came from exports, and are no query of the session."""
        return np.asarray(self.rows[self.rows["query"] == 0])

    def with_queries(self, queries: Iterable[Query], naming: Naming, zone: tzinfo) -> Self:
        """Add these queries as they now stand, in place of what the log had of them."""
        log = self.with_items(naming.items)
        numbers, names, made = [], [], []
        for query in queries:
            numbers.append(query.number)
            for row in () if query.number in self.void else _rows_of(query, naming, zone):
                made.append(row)
                names.append(query.segment or "")
        rows = np.array(made, ROW)
        segments, rows["segment"] = self._coded(names)
        is_restated = np.isin(log.rows["query"], numbers)
        kept, earlier = log.rows[~is_restated], log.rows[is_restated]
        _keep_marks(rows, earlier, "query")
        return replace(log, rows=np.concatenate([kept, rows]), segments=segments)

    def without(self, exclusions: Iterable[NewExclusion]) -> Self:
        """Return the log without the bookings that these exclusions name. Their dates are not looked at."""
        is_named = np.zeros(len(self.rows), bool)
        for exclusion in exclusions:
            is_named |= self.named(exclusion)
        return replace(self, rows=self.rows[~is_named]) if is_named.any() else self

    def named(self, exclusion: NewExclusion) -> Mask:
        """Mark the rows of the query or the reservation that an exclusion names."""
        if exclusion.query:
            number = exclusion.query.removeprefix("q")
            is_number = number.isascii() and number.isdecimal() and 0 < int(number) < 2**63
            return np.asarray(self.rows["query"] == (int(number) if is_number else -1))
        if not exclusion.reference:
            return np.zeros(len(self.rows), bool)
        # The log has only hashes, so each room's reference is tried, until a run of numbers finds no row.
        keys = [key_of(exclusion.reference)]
        types = {*self.imports.traits.room_types, *map(folded, self.items)} - {""}
        for stem in (exclusion.reference, *(f"{exclusion.reference}#{name}" for name in types)):
            for start in count(1, _ROOMS_TRIED):
                tried = [key_of(f"{stem}#{number}") for number in range(start, start + _ROOMS_TRIED)]
                if not np.isin(self.rows["key"], np.array(tried, np.uint64)).any():
                    break
                keys += tried
        return np.isin(self.rows["key"], np.array(keys, np.uint64))

    def tidied(self, today: int) -> Self:
        """Drop the requests that are too old, and keep one request for each shopper."""
        rows = self.rows[self.rows["day"] + self.rows["nights"] > today - KEPT_DAYS]
        return replace(self, rows=rows[~(_superseded(rows) | _asked_again(rows))])

    def _coded(self, names: Sequence[str]) -> tuple[tuple[str, ...], list[int]]:
        known = tuple(dict.fromkeys([*self.segments, *names]))[:MOST_SEGMENTS]
        codes = {name: code for code, name in enumerate(known)}
        return known, [codes.get(name, 0) for name in names]


def _import_state(arrays: Mapping[str, Records]) -> ImportState:
    if "imports" in arrays:
        return ImportState.model_validate_json(arrays["imports"].item())
    # An earlier form has the day of the newest export only, which then stands for all of them.
    files = tuple((digest, float(arrays["exported"])) for digest in arrays["files"].tolist())
    return ImportState(files=files, named_by=str(arrays["named_by"]))


def is_among(rows: Records, others: Records) -> Mask:
    """Mark the rows that state the same facts as one of the others. A row's marks are no fact of it."""
    facts = [name for name in ROW.names or () if name not in _MARKS]
    ours, theirs = (repack_fields(each[facts]) for each in (rows, others))
    known = set(theirs.view(f"V{theirs.itemsize}").tolist())
    return np.array([row in known for row in ours.view(f"V{ours.itemsize}").tolist()], dtype=bool)


def days_cancelled(bookings: Bookings, today: float) -> Records:
    """Return the day on which each booking was cancelled, or infinity if it was not.

    Where the export gives no day, it is put halfway from the booking to the arrival, or to today if that is
    sooner.
    """
    halfway = (bookings.booked_at + np.minimum(bookings.day, today - 1)) / 2
    days = np.floor(np.where(np.isneginf(bookings.cancelled_at), halfway, bookings.cancelled_at))
    return np.where(
        np.isinf(days), days, np.maximum(np.minimum(days, bookings.day), np.floor(bookings.booked_at))
    )


def as_evidence(rows: Records) -> Evidence:
    """Return rows of a log as the learner takes them."""
    whole = {name: rows[name].astype(np.int64) for name in ("day", "nights", "item", "quantity", "segment")}
    return Evidence(
        booked_on=rows["booked_at"].astype(np.int64),
        value=rows["value"].copy(),
        taken=rows["taken"].copy(),
        cancelled_on=rows["cancelled_on"].copy(),
        weight=np.ones(len(rows)),
        **whole,
    )


def _rows_of(query: Query, naming: Naming, zone: tzinfo) -> list[tuple[object, ...]]:
    """Return the log's rows for one query.

    A booking that is cancelled in part has two rows, and so has a stay that moved to another room type. A
    hold that lapsed was no request, and has none. Whoever asked for a price and did not book has one, as a
    request that was not taken.
    """
    kind = naming.kind_of(query.product)
    priced = query.value is None and query.reason is not Reason.RECORDED
    lapsed = query.status is QueryStatus.EXPIRED
    if kind is None or (lapsed and not priced) or query.reason is Reason.RESOURCE_PASSED:
        return []
    _, day, nights = kind
    booked_at, taken = day_of(query.at or query.created_at, zone), query.status is not QueryStatus.REJECTED
    value = float(query.total or query.value or np.nan) / query.quantity
    parts = [(query.standing_quantity, np.inf)]
    if query.cancelled_quantity:
        cancelled_on = (
            day if query.no_show else min(_local_day(query.cancelled_at or query.created_at, zone), day)
        )
        # Given up on the day it was made, it is most likely a hold whose payment failed.
        if cancelled_on > booked_at or query.no_show or query.reason is Reason.RECORDED:
            parts.append((query.cancelled_quantity, max(cancelled_on, int(booked_at))))
    if priced and (lapsed or query.uses is None or not any(units for units, _ in parts)):
        parts, taken = [(query.quantity, np.inf)], False
    head, flags = (query.number, key_of(query.reference), booked_at), (taken, priced, query.broke_a_stay_rule)
    unmarked = [0] * len(_MARKS)
    stays = naming.parts_of(kind, query.uses) if query.amended_at else [kind]
    return [
        (*head, value * (count / nights), until, first, count, item, units, 0, *flags, *unmarked)
        for item, first, count in stays
        for units, until in parts
        if units
    ]


def _keep_marks(rows: Records, earlier: Records, by: str) -> None:
    """Carry the marks of each earlier row over to the new row for the same stay with the same column `by`.

    A request thus stays measured against the rates of its own day.
    """
    earlier = earlier[earlier["markup"] > 0]
    if len(earlier):
        earlier = earlier[np.argsort(earlier[by])]
        found = earlier[np.searchsorted(earlier[by], rows[by]).clip(max=len(earlier) - 1)]
        same = np.logical_and.reduce([found[name] == rows[name] for name in (by, "item", "day", "nights")])
        for name in _MARKS:
            rows[name][same] = found[name][same]


def _local_day(moment: datetime, zone: tzinfo) -> int:
    return moment.astimezone(zone).toordinal()


def _superseded(rows: Records) -> Mask:
    """Mark the rows that repeat a reference, since a reference is one shopper.

    The row that counts is their booking, the ledger's before an export's, or else their last query.
    """
    keyed = np.flatnonzero(rows["key"])
    key, taken, query = (rows[name][keyed] for name in ("key", "taken", "query"))
    rank = np.where(taken, np.where(query > 0, np.inf, np.finfo(float).max), query)
    keys, groups = np.unique(key, return_inverse=True)
    best = np.zeros(keys.size)
    np.maximum.at(best, groups, rank)
    superseded = np.zeros(len(rows), bool)
    superseded[keyed] = rank < best[groups]
    return superseded


def _asked_again(rows: Records) -> Mask:
    """Mark the refused queries without a reference that were asked again soon afterwards.

    A shopper whom a rule has refused may ask again with another day of arrival, or of departure.
    """
    arrival, departure = rows["day"], rows["day"] + rows["nights"]
    again = _is_followed(rows, arrival, departure) & ~rows["taken"]
    if rows["barred"].any():
        again |= rows["barred"] & (_is_followed(rows, arrival) | _is_followed(rows, departure))
    return np.asarray(again)


def _is_followed(rows: Records, *days: Records) -> Mask:
    """Mark the queries without a reference that another soon follows, for the same item, segment and days."""
    anonymous = np.flatnonzero((rows["key"] == 0) & (rows["query"] > 0))
    what = [each[anonymous] for each in (*days, rows["item"], rows["segment"])]
    order = np.lexsort([rows["query"][anonymous], rows["booked_at"][anonymous], *what])
    same = np.logical_and.reduce([np.diff(each[order]) == 0 for each in what])
    in_order = anonymous[order]
    again = np.zeros(len(rows), bool)
    again[in_order[:-1]] = same & (np.diff(rows["booked_at"][in_order]) <= SAME_SHOPPER)
    return again
