"""What the store needs of a database, and the locking rules that SQLite and PostgreSQL each implement.

1. Whoever changes a session holds its lock from before reading its row until after the commit.
2. A transaction takes all its locks first. An order waits for several, in one fixed order (rows by key, lock
   files by number). A shared commit takes those that are free and waits for none. So there is no deadlock.
3. A shared commit that one slow session holds up gives all its locks back, and then writes nothing.
4. Solving happens under sessions' locks alone. SQLite's one write lock is taken afterwards, just for the
   writes, so a heavy solve stalls no other session.
5. The state that a worker keeps is used only if the row, read under the lock, still has its mark.
6. Readers take no lock and see one snapshot.
7. Ledger entries are numbered without gaps under a primary key. Were the lock ever to fail, the second of
   two writers that started from the same state would fail to commit, not oversell.
"""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, NamedTuple

import orjson
from sqlalchemy import URL, Connection, Engine, Table, create_engine, exc

from app.runtime.settings import Settings
from app.selling.errors import Refusal
from app.store.errors import Unavailable
from app.store.tables import json_text

log = logging.getLogger(__name__)

Row = dict[str, Any]
NewRows = Mapping[Table, Sequence[Row]]

# Beyond those of the worker's threads: for shared commits, reading API keys, and readiness.
_SPARE_CONNECTIONS = 3


class Mark(NamedTuple):
    """Tells one committed state of a session from every other."""

    key: int
    version: int
    stamp: int | None
    """Release 0.1.0 does not set it, and its commits show in the version alone."""


class Locks(NamedTuple):
    connection: Connection
    marks: dict[str, Mark]
    """By id, of the sessions that exist and were locked."""
    let_go: Callable[[], None]
    """Frees the locks early, from any thread. Nothing may be written afterwards."""


class Database(ABC):
    _MARKS: str
    """Selects the id and the mark of the sessions whose ids are in a JSON list."""
    _ANSWERS: str
    """Selects the rows of `idempotency_keys` whose scope and key are a pair in a JSON list."""

    def __init__(self, url: URL, settings: Settings, **options: Any) -> None:
        self.lock_timeout = settings.lock_timeout_seconds
        self.engine: Engine = create_engine(
            url,
            pool_size=settings.database_connections + _SPARE_CONNECTIONS,
            max_overflow=0,
            pool_timeout=self.lock_timeout,
            pool_use_lifo=True,
            hide_parameters=True,
            json_serializer=json_text,
            json_deserializer=orjson.loads,
            **options,
        )

    @property
    def name(self) -> str:
        """The URL without its password."""
        return self.engine.url.set(query={}).render_as_string(hide_password=True)

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        """Whatever is not committed inside is rolled back."""
        try:
            with self.engine.connect() as connection:
                yield connection
        except (exc.DBAPIError, exc.TimeoutError) as error:
            refusal = self.refusal_for(error)
            if refusal is None:
                raise
            if isinstance(refusal, Unavailable):
                log.warning("the database is unavailable: %s", getattr(error, "orig", error))
            raise refusal from error

    def refusal_for(self, error: exc.DBAPIError | exc.TimeoutError) -> Refusal | None:
        """None if the error is a fault of ours."""
        passing = isinstance(error, exc.OperationalError | exc.InterfaceError | exc.TimeoutError)
        if passing or getattr(error, "connection_invalidated", False):
            return Unavailable("database_unavailable", "the database is unavailable")
        return None

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction for rows that no session's lock covers."""
        with self.connect() as connection, self.committing(connection):
            yield connection

    def marks(
        self, connection: Connection, session_ids: Collection[str], locking: str = ""
    ) -> dict[str, Mark]:
        """Of those that exist. `locking` is a clause for the statement."""
        found = connection.exec_driver_sql(self._MARKS + locking, (json_text(list(session_ids)),))
        return {session_id: Mark(key, version, stamp) for session_id, key, version, stamp in found.all()}

    def find_answers(self, connection: Connection, scopes_and_keys: list[tuple[str, str]]) -> list[Row]:
        return list(
            map(dict, connection.exec_driver_sql(self._ANSWERS, (json_text(scopes_and_keys),)).mappings())
        )

    @abstractmethod
    def read(self) -> AbstractContextManager[Connection]:
        """A connection that sees one snapshot."""

    @abstractmethod
    def lock_sessions(
        self, session_ids: Collection[str], *, wait: bool = True
    ) -> AbstractContextManager[Locks]:
        """Leaves the caller alone with these sessions, or unless it is to wait, with those that are free."""

    @abstractmethod
    def lock_schema(self) -> AbstractContextManager[Connection]:
        """A transaction that excludes every other migration."""

    @abstractmethod
    def lock_tables(self, connection: Connection, names: Sequence[str]) -> None:
        """Within `lock_schema`: waits for a moment when these tables can be altered, and keeps it."""

    @abstractmethod
    def check_encoding(self, connection: Connection, *, is_new: bool) -> None:
        """If the database cannot hold every character, refuses a new one and warns of one in use."""

    @abstractmethod
    def require_writable(self) -> None:
        """Raises Unavailable unless a sale could be committed now. Changes nothing."""

    @abstractmethod
    def committing(self, connection: Connection) -> AbstractContextManager[None]:
        """Surrounds the writes of a transaction, and commits them durably."""

    @abstractmethod
    def insert(self, connection: Connection, rows: NewRows) -> None:
        """Insert whole rows, by the fastest means."""

    @abstractmethod
    def save_sessions(self, connection: Connection, updates: Mapping[int, Row], rows: NewRows) -> None:
        """Set columns of the sessions with these keys, none to NULL, and insert the new rows."""

    def close(self) -> None:
        self.engine.dispose()
