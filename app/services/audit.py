"""Checking each session's stored state against its ledger and its queries."""

from collections.abc import Iterator, Sequence
from itertools import islice

from app.selling import exact
from app.selling.audit import MOST_DIFFERENCES, Report, StoredSession, examine
from app.selling.errors import NotFound
from app.store import orders, reads
from app.store.catalogs.definitions import definition_from
from app.store.databases.database import Database
from app.store.reader import SessionReader
from app.store.sessions import utc_now


def reports(database: Database, session_ids: Sequence[str]) -> Iterator[tuple[str, Report]]:
    """Audit the sessions named, or all if none is. Each is read as of one moment, so selling can go on."""
    for session_id in session_ids or reads.session_ids(database):
        with database.read() as connection:
            try:
                stored = SessionReader(connection, session_id, utc_now())
            except NotFound:
                if session_ids:
                    raise
                # It was deleted after the audit began.
                continue
            yield session_id, _report(stored)


def _report(stored: SessionReader) -> Report:
    definition = definition_from(reads.definition_body(stored.connection, stored.key), listed=False)
    claimed = StoredSession(
        stored.state(),
        [resource.id for resource in definition.resources],
        stored.absent_resources(),
        exact.decimal(definition.overbooking.limit) if definition.overbooking else None,
        {product.id: product.uses for product in definition.products}.get,
        definition.next_better,
    )
    report = examine(claimed, stored.all_entries(), stored.all_queries())
    report.differences.extend(islice(orders.faults(stored.connection, stored.key), MOST_DIFFERENCES))
    return report
