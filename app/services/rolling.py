"""Storing a rolling session, and the view of it from which the slow part of a refresh or an import works.

That part runs in the job process, on a snapshot and under no lock. Only its result is applied under the
session's lock, if no other refresh or import came between.
"""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial

from sqlalchemy import Connection, select

from app.engine.assumptions import Assessment
from app.history.days import day_of
from app.rolling.catalog import RollingCatalog
from app.rolling.own_rates import with_markups
from app.rolling.refreshing import Opening
from app.rolling.request_log import RequestLog
from app.rolling.terms import RollingTerms
from app.runtime.settings import Settings
from app.selling.catalogs.catalog import Catalog
from app.selling.definitions.horizon import ClockHorizon
from app.selling.errors import Conflict
from app.selling.session import Session
from app.store import reads, request_logs
from app.store.catalogs.definitions import forecast_from, terms_from
from app.store.databases.schema import open_database
from app.store.errors import no_session
from app.store.idempotency import Answer, IdempotencyKey
from app.store.request_logs import StoredRequestLog
from app.store.sessions import SessionStore
from app.store.tables import sessions
from app.store.writing.transaction import Transaction

# How often work that was overtaken is prepared, before the caller hears of it.
ATTEMPTS = 4


def create(
    store: SessionStore,
    session_id: str,
    opening: Opening,
    key: IdempotencyKey | None,
    render: Callable[[Session, Assessment], Answer],
) -> Answer:
    def save_memory(session: Session, connection: Connection, session_key: int) -> None:
        stored = StoredRequestLog(opening.memory, session.state.version, revision=1)
        request_logs.save(stored, require_rolling(session.catalog), connection, session_key)

    return store.add(session_id, opening.session, key, render, save_memory)


def require_rolling(catalog: Catalog) -> RollingCatalog:
    if not isinstance(catalog, RollingCatalog):
        raise _not_rolling()
    return catalog


class Overtaken(Conflict):
    """Another refresh or import committed while this one was being prepared."""


@dataclass(frozen=True)
class Basis:
    """What a refresh or an import was prepared from."""

    key: int
    revision: int
    ledger_number: int

    def require_current(self, transaction: Transaction) -> None:
        if (transaction.key, transaction.memory_revision()) != (self.key, self.revision):
            raise Overtaken("session_changed", "other imports or refreshes kept coming first; try again")

    def save_with(self, transaction: Transaction, memory: bytes, learned: RollingCatalog | None) -> None:
        stored = StoredRequestLog(memory, self.ledger_number, self.revision + 1)
        transaction.also_save(partial(request_logs.save, stored, learned))


@dataclass(frozen=True)
class Snapshot:
    connection: Connection
    basis: Basis
    terms: RollingTerms
    today: int
    """The day of the forecast."""
    reached: float
    """Where the session's own clock stands, as a day."""

    def recall(self) -> RequestLog:
        memory = request_logs.recall(self.connection, self.basis.key, self.terms)
        if self.terms.mode == "accept" and not self.terms.calendar.rates_in_use_since:
            return memory
        forecast = forecast_from(reads.definition_body(self.connection, self.basis.key))
        return with_markups(memory, self.terms, forecast)


@contextmanager
def snapshot(settings: Settings, session_id: str) -> Iterator[Snapshot]:
    """Of an open session that rolls, on a connection of its own."""
    with closing(open_database(settings)) as database, database.read() as connection:
        row = connection.execute(select(sessions).where(sessions.c.id == session_id)).first()
        if row is None:
            raise no_session(session_id)
        heading = reads.heading(connection, row.key)
        if heading.rolling is None or not isinstance(heading.horizon, ClockHorizon):
            raise _not_rolling()
        if row.closed_at is not None:
            raise Conflict("session_closed", "the session is closed")
        terms = terms_from(reads.definition_body(connection, row.key))
        reached = day_of(heading.horizon.moment_of(row.time), terms.zone)
        basis = Basis(row.key, request_logs.revision_of(connection, row.key) or 0, row.version)
        yield Snapshot(connection, basis, terms, heading.rolling.as_of.toordinal(), reached)


def _not_rolling() -> Conflict:
    return Conflict("session_not_rolling", "this session does not roll; only one opened by an import does")
