"""Listing the later imports of a rolling session, and undoing one."""

import re
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import cast

from app.history.report.reading import ReadingReport
from app.importing.options import PastImport, Undoing
from app.importing.shortfalls import warn_of_shortfalls
from app.importing.undoing import UndoPlan, UndoRecord
from app.runtime.settings import Settings
from app.selling.errors import Conflict, NotFound
from app.selling.ledger import EntryKind
from app.services import refreshes
from app.services.rolling import Overtaken, ReadVersion, not_rolling, read_rolling, retry_if_overtaken
from app.services.service import Rendered, Reply, Service
from app.store import imports, reads
from app.store.reader import SessionReader
from app.store.reads import Page
from app.store.writing.transaction import Transaction


async def listed(service: Service, session_id: str, page: Page) -> list[PastImport]:
    def read(stored: SessionReader) -> list[PastImport]:
        state, now = stored.state(), service.clock()
        if stored.heading().rolling is None:
            raise not_rolling()
        return [
            PastImport(
                **each.summary,
                imported_at=each.created_at,
                undone_at=each.undone_at,
                can_undo=each.can_undo(now) and state.closed_at is None,
            )
            for each in imports.page(stored.connection, stored.key, page)
        ]

    return await service.read(session_id, read)


async def undo(
    service: Service, session_id: str, import_id: str, reply: Reply[Undoing, Rendered]
) -> Rendered:
    """Take an import back in one transaction. If a forecast has learned from it, learn another after that."""

    async def attempt() -> Rendered:
        preparing = partial(_prepare, service.settings, session_id, import_id, service.clock())
        prepared = await service.background.run(preparing)
        rendered = await service.write(session_id, prepared.apply, reply)
        if prepared.was_learned_from:
            await refreshes.learn_again(service, session_id)
        return rendered

    if first := await service.aside(session_id, partial(service.store.earlier_answer, session_id, reply.key)):
        return cast(Rendered, first)
    return await retry_if_overtaken(attempt)


@dataclass(frozen=True)
class _PreparedUndo:
    """An undo that was worked out on one version of the session."""

    version: ReadVersion
    number: int
    plan: UndoPlan
    request_log: bytes
    was_learned_from: bool

    def apply(self, transaction: Transaction) -> Undoing:
        session, now, report = transaction.session, transaction.now, ReadingReport()
        self.version.require_current(transaction)
        if self.plan.is_upset_by(transaction.changed_since(self.version.ledger_number)):
            raise Overtaken("session_changed", "the import's bookings kept changing meanwhile; try again")
        done = self.plan.apply(str(self.number), session, transaction.query, now)
        counts = done.model_dump(exclude={"kept", "warnings"}) | {"kept": len(done.kept)}
        session.note(EntryKind.IMPORT_UNDONE, now, counts)
        self.version.save_request_log(transaction, self.request_log)
        transaction.also_save(partial(imports.mark_undone, self.number, now))
        if done.restored:
            warn_of_shortfalls(session, report)
        return done.model_copy(update={"warnings": report.warnings})


def _prepare(settings: Settings, session_id: str, import_id: str, now: datetime) -> _PreparedUndo:
    with read_rolling(settings, session_id, now) as stored:
        reader = stored.reader
        found = _undoable(reader, import_id, now)
        record = UndoRecord.from_bytes(imports.undo_record(reader.connection, reader.key, found.number))
        changed = stored.queries_numbered([change.after.number for change in record.bookings])
        references = {change.before.reference for change in record.bookings if change.before}
        present = {each.number: each for each in [*changed, *stored.queries_named(filter(None, references))]}
        plan, request_log = UndoPlan.of(record, present, stored.request_log(), stored.today)
        replaced = reads.last_replacement(reader.connection, reader.key, after=found.ledger_number)
    return _PreparedUndo(stored.version, found.number, plan, request_log.to_bytes(), replaced is not None)


def _undoable(reader: SessionReader, import_id: str, now: datetime) -> imports.StoredImport:
    is_number = re.fullmatch(r"[1-9][0-9]{0,17}", import_id)
    found = imports.find(reader.connection, reader.key, int(import_id)) if is_number else None
    if found is None:
        raise NotFound("import_not_found", f"the session has no import {import_id!r}")
    if found.undone_at is not None:
        raise Conflict("import_undone", f"import {import_id} is already undone")
    if not found.can_undo(now):
        raise Conflict(
            "import_too_old",
            f"an import can be undone for {imports.UNDO_TIME.days} days, while it is among the latest "
            f"{imports.UNDO_COUNT}; import the right file with `complete` instead",
        )
    return found
