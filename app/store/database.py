"""What the store needs of a database, and the locking rules that SQLite and PostgreSQL each implement.

1. Whoever changes a session holds its lock from before reading its row until after the commit.
2. A transaction takes all its locks first. Only an order needs several, and takes them in one fixed order
   (rows by session id, lock files by number), so there is no deadlock.
3. Solving happens under the session's lock alone. SQLite's one write lock is taken afterwards, just for
   the writes, so a heavy solve stalls no other session.
4. Readers take no lock and see one snapshot.
5. Ledger entries are numbered without gaps under a primary key. Were the lock ever to fail, the second of
   two writers that started from the same state would fail to commit, not oversell.
"""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import orjson
from sqlalchemy import URL, Connection, Engine, Table, create_engine, exc

from app.selling.errors import Refusal
from app.settings import Settings
from app.store.errors import Unavailable
from app.store.tables import json_text

log = logging.getLogger(__name__)

Row = dict[str, Any]
NewRows = Mapping[Table, Sequence[Row]]

# Beyond those of the worker's threads: for reading API keys, readiness and housekeeping.
_SPARE_CONNECTIONS = 3


class Database(ABC):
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

    @abstractmethod
    def read(self) -> AbstractContextManager[Connection]:
        """A connection that sees one snapshot."""

    @abstractmethod
    def lock_session(self, *session_ids: str) -> AbstractContextManager[Connection]:
        """A connection on which selecting such a session's row for update leaves the caller alone with it."""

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
    def save_session(self, connection: Connection, key: int, columns: Row, rows: NewRows) -> None:
        """Set these columns of a session's row, and insert the rows that go with the change."""

    def close(self) -> None:
        self.engine.dispose()
