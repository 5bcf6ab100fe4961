"""Taking an import back: what is kept of it for that, and what can still be taken back."""

import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple, Self

import numpy as np
from pydantic import BaseModel, ConfigDict

from app.engine.arrays import Records
from app.importing.options import KeptBooking, Undoing
from app.rolling.request_log import RequestLog, is_among, key_of
from app.selling.operations.cancelling import CancellationTerms, cancel
from app.selling.operations.restoring import restore
from app.selling.query import Query, QueryStatus, query_id
from app.selling.session import Session


class BookingState(NamedTuple):
    """Enough of a booking's state to tell whether it has changed."""

    number: int
    product: str
    quantity: int
    revenue: Decimal
    amended_at: datetime | None
    cancelled_at: datetime | None

    @classmethod
    def of(cls, query: Query) -> Self:
        terms = query.product, query.standing_quantity, query.revenue
        return cls(query.number, *terms, query.amended_at, query.cancelled_at)


class BookingChange(BaseModel):
    """What an import did to one booking. `before` is None if it recorded the booking."""

    before: Query | None
    after: BookingState


class LogChange(BaseModel):
    """What an import added to the request log and what it took out, each as a stored log of only that."""

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    gained: bytes
    lost: bytes

    @classmethod
    def between(cls, before: RequestLog, after: RequestLog, recorded: Iterable[int]) -> Self:
        """`recorded` holds the keys of the new bookings, whose rows of history the next refresh drops."""
        old, new = before.history, after.history
        is_lost = ~is_among(old, new) | np.isin(old["key"], np.array(list(recorded), np.uint64))

        def part(log: RequestLog, other: RequestLog, rows: Records) -> bytes:
            imports = log.imports.beyond(other.imports)
            return RequestLog(rows, log.segments, log.items, imports).to_bytes()

        return cls(
            gained=part(after, before, new[~is_among(new, old)]), lost=part(before, after, old[is_lost])
        )

    def confirmed_in(self, log: RequestLog, queries: Iterable[Query], today: int) -> set[int]:
        """Return the numbers of the queries that the import left unconfirmed, and a later one has confirmed.

        A stay that is over is left out, since its mark may have been dropped for its age.
        """
        settled = RequestLog.from_bytes(self.gained).imports.beyond(log.imports)
        changed = {number for number, _ in settled.unconfirmed_changes}
        current = set(log.rows["query"][log.rows["day"] + log.rows["nights"] > today].tolist())
        return current.intersection(
            query.number
            for query in queries
            if query.number in changed or key_of(query.reference) in settled.unconfirmed_bookings
        )

    def taken_from(self, log: RequestLog) -> tuple[RequestLog, int]:
        """Return the log without this change, and how many rows went. A row that has changed since stays."""
        gained, lost = (
            RequestLog.from_bytes(each).with_items(log.items) for each in (self.gained, self.lost)
        )
        is_gained = is_among(log.rows, gained.rows)
        rows = log.rows[~is_gained]
        back = lost.rows[~np.isin(lost.rows["key"], rows["key"][rows["query"] == 0])]
        imports = log.imports.reverted(gained.imports, lost.imports)
        return replace(log, rows=np.concatenate([rows, back]), imports=imports), int(is_gained.sum())


class UndoRecord(BaseModel):
    """All that it takes to undo one import. Its size follows what the import changed, and not the file's."""

    bookings: list[BookingChange]
    log: LogChange

    def to_bytes(self) -> bytes:
        return zlib.compress(self.model_dump_json(exclude_defaults=True).encode(), level=1)

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        return cls.model_validate_json(zlib.decompress(stored))


@dataclass(frozen=True)
class UndoPlan:
    """What undoing an import does to one snapshot of the session."""

    remove: list[Query]
    """The bookings to cancel. One that had been cancelled before the import is given as it was then."""
    restore: list[Query]
    """The earlier state of each booking to restore."""
    kept: list[KeptBooking]
    forgotten: int

    @classmethod
    def of(
        cls, record: UndoRecord, present: Mapping[int, Query], request_log: RequestLog, today: int
    ) -> tuple[Self, RequestLog]:
        """Return the plan, and the request log after it.

        `present` holds, by number, the queries that the import changed and all that share their references.
        """
        remove, earlier, kept = [], [], []
        confirmed = record.log.confirmed_in(request_log, present.values(), today)
        for change in record.bookings:
            query, before = present[change.after.number], change.before
            if BookingState.of(query) != change.after:
                if _books(query) != _books(before):
                    kept.append(_kept(query, "changed_since"))
            elif query.number in confirmed:
                kept.append(_kept(query, "confirmed_since"))
            elif before is None or not before.stands:
                remove.append(before or query)
            else:
                earlier.append(before)
        restorable = _with_free_references(earlier, present.values(), remove)
        numbers = {query.number for query in restorable}
        kept += [_kept(query, "reference_in_use") for query in earlier if query.number not in numbers]
        # A booking that the import made stand again was real, and only those that it recorded never were.
        recorded = {change.after.number for change in record.bookings if change.before is None}
        void = recorded.intersection(query.number for query in remove)
        log, forgotten = record.log.taken_from(request_log)
        rows = log.rows[~np.isin(log.rows["query"], list(void))]
        log = replace(log, rows=rows, void=(log.void | void) - numbers)
        return cls(remove, restorable, kept, forgotten), log

    def is_upset_by(self, meanwhile: Iterable[Query]) -> bool:
        """Return whether any of these queries, which changed after the snapshot, bears on the plan."""
        numbers = {query.number for query in self.remove + self.restore}
        references = {query.reference for query in self.restore} - {None}
        return any(
            each.number in numbers or (each.stands and each.reference in references) for each in meanwhile
        )

    def apply(self, import_id: str, session: Session, find: Callable[[int], Query], now: datetime) -> Undoing:
        """Change the session's bookings. `find` returns a query by its number."""
        session.require_open()
        for query in self.remove:
            terms = CancellationTerms(no_show=query.no_show, at=query.cancelled_at)
            cancel(session, find(query.number), now, terms)
        for earlier in self.restore:
            restore(session, find(earlier.number), earlier, now)
        return Undoing(
            id=import_id,
            removed=len(self.remove),
            restored=len(self.restore),
            forgotten=self.forgotten,
            kept=self.kept,
            warnings=[],
        )


def _books(query: Query | None) -> tuple[str, int, Decimal] | None:
    """Return what a query has on the books, or None if that is nothing."""
    if query is None or query.status is not QueryStatus.BOOKED:
        return None
    return query.product, query.standing_quantity, query.standing_total


def _with_free_references(
    earlier: Sequence[Query], present: Iterable[Query], removed: Sequence[Query]
) -> list[Query]:
    """Return the earlier states whose references no booking of another order has taken."""
    gone = {query.number for query in removed}
    holders = {
        each.reference: each.order_id or each.number
        for each in present
        if each.stands and each.reference and each.number not in gone
    }
    return [
        query
        for query in earlier
        if not query.reference
        or holders.setdefault(query.reference, query.order_id or query.number)
        == (query.order_id or query.number)
    ]


def _kept(query: Query, reason: str) -> KeptBooking:
    facts = {"query": query_id(query.number), "reference": query.reference, "product": query.product}
    return KeptBooking.model_validate(facts | {"reason": reason})
