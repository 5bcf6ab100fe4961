"""Reading one session's rows as they stood at one moment, without its lock."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table, and_, or_, select

from app.rolling.request_log import RequestLog
from app.rolling.terms import RollingTerms
from app.selling.archive import Taken
from app.selling.catalogs.catalog import Catalog
from app.selling.definitions.definition import Heading
from app.selling.ledger import Entry, Snapshot
from app.selling.query import Decision, Query, QueryStatus
from app.selling.state import SessionState, expiry_clock
from app.store import reads, request_logs, rows
from app.store.catalogs import definitions as catalogs
from app.store.catalogs.cache import Compiled
from app.store.errors import no_session
from app.store.reads import STREAM_ROWS, Page
from app.store.tables import absent_resources, definitions, ledger, queries, sessions, snapshots


@dataclass(frozen=True)
class QueryFilter:
    """The values that a listed query must have. None matches every value."""

    status: QueryStatus | None = None
    decision: Decision | None = None
    product: str | None = None
    reference: str | None = None
    segment: str | None = None


class SessionReader:
    """One session, on a connection from `Database.read`. Making one raises NotFound for an unknown id."""

    def __init__(self, connection: Connection, session_id: str, now: datetime) -> None:
        statement = select(sessions.c.key, sessions.c.closed_at).where(sessions.c.id == session_id)
        row = connection.execute(statement).first()
        if row is None:
            raise no_session(session_id)
        self.connection = connection
        self.key: int = row.key
        self.expiry_clock = expiry_clock(row.closed_at, now)
        """The moment with which expiries are compared. It stops when the session closes."""

    def state(self) -> SessionState:
        statement = select(sessions).where(sessions.c.key == self.key)
        return rows.state_from(self.connection.execute(statement).mappings().one())

    def heading(self) -> Heading:
        statement = select(definitions.c.heading).where(definitions.c.session_key == self.key)
        return Heading(**self.connection.execute(statement).scalar_one())

    def definition_digest(self) -> str:
        statement = select(sessions.c.definition_digest).where(sessions.c.key == self.key)
        return str(self.connection.execute(statement).scalar_one())

    def catalog(self, cached: Compiled) -> Catalog:
        """Return the session's catalog. It is compiled only if the worker's cached one is out of date."""
        digest = self.definition_digest()
        return catalogs.load(self.connection, self.key, digest, (cached.revision, cached.catalog))[1]

    def request_log(self, terms: RollingTerms) -> RequestLog:
        return request_logs.load(self.connection, self.key, terms)

    def query(self, number: int) -> Query:
        return reads.query(self.connection, self.key, number)

    def queries_numbered(self, numbers: Sequence[int]) -> list[Query]:
        statement = select(queries).where(queries.c.session_key == self.key, queries.c.number.in_(numbers))
        return [rows.query_from(row) for row in self.connection.execute(statement).mappings()]

    def query_page(self, page: Page, wanted: QueryFilter) -> list[Query]:
        statement = select(queries).where(queries.c.session_key == self.key)
        if wanted.status:
            statement = statement.where(_has_status(wanted.status, self.expiry_clock))
        if wanted.decision:
            statement = statement.where(queries.c.decision == wanted.decision.value)
        if wanted.product:
            statement = statement.where(queries.c.product == wanted.product)
        if wanted.reference:
            numbers = reads.numbers_with_references(self.key, [wanted.reference])
            statement = statement.where(queries.c.number.in_(numbers))
        if wanted.segment:
            statement = statement.where(queries.c.segment == wanted.segment)
        found = self.connection.execute(page.of(statement, queries.c.number))
        return [rows.query_from(row) for row in found.mappings()]

    def entry_page(self, page: Page) -> list[Entry]:
        statement = page.of(select(ledger).where(ledger.c.session_key == self.key), ledger.c.number)
        return [rows.entry_from(row) for row in self.connection.execute(statement).mappings()]

    def all_queries(self) -> Iterator[Query]:
        return map(rows.query_from, self._stream(queries))

    def all_entries(self) -> Iterator[Entry]:
        return map(rows.entry_from, self._stream(ledger))

    def all_snapshots(self) -> Iterator[Snapshot]:
        return map(rows.snapshot_from, self._stream(snapshots))

    def absent_resources(self) -> dict[str, Taken]:
        """Return what bookings take of each resource that the session's catalog does not have."""
        return {row["id"]: Taken(row["booked"], row["held"]) for row in self._stream(absent_resources)}

    def _stream(self, table: Table) -> Iterator[Any]:
        statement = select(table).where(table.c.session_key == self.key).order_by(*table.primary_key)
        with self.connection.execute(statement.execution_options(yield_per=STREAM_ROWS)) as found:
            yield from found.mappings()


def _has_status(status: QueryStatus, now: datetime) -> ColumnElement[bool]:
    """Return the SQL condition that `Query.status_at(now)` is `status`."""
    stored = queries.c.status == status.value
    if status is QueryStatus.EXPIRED:
        # Only offers and holds have an expiry.
        return or_(stored, queries.c.expires_at <= now)
    if status in (QueryStatus.OFFERED, QueryStatus.HELD):
        return and_(stored, queries.c.expires_at > now)
    return stored
