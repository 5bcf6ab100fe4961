"""A later export for a stored session: read and compared apart from it, then applied in one transaction."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from app.history.report.reading import ReadingReport
from app.importing.differences import Differences
from app.importing.options import LaterImportOptions, Reconciliation
from app.importing.parsed_export import ParsedExport
from app.importing.reconciling import Reconciler
from app.importing.references import stem_of
from app.importing.shortfalls import warn_of_shortfalls
from app.rolling.request_log import RequestLog
from app.runtime.settings import Settings
from app.selling.query import Query
from app.services.rolling import Basis, Snapshot, snapshot
from app.store import reads
from app.store.writing.transaction import Transaction

# A stay that ended within these days is compared even if the export has it under another reference.
_RECENT_DAYS = 60
_AT_ONCE = 5_000


@dataclass(frozen=True)
class Upload:
    session_id: str
    options: LaterImportOptions
    export: ParsedExport
    report: ReadingReport


def read(
    settings: Settings, session_id: str, now: datetime, history: bytes, options: LaterImportOptions
) -> Upload:
    """Raises HistoryError."""
    # Only the process that reads a file needs the readers and their libraries in memory.
    from app.importing.export_parser import ImportTime, parse_later_export

    with snapshot(settings, session_id) as seen:
        terms, today, until = seen.terms, seen.today, seen.reached if seen.terms.replay else math.inf
    report = ReadingReport()
    until = options.as_of.toordinal() if options.as_of else until
    return Upload(
        session_id,
        options,
        parse_later_export(history, terms, options, ImportTime(now, today, until), report),
        report,
    )


@dataclass(frozen=True)
class LaterImport:
    basis: Basis
    differences: Differences
    memory: bytes | None
    """None if there is nothing to change."""
    report: ReadingReport

    def preview(self) -> Reconciliation:
        return self.differences.summary(preview=True).model_copy(update={"report": self.report})

    def apply(self, transaction: Transaction) -> Reconciliation:
        self.basis.require_current(transaction)
        applied, report = self.differences, self.report.model_copy(deep=True)
        if self.memory is not None:
            meanwhile = transaction.changed_since(self.basis.ledger_number)
            applied = applied.apply(transaction.session, transaction.query, meanwhile, transaction.now)
            self.basis.save_with(transaction, self.memory, None)
        warn_of_shortfalls(transaction.session, report)
        return applied.summary().model_copy(update={"report": report})


def compare(settings: Settings, upload: Upload, now: datetime) -> LaterImport:
    with snapshot(settings, upload.session_id) as seen:
        memory = seen.recall()
        queries = {query.number: query for query in _concerned(seen, memory, upload.export)}
    in_order = [queries[number] for number in sorted(queries)]
    comparison = Reconciler(upload.export, in_order, memory, seen.terms, seen.today, now)
    report = upload.report.model_copy(deep=True)
    differences, after = comparison.differences(upload.options.complete, report)
    return LaterImport(seen.basis, differences, after.to_bytes() if after else None, report)


def _concerned(seen: Snapshot, memory: RequestLog, export: ParsedExport) -> Iterator[Query]:
    references = sorted(
        {name for each in export.bookings.reference.tolist() for name in (each, stem_of(each))}
    )
    for start in range(0, len(references), _AT_ONCE):
        yield from reads.bearers(seen.connection, seen.basis.key, references[start : start + _AT_ONCE])
    rows = memory.rows
    # A booking without a reference is known by its content, for as long as exports may list it.
    is_wanted = (rows["day"] + rows["nights"] > seen.today - _RECENT_DAYS) | (rows["key"] == 0)
    is_wanted |= export.has_made_up_references
    numbers = np.unique(rows["query"][is_wanted & rows["taken"] & (rows["query"] > 0)]).tolist()
    for start in range(0, len(numbers), _AT_ONCE):
        yield from reads.numbered(seen.connection, seen.basis.key, numbers[start : start + _AT_ONCE])
