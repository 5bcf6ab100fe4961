"""Importing a seller's exports: the first opens a rolling session, and later ones keep it in step.

Each import has two steps. `read_first` or `read_later` reads the file, which is slow, so a worker calls it in
its background process. `open_session` or `reconcile` then stores the result. The readers of files are
imported inside the first step, so that only the process that reads has their libraries in memory.
"""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import cast

import numpy as np

from app.history import HistoryError, ReadingOptions
from app.history.report.reading import ReadingReport
from app.importing.differences import Differences
from app.importing.options import ImportOptions, ImportReport, LaterImportOptions, Reconciliation
from app.importing.parsed_export import ParsedExport
from app.importing.reconciling import Reconciler
from app.importing.references import stems_of
from app.importing.shortfalls import warn_of_shortfalls
from app.importing.undoing import LogChange, UndoRecord
from app.rolling.refreshing import Opening
from app.rolling.request_log import RequestLog
from app.runtime.settings import Settings
from app.selling.errors import Conflict
from app.selling.ledger import EntryKind
from app.selling.query import Query
from app.selling.session import Session
from app.services.refreshes import schedule_next
from app.services.rolling import (
    Overtaken,
    ReadVersion,
    StoredRollingSession,
    read_rolling,
    require_rolling,
    retry_if_overtaken,
)
from app.services.service import Rendered, Reply, Service
from app.services.sessions import new_session_id
from app.store import imports, request_logs
from app.store.imports import StoredImport
from app.store.request_logs import StoredRequestLog
from app.store.sessions import Opened
from app.store.writing.transaction import SaveStep, Transaction

# A stay that ended within this many days is compared even if the export has it under another reference. The
# number is a judgement.
_RECENT_DAYS = 60


@dataclass(frozen=True)
class FirstImport:
    """A first export that has been read into a session, which is not stored yet."""

    session_id: str
    opening: Opening
    report: ImportReport
    digest: str
    """A hash of the files and the options, by which a retry is recognised."""


def read_first(now: datetime, history: bytes, options: ImportOptions, network: bytes | None) -> FirstImport:
    """Read a first export, and learn a forecast from it. Raise HistoryError if it cannot be used."""
    from app.importing.first_import import open_from_export

    session_id = options.id or new_session_id()
    opening, report = open_from_export(history, options.model_copy(update={"id": session_id}), network, now)
    return FirstImport(session_id, opening, report, _digest(history, options, network))


async def open_session(service: Service, first: FirstImport, reply: Reply[Opened, Rendered]) -> Rendered:
    """Store a new rolling session with its request log, and schedule its first daily refresh."""

    def steps(session: Session) -> list[SaveStep]:
        request_log = StoredRequestLog(first.opening.request_log, session.state.version, revision=1)
        return [partial(request_logs.save, request_log), *schedule_next(require_rolling(session.catalog))]

    add = partial(service.store.add, first.session_id, first.opening.session, reply.key, reply.render, steps)
    return await service.lanes.run(first.session_id, add)


@dataclass(frozen=True)
class LaterImport:
    """A later export that has been read, and is yet to be compared with its session.

    To import bookings that come from no file, make one of these with a `ParsedExport` that holds them.
    """

    session_id: str
    options: LaterImportOptions
    export: ParsedExport
    report: ReadingReport
    digest: str
    """A hash of the file and the options, by which a retry is recognised."""


def read_later(
    settings: Settings,
    session_id: str,
    now: datetime,
    history: bytes,
    options: LaterImportOptions,
    network: bytes | None = None,
) -> LaterImport:
    """Read a later export as the session's first was read. Raise HistoryError if it cannot be used."""
    from app.importing.export_parser import ImportTime, parse_later_export

    if network is not None:
        message = "A session keeps the `network` of its first import; send the history alone."
        raise HistoryError(message, "network")
    # A retry must get its first answer even if the session has closed since, and `reconcile` sees to that.
    with read_rolling(settings, session_id, now, even_if_closed=True) as stored:
        until = stored.reached if stored.terms.replay else math.inf
        traits = stored.reader.request_log(stored.terms).imports.traits
    report = ReadingReport()
    until = options.as_of.toordinal() if options.as_of else until
    time = ImportTime(now, stored.today, until)
    export = parse_later_export(history, stored.terms, options, time, report, traits)
    return LaterImport(session_id, options, export, report, _digest(history, options, None))


async def reconcile(service: Service, later: LaterImport, reply: Reply[Reconciliation, Rendered]) -> Rendered:
    """Apply what a later export changes in one transaction, or for a preview only report it.

    Raise the Conflict `import_doubtful` if there are doubts about the export, unless it is forced.
    """
    session_id, options = later.session_id, later.options

    async def attempt() -> Rendered:
        compared = await service.background.run(partial(_compare, service.settings, later, service.clock()))
        if options.preview:
            return reply.render(compared.differences.in_detail(None, options, compared.report))
        if (doubts := compared.differences.doubts) and not options.force:
            advice = "Nothing was changed. If the file is right as it is, set `force`."
            refusal = Conflict("import_doubtful", " ".join([*(doubt.detail for doubt in doubts), advice]))
            refusal.facts["doubts"] = [doubt.model_dump() for doubt in doubts]
            raise refusal
        return await service.write(session_id, partial(compared.apply, options), reply)

    key = None if options.preview else reply.key
    if first := await service.aside(session_id, partial(service.store.earlier_answer, session_id, key)):
        return cast(Rendered, first)
    return await retry_if_overtaken(attempt)


@dataclass(frozen=True)
class _LogUpdate:
    """What an import stores besides its bookings."""

    number: int
    """The number that the import will have."""
    request_log: bytes
    change: LogChange
    needs_every_step: bool
    """Whether the new log would be wrong if a step were skipped, since it marks what the steps do."""


@dataclass(frozen=True)
class _Compared:
    """How a later export differs from one version of its session."""

    version: ReadVersion
    differences: Differences
    report: ReadingReport
    update: _LogUpdate | None
    """It is None for a preview, and if the export changes nothing."""

    def apply(self, options: LaterImportOptions, transaction: Transaction) -> Reconciliation:
        self.version.require_current(transaction)
        applied, report = self.differences, self.report.model_copy(deep=True)
        if self.update:
            applied = applied.without(transaction.changed_since(self.version.ledger_number))
            self._store(applied, self.update, transaction)
        warn_of_shortfalls(transaction.session, report)
        return applied.in_detail(str(self.update.number) if self.update else None, options, report)

    def _store(self, applied: Differences, update: _LogUpdate, transaction: Transaction) -> None:
        session, now = transaction.session, transaction.now
        if update.needs_every_step and len(applied.steps) < len(self.differences.steps):
            raise Overtaken("session_changed", "the export's bookings kept changing meanwhile; try again")
        record = UndoRecord(bookings=applied.apply(session, transaction.query, now), log=update.change)
        summary = applied.summary(str(update.number)).model_dump(mode="json")
        session.note(EntryKind.IMPORTED, now, summary)
        self.version.save_request_log(transaction, update.request_log)
        stored = StoredImport(update.number, now, session.state.version, summary)
        transaction.also_save(partial(imports.add, stored, record.to_bytes()))


def _compare(settings: Settings, later: LaterImport, now: datetime) -> _Compared:
    with read_rolling(settings, later.session_id, now) as stored:
        before = stored.request_log()
        queries = {query.number: query for query in _queries_to_compare(stored, before, later.export)}
        number = imports.next_number(stored.reader.connection, stored.reader.key)
    in_order = [queries[number] for number in sorted(queries)]
    reconciler = Reconciler(later.export, in_order, before, stored.terms, stored.today, now)
    report = later.report.model_copy(deep=True)
    found, after = reconciler.differences(later.options.complete, report)
    if after is None or later.options.preview:
        return _Compared(stored.version, found, report, None)
    marks_steps = after.void != before.void or not found.recorded_keys.isdisjoint(
        after.imports.unconfirmed_bookings
    )
    change = LogChange.between(before, after, found.recorded_keys)
    return _Compared(stored.version, found, report, _LogUpdate(number, after.to_bytes(), change, marks_steps))


def _queries_to_compare(
    stored: StoredRollingSession, request_log: RequestLog, export: ParsedExport
) -> Iterator[Query]:
    """Yield the queries that the export's rows may stand for. Some may come twice."""
    rows = request_log.rows
    yield from stored.queries_named({name for each in export.bookings.reference for name in stems_of(each)})
    # A booking without a reference is recognised by its content, for as long as exports may list it.
    is_wanted = (rows["day"] + rows["nights"] > stored.today - _RECENT_DAYS) | (rows["key"] == 0)
    is_wanted |= export.has_made_up_references
    numbers = np.unique(rows["query"][is_wanted & rows["taken"] & (rows["query"] > 0)])
    yield from stored.queries_numbered(numbers.tolist())


def _digest(history: bytes, options: ReadingOptions, network: bytes | None) -> str:
    """Hash what an upload means. The bytes of a form would not do, since its boundary is random."""
    parts = history, options.model_dump_json(exclude_unset=True).encode(), network or b""
    return "".join(hashlib.blake2b(part, digest_size=16).hexdigest() for part in parts)
