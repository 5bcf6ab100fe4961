"""Checking every session's stored state against its ledger and its queries."""

from collections.abc import Iterator
from itertools import islice

from sqlalchemy import Connection, select

from app.selling import exact
from app.selling.audit import MOST_DIFFERENCES, Books, Report, examine
from app.store import orders, reads, rows
from app.store.catalogs.definitions import definition_from
from app.store.databases.database import Database
from app.store.errors import no_session
from app.store.tables import sessions
from app.store.writing.archive import all_absent


def audit(database: Database, session_ids: list[str]) -> Iterator[tuple[str, list[str]]]:
    """The sessions named, or all, with their differences."""
    return ((session_id, report.differences) for session_id, report in reports(database, session_ids))


def reports(database: Database, session_ids: list[str]) -> Iterator[tuple[str, Report]]:
    """Each session is read in one snapshot, so selling can go on."""
    with database.read() as connection:
        every_id = select(sessions.c.id).where(sessions.c.id.is_not(None)).order_by(sessions.c.key)
        chosen = session_ids or list(connection.scalars(every_id))
    for session_id in chosen:
        with database.read() as connection:
            row = connection.execute(select(sessions).where(sessions.c.id == session_id)).mappings().first()
            if row is not None:
                yield session_id, _report(connection, row)
            elif session_ids:
                raise no_session(session_id)


def _report(connection: Connection, row: rows.Stored) -> Report:
    key = row["key"]
    definition = definition_from(reads.definition_body(connection, key), listed=False)
    books = Books(
        rows.state_from(row),
        [resource.id for resource in definition.resources],
        all_absent(connection, key),
        exact.decimal(definition.overbooking.limit) if definition.overbooking else None,
        {product.id: product.uses for product in definition.products}.get,
    )
    report = examine(books, reads.all_entries(connection, key), reads.all_queries(connection, key))
    report.differences.extend(islice(orders.broken(connection, key), MOST_DIFFERENCES))
    return report
