"""What the store needs of a database, and the locking rules that SQLite and PostgreSQL each implement.

1. Whoever changes a session holds its lock from before reading its row until after the commit.
2. A transaction takes all its locks first. An order waits for several, in one fixed order (rows by key, lock
   files by number). A shared commit takes those that are free and waits for none. So there is no deadlock.
3. A shared commit that one slow session holds up gives all its locks back, and then writes nothing.
4. Solving happens under sessions' locks alone. SQLite's one write lock is taken afterwards, just for the
   writes, so a heavy solve stalls no other session.
5. The state that a worker keeps is used only if the row, read under the lock, still has the same version.
6. Readers take no lock, and see the database as it stood at one moment.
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

# Beside those of the lanes' threads, there is one connection each for shared commits, API keys and readiness.
_SPARE_CONNECTIONS = 3


class RowVersion(NamedTuple):
    """Identifies one committed state of a session."""

    key: int
    version: int
    stamp: int | None
    """The time of the commit. Release 0.1.0 does not set it, so its commits show in `version` alone."""


class Locks(NamedTuple):
    connection: Connection
    row_versions: dict[str, RowVersion]
    """The version of each session that exists and was locked, by id."""
    release: Callable[[], None]
    """Frees the locks early, from any thread. Nothing may be written afterwards."""


class Database(ABC):
    _ROW_VERSIONS: str
    """The SQL that selects the id and the row version of the sessions whose ids are in a JSON list."""
    _ANSWERS: str
    """The SQL that selects the rows of `idempotency_keys` whose scope and key are a pair in a JSON list."""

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
        """Give a connection. Whatever has not been committed on it is rolled back at the end."""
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
        """Return the refusal that explains a database error, or None if the error is a bug of ours."""
        passing = isinstance(error, exc.OperationalError | exc.InterfaceError | exc.TimeoutError)
        if passing or getattr(error, "connection_invalidated", False):
            return Unavailable("database_unavailable", "the database is unavailable")
        return None

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """Give a transaction for rows that no session's lock covers, and commit it at the end."""
        with self.connect() as connection, self.committing(connection):
            yield connection

    def row_versions(
        self, connection: Connection, session_ids: Collection[str], locking: str = ""
    ) -> dict[str, RowVersion]:
        """Return the row versions of those of these sessions that exist. `locking` is added to the SQL."""
        found = connection.exec_driver_sql(self._ROW_VERSIONS + locking, (json_text(list(session_ids)),))
        return {
            session_id: RowVersion(key, version, stamp) for session_id, key, version, stamp in found.all()
        }

    def find_answers(self, connection: Connection, scopes_and_keys: list[tuple[str, str]]) -> list[Row]:
        return list(
            map(dict, connection.exec_driver_sql(self._ANSWERS, (json_text(scopes_and_keys),)).mappings())
        )

    @abstractmethod
    def read(self) -> AbstractContextManager[Connection]:
        """Give a connection that sees the database as it stood at one moment."""

    @abstractmethod
    def lock_sessions(
        self, session_ids: Collection[str], *, wait: bool = True
    ) -> AbstractContextManager[Locks]:
        """Lock these sessions. With `wait=False`, lock only those that are free."""

    @abstractmethod
    def lock_schema(self) -> AbstractContextManager[Connection]:
        """Give a transaction that excludes every other migration."""

    @abstractmethod
    def lock_tables(self, connection: Connection, names: Sequence[str]) -> None:
        """Within `lock_schema`, wait until these tables can be altered, and keep others from them."""

    @abstractmethod
    def check_encoding(self, connection: Connection, *, is_new: bool) -> None:
        """If the database cannot hold every character, refuse a new one and warn of one in use."""

    @abstractmethod
    def require_writable(self) -> None:
        """Raise Unavailable unless a sale could be committed at this moment. Nothing is changed."""

    @abstractmethod
    def committing(self, connection: Connection) -> AbstractContextManager[None]:
        """Surround the writes of a transaction, and commit them durably at the end."""

    @abstractmethod
    def insert(self, connection: Connection, rows: NewRows) -> None:
        """Insert whole rows, by the fastest means."""

    @abstractmethod
    def save_sessions(self, connection: Connection, updates: Mapping[int, Row], rows: NewRows) -> None:
        """Set columns of the sessions with these keys, none to NULL, and insert the new rows."""

    def close(self) -> None:
        self.engine.dispose()
