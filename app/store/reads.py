"""Reading sessions and ledgers on a connection. A read never writes: expiry is worked out from timestamps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Select,
    Table,
    and_,
    bindparam,
    or_,
    select,
)

from app.selling.definitions.definition import Heading
from app.selling.ledger import Entry, EntryKind, Snapshot
from app.selling.query import Decision, Query, QueryStatus, no_query, query_id
from app.selling.state import SessionState, expiry_clock
from app.store import rows
from app.store.databases.database import Database
from app.store.errors import no_session
from app.store.tables import IS_HELD, definitions, ledger, queries, sessions, snapshots

_STREAM_ROWS = 200
_QUERY = select(queries).where(
    queries.c.session_key == bindparam("key"), queries.c.number == bindparam("number")
)


@dataclass(frozen=True)
class Page:
    """At most `limit` rows that follow the one numbered `after`, in the given order."""

    limit: int
    after: int | None = None
    order: Literal["asc", "desc"] = "asc"

    def of(self, statement: Select[Any], number: Column[Any]) -> Select[Any]:
        if self.after is not None:
            statement = statement.where(number > self.after if self.order == "asc" else number < self.after)
        return statement.order_by(number if self.order == "asc" else number.desc()).limit(self.limit)


@dataclass(frozen=True)
class QueryFilter:
    status: QueryStatus | None = None
    decision: Decision | None = None
    product: str | None = None
    reference: str | None = None
    segment: str | None = None


@dataclass(frozen=True)
class ListedSession:
    key: int
    id: str
    heading: Heading
    state: SessionState


def locate(connection: Connection, session_id: str, now: datetime) -> tuple[int, datetime]:
    """The session's key, and the moment against which its expiries are read."""
    row = connection.execute(
        select(sessions.c.key, sessions.c.closed_at).where(sessions.c.id == session_id)
    ).first()
    if row is None:
        raise no_session(session_id)
    return row[0], expiry_clock(row[1], now)


def session_page(
    connection: Connection, page: Page, status: Literal["open", "closed"] | None
) -> list[ListedSession]:
    statement = select(sessions, definitions.c.heading).join(definitions).where(sessions.c.id.is_not(None))
    if status:
        statement = statement.where(
            sessions.c.closed_at.is_(None) if status == "open" else sessions.c.closed_at.is_not(None)
        )
    found = connection.execute(page.of(statement, sessions.c.key)).mappings()
    return [
        ListedSession(row["key"], row["id"], Heading(**row["heading"]), rows.state_from(row)) for row in found
    ]


def has_open_session(database: Database, policy: str) -> bool:
    """With the policy of this name. It reads them all."""
    statement = select(definitions.c.heading).join(sessions).where(sessions.c.closed_at.is_(None))
    with database.connect() as connection:
        return any(each["policy"]["name"] == policy for each in connection.scalars(statement))


def heading(connection: Connection, key: int) -> Heading:
    statement = select(definitions.c.heading).where(definitions.c.session_key == key)
    return Heading(**connection.execute(statement).scalar_one())


def definition_body(connection: Connection, key: int) -> str:
    return str(connection.scalar(select(definitions.c.body).where(definitions.c.session_key == key)))


def query(connection: Connection, key: int, number: int) -> Query:
    row = connection.execute(_QUERY, {"key": key, "number": number}).mappings().first()
    if row is None:
        raise no_query(query_id(number))
    return rows.query_from(row)


def holds(connection: Connection, key: int, lapsed_by: datetime | None = None) -> list[Query]:
    statement = select(queries).where(queries.c.session_key == key, IS_HELD).order_by(queries.c.expires_at)
    if lapsed_by is not None:
        statement = statement.where(queries.c.expires_at <= lapsed_by)
    return [rows.query_from(row) for row in connection.execute(statement).mappings()]


def standing(connection: Connection, key: int) -> Iterator[Query]:
    stands = queries.c.status.in_((QueryStatus.BOOKED, QueryStatus.HELD))
    found = connection.execute(select(queries).where(queries.c.session_key == key, stands))
    return map(rows.query_from, found.mappings())


def bearers(connection: Connection, key: int, references: Sequence[str]) -> list[Query]:
    """The queries with these references that stand or were cancelled."""
    statuses = [QueryStatus.BOOKED.value, QueryStatus.HELD.value, QueryStatus.CANCELLED.value]
    statement = select(queries).where(
        queries.c.session_key == key,
        queries.c.number.in_(_numbers_under(key, references)),
        queries.c.status.in_(statuses),
    )
    return [rows.query_from(row) for row in connection.execute(statement).mappings()]


def numbered(connection: Connection, key: int, numbers: Sequence[int]) -> list[Query]:
    statement = select(queries).where(queries.c.session_key == key, queries.c.number.in_(numbers))
    return [rows.query_from(row) for row in connection.execute(statement).mappings()]


def changed_since(connection: Connection, key: int, ledger_number: int) -> Iterator[Query]:
    """The queries that a later entry concerns, as they now stand."""
    numbers = select(ledger.c.query).where(ledger.c.session_key == key, ledger.c.number > ledger_number)
    statement = select(queries).where(queries.c.session_key == key, queries.c.number.in_(numbers))
    with connection.execute(statement.execution_options(yield_per=_STREAM_ROWS)) as found:
        yield from map(rows.query_from, found.mappings())


def last_replacement(connection: Connection, key: int, after: int = 0) -> Entry | None:
    """Found by walking back from the ledger's end, but not as far as the entry numbered `after`."""
    statement = select(ledger).where(
        ledger.c.session_key == key,
        ledger.c.number > after,
        ledger.c.kind == EntryKind.DEFINITION_REPLACED.value,
    )
    row = connection.execute(statement.order_by(ledger.c.number.desc()).limit(1)).mappings().first()
    return None if row is None else rows.entry_from(row)


def query_page(
    connection: Connection, key: int, page: Page, wanted: QueryFilter, now: datetime
) -> list[Query]:
    statement = select(queries).where(queries.c.session_key == key)
    if wanted.status:
        statement = statement.where(_has_status(wanted.status, now))
    if wanted.decision:
        statement = statement.where(queries.c.decision == wanted.decision.value)
    if wanted.product:
        statement = statement.where(queries.c.product == wanted.product)
    if wanted.reference:
        statement = statement.where(queries.c.number.in_(_numbers_under(key, [wanted.reference])))
    if wanted.segment:
        statement = statement.where(queries.c.segment == wanted.segment)
    return [
        rows.query_from(row) for row in connection.execute(page.of(statement, queries.c.number)).mappings()
    ]


def entry_page(connection: Connection, key: int, page: Page) -> list[Entry]:
    statement = page.of(select(ledger).where(ledger.c.session_key == key), ledger.c.number)
    return [rows.entry_from(row) for row in connection.execute(statement).mappings()]


def all_queries(connection: Connection, key: int) -> Iterator[Query]:
    return map(rows.query_from, _stream(connection, queries, key))


def all_entries(connection: Connection, key: int) -> Iterator[Entry]:
    return map(rows.entry_from, _stream(connection, ledger, key))


def all_snapshots(connection: Connection, key: int) -> Iterator[Snapshot]:
    return map(rows.snapshot_from, _stream(connection, snapshots, key))


def _stream(connection: Connection, table: Table, key: int) -> Iterator[rows.Stored]:
    statement = select(table).where(table.c.session_key == key).order_by(*table.primary_key)
    with connection.execute(statement.execution_options(yield_per=_STREAM_ROWS)) as found:
        yield from found.mappings()


def _numbers_under(key: int, references: Sequence[str]) -> Select[Any]:
    """The index alone answers this. Asked for whole rows, SQLite would rather scan the session's."""
    inner = queries.alias()
    return select(inner.c.number).where(inner.c.session_key == key, inner.c.reference.in_(references))


def _has_status(status: QueryStatus, now: datetime) -> ColumnElement[bool]:
    """Query.status_at, in SQL."""
    stored = queries.c.status == status.value
    if status is QueryStatus.EXPIRED:
        # Only offers and holds have an expiry.
        return or_(stored, queries.c.expires_at <= now)
    if status in (QueryStatus.OFFERED, QueryStatus.HELD):
        return and_(stored, queries.c.expires_at > now)
    return stored
