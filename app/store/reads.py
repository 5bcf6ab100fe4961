"""Statements that read sessions and their queries. A read never writes: expiry follows from timestamps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import (
    Column,
    Connection,
    Select,
    bindparam,
    select,
)

from app.selling.definitions.definition import Heading
from app.selling.ledger import Entry, EntryKind
from app.selling.query import Query, QueryStatus, no_query, query_id
from app.selling.state import SessionState
from app.store import rows
from app.store.databases.database import Database
from app.store.tables import IS_HELD, definitions, ledger, queries, sessions

# A long result is fetched this many rows at a time. The number is a judgement.
STREAM_ROWS = 200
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
class ListedSession:
    key: int
    id: str
    heading: Heading
    state: SessionState


def session_ids(database: Database) -> list[str]:
    """Return the id of every session, in the order in which they were opened."""
    statement = select(sessions.c.id).where(sessions.c.id.is_not(None)).order_by(sessions.c.key)
    with database.read() as connection:
        return list(connection.scalars(statement))


def session_page(
    database: Database, page: Page, status: Literal["open", "closed"] | None
) -> list[ListedSession]:
    statement = select(sessions, definitions.c.heading).join(definitions).where(sessions.c.id.is_not(None))
    if status:
        statement = statement.where(
            sessions.c.closed_at.is_(None) if status == "open" else sessions.c.closed_at.is_not(None)
        )
    with database.read() as connection:
        found = connection.execute(page.of(statement, sessions.c.key)).mappings().all()
    return [
        ListedSession(row["key"], row["id"], Heading(**row["heading"]), rows.state_from(row)) for row in found
    ]


def definition_body(connection: Connection, key: int) -> str:
    """Return the session's stored definition as JSON, or a rolling session's compact form."""
    return str(connection.scalar(select(definitions.c.body).where(definitions.c.session_key == key)))


def query(connection: Connection, key: int, number: int) -> Query:
    row = connection.execute(_QUERY, {"key": key, "number": number}).mappings().first()
    if row is None:
        raise no_query(query_id(number))
    return rows.query_from(row)


def holds(connection: Connection, key: int, lapsed_by: datetime | None = None) -> list[Query]:
    """Return the session's holds by expiry, or with `lapsed_by` only those that have lapsed by then."""
    statement = select(queries).where(queries.c.session_key == key, IS_HELD).order_by(queries.c.expires_at)
    if lapsed_by is not None:
        statement = statement.where(queries.c.expires_at <= lapsed_by)
    return [rows.query_from(row) for row in connection.execute(statement).mappings()]


def standing(connection: Connection, key: int) -> Iterator[Query]:
    """Return the session's bookings and holds."""
    stands = queries.c.status.in_((QueryStatus.BOOKED, QueryStatus.HELD))
    found = connection.execute(select(queries).where(queries.c.session_key == key, stands))
    return map(rows.query_from, found.mappings())


def with_references(connection: Connection, key: int, references: Sequence[str]) -> list[Query]:
    """Return the bookings, holds and cancelled queries that have one of these references."""
    statuses = [QueryStatus.BOOKED.value, QueryStatus.HELD.value, QueryStatus.CANCELLED.value]
    statement = select(queries).where(
        queries.c.session_key == key,
        queries.c.number.in_(numbers_with_references(key, references)),
        queries.c.status.in_(statuses),
    )
    return [rows.query_from(row) for row in connection.execute(statement).mappings()]


def changed_since(connection: Connection, key: int, ledger_number: int) -> Iterator[Query]:
    """Yield, in their present state, the queries that have a ledger entry after this one."""
    numbers = select(ledger.c.query).where(ledger.c.session_key == key, ledger.c.number > ledger_number)
    statement = select(queries).where(queries.c.session_key == key, queries.c.number.in_(numbers))
    with connection.execute(statement.execution_options(yield_per=STREAM_ROWS)) as found:
        yield from map(rows.query_from, found.mappings())


def last_replacement(connection: Connection, key: int, after: int = 0) -> Entry | None:
    """Return the last entry that replaced the definition, looking only at those after `after`."""
    statement = select(ledger).where(
        ledger.c.session_key == key,
        ledger.c.number > after,
        ledger.c.kind == EntryKind.DEFINITION_REPLACED.value,
    )
    row = connection.execute(statement.order_by(ledger.c.number.desc()).limit(1)).mappings().first()
    return None if row is None else rows.entry_from(row)


def numbers_with_references(key: int, references: Sequence[str]) -> Select[Any]:
    """Select the numbers of the queries that have one of these references.

    The index alone answers this. If it were asked for whole rows, SQLite would scan all of the session's.
    """
    inner = queries.alias()
    return select(inner.c.number).where(inner.c.session_key == key, inner.c.reference.in_(references))
