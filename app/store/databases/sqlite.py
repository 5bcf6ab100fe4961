"""SQLite: one file, shared by the workers of one machine. A session's lock is a lock on a small file."""

import fcntl
import logging
import os
import threading
import time
import zlib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, nullcontext, suppress
from functools import cache, lru_cache
from itertools import chain
from operator import itemgetter
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from sqlalchemy import JSON, URL, Connection, Table, event

from app.runtime.settings import Settings
from app.store.databases.database import Database, Locks, NewRows, Row
from app.store.errors import Unavailable, UnusableDatabase, session_busy
from app.store.tables import Exact, Instant, instant_text, json_text, sessions

try:
    import pysqlite3 as driver
except ImportError:
    import sqlite3 as driver

log = logging.getLogger(__name__)

# Earlier versions have a rare race between WAL connections that can corrupt the file.
SAFE_VERSION = (3, 51, 3)
# Sessions share lock files by hash, which bounds the number of files and means that none has to be deleted.
# This number and the times and sizes below are judgements.
_LOCK_FILES = 4096
_LOCK_POLL_SECONDS = 0.0005
_SCHEMA_LOCK = "schema"
_SCHEMA_TIMEOUT_SECONDS = 600.0
_ROWS_AT_ONCE = 64
_STATEMENTS = 128
_CONVERTERS: dict[type, Callable[[Any], Any]] = {Exact: str, Instant: instant_text, JSON: json_text}

Converters = list[Callable[[Any], Any] | None]


class _HeldLocks(threading.local):
    def __init__(self) -> None:
        self.groups: list[list[int]] = []


class Sqlite(Database):
    """A database in one file, with a folder of lock files beside it.

    Someone may remove a lock file at any time, and a second writer could then lock a new file of the same
    name. So a lock file is only made between two commits, and nobody commits once theirs is gone.
    """

    _ROW_VERSIONS = (
        "SELECT id, key, version, stamp FROM sessions WHERE id IN (SELECT value FROM json_each(?))"
    )
    _ANSWERS = (
        "SELECT scope, found.key, fingerprint, status, location, body"
        " FROM json_each(?) AS pair CROSS JOIN idempotency_keys AS found"
        " ON scope = json_extract(pair.value, '$[0]') AND found.key = json_extract(pair.value, '$[1]')"
    )

    def __init__(self, url: URL, settings: Settings) -> None:
        if url.database in (None, "", ":memory:") or "uri" in url.query:
            raise UnusableDatabase("SQLite needs a plain file, as in sqlite:///bidprice.db")
        self._file = file = Path(str(url.database)).resolve()
        self._locks = file.with_name(f"{file.name}-locks")
        self._held = _HeldLocks()
        try:
            self._locks.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise UnusableDatabase(f"cannot write in {file.parent}: {error.strerror}") from None
        if driver.sqlite_version_info < SAFE_VERSION:
            log.warning("SQLite %s has a known WAL race; install pysqlite3", driver.sqlite_version)
        arguments = {"isolation_level": None, "timeout": settings.lock_timeout_seconds}
        super().__init__(url.set(database=str(file)), settings, module=driver.dbapi2, connect_args=arguments)
        event.listen(self.engine, "connect", _configure)
        self._inode: int | None = None
        event.listen(self.engine, "first_connect", self._note_inode)
        # SQLite's own wait for the write lock sleeps for whole milliseconds; threads can do better.
        self._writer = threading.Lock()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self.connect() as connection:
            connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def lock_sessions(self, session_ids: Collection[str], *, wait: bool = True) -> Iterator[Locks]:
        # Two sessions may share a file, which must then be locked only once.
        sharing = defaultdict(list)
        for session_id in session_ids:
            sharing[zlib.crc32(session_id.encode()) % _LOCK_FILES].append(session_id)
        with self._holding() as files:
            locked = []
            for number in sorted(sharing):
                if wait:
                    self._wait_for(files, str(number), self.lock_timeout)
                elif not self._take_if_free(files, str(number)):
                    continue
                locked += sharing[number]

            def release() -> None:
                for file in files:
                    fcntl.flock(file, fcntl.LOCK_UN)

            with self.connect() as connection:
                yield Locks(connection, self.row_versions(connection, locked), release)

    @contextmanager
    def lock_schema(self) -> Iterator[Connection]:
        with self._holding() as files:
            self._wait_for(files, _SCHEMA_LOCK, _SCHEMA_TIMEOUT_SECONDS)
            with self.connect() as connection:
                # The mode is stored in the file. Two processes that switched at once would refuse each other.
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                with self.committing(connection):
                    yield connection

    def lock_tables(self, connection: Connection, names: Sequence[str]) -> None:
        """Do nothing: `lock_schema` holds the one write lock already, and readers are not disturbed."""

    def check_encoding(self, connection: Connection, *, is_new: bool) -> None:
        """Do nothing, since SQLite's text is always Unicode."""

    def require_writable(self) -> None:
        # A connection that is opened after the file was removed makes an empty file of the same name.
        if not os.access(self._file, os.W_OK) or self._inode not in (None, self._file.stat().st_ino):
            log.warning("the database is unavailable: %s is gone or read-only", self._file)
            raise Unavailable("database_unavailable", "the database's file is gone or read-only")

    @contextmanager
    def committing(self, connection: Connection) -> Iterator[None]:
        if not self._writer.acquire(timeout=self.lock_timeout):
            raise Unavailable("database_unavailable", "timed out waiting to write; nothing was changed")
        try:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            if any(os.fstat(file).st_nlink == 0 for files in self._held.groups for file in files):
                raise Unavailable("session_busy", "the session's lock file was removed; nothing was changed")
            yield
            connection.commit()
        finally:
            self._writer.release()

    def insert(self, connection: Connection, rows: NewRows) -> None:
        for table, added in rows.items():
            if added:
                _insert(connection, table, added)

    def save_sessions(self, connection: Connection, updates: Mapping[int, Row], rows: NewRows) -> None:
        alike = defaultdict(list)
        for key, columns in updates.items():
            alike[tuple(columns)].append((*columns.values(), key))
        for names, values in alike.items():
            statement, converters = _update(names)
            connection.exec_driver_sql(statement, list(zip(*_converted(values, converters), strict=True)))
        self.insert(connection, rows)

    def _note_inode(self, _connection: object, _record: object) -> None:
        self._inode = self._file.stat().st_ino

    @contextmanager
    def _holding(self) -> Iterator[list[int]]:
        """Give a list for open lock files, and close them at the end.

        The kernel drops a lock when its file is closed, even if that is because the process was killed.
        """
        files: list[int] = []
        self._held.groups.append(files)
        try:
            yield files
        finally:
            self._held.groups.pop()
            for file in files:
                os.close(file)

    def _wait_for(self, files: list[int], name: str, timeout: float) -> None:
        try:
            files.append(self._open_lock_file(name))
        except OSError as error:
            log.warning("cannot open a lock file: %s", error)
            raise Unavailable("database_unavailable", "the database is unavailable") from error
        deadline = time.monotonic() + timeout
        while not _try_lock(files[-1]):
            if time.monotonic() > deadline:
                raise session_busy()
            time.sleep(_LOCK_POLL_SECONDS)

    def _take_if_free(self, files: list[int], name: str) -> bool:
        """Lock a file if nobody has, and return whether that worked.

        A missing file counts as locked, because making it would mean waiting for the write lock.
        """
        try:
            files.append(os.open(f"{self._locks}/{name}", os.O_RDONLY))
        except OSError:
            return False
        if not (is_free := _try_lock(files[-1])):
            os.close(files.pop())
        return is_free

    def _open_lock_file(self, name: str) -> int:
        path = f"{self._locks}/{name}"
        with suppress(FileNotFoundError):
            return os.open(path, os.O_RDONLY)
        # The schema's lock file is needed before the database is ready for a write.
        with nullcontext() if name == _SCHEMA_LOCK else self.write():
            self._locks.mkdir(exist_ok=True)
            Path(path).touch()
        return os.open(path, os.O_RDONLY)


def misplaced_default(url: URL) -> URL | None:
    """Return the URL of the file in which release 0.1.0 put the default database by mistake, if it did.

    That release read the default path as a URL, so a `?` or `%20` in it led to another file.
    """
    meant = Path(str(url.database))
    used = Path(unquote(str(meant).partition("?")[0]))
    if meant.exists() or not used.is_file() or not used.with_name(f"{used.name}-locks").is_dir():
        return None
    with closing(driver.connect(used)) as connection:
        # Later releases never make this table, so without it the file is some other folder's own.
        if not connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'alembic_version'").fetchone():
            return None
    log.warning("using %s, where an earlier release put the database; it belongs at %s", used, meant)
    return url.set(database=str(used))


def _insert(connection: Connection, table: Table, rows: Sequence[Row]) -> None:
    """Insert many rows with each statement, since the driver releases the GIL around every statement.

    Binding None is slow, so columns that hold nothing else are left out.
    """
    names, converters = _columns(table)
    columns = zip(names, _converted(map(itemgetter(*names), rows), converters), strict=True)
    filled = {name: column for name, column in columns if column.count(None) < len(rows)}
    values, left = list(chain.from_iterable(zip(*filled.values(), strict=True))), len(rows)
    while left:
        # The counts are powers of two, so that there are few statements to prepare.
        count = min(_ROWS_AT_ONCE, 1 << left.bit_length() - 1)
        start = (len(rows) - left) * len(filled)
        statement = _insertion(table.name, tuple(filled), count)
        connection.exec_driver_sql(statement, tuple(values[start : start + count * len(filled)]))
        left -= count


def _converted(rows: Iterable[tuple[Any, ...]], converters: Converters) -> list[Sequence[Any]]:
    """Return the rows' columns, converted for SQLite. This costs a third of SQLAlchemy's binding by row."""
    return [
        column if convert is None else [None if value is None else convert(value) for value in column]
        for convert, column in zip(converters, zip(*rows, strict=True), strict=True)
    ]


@cache
def _columns(table: Table) -> tuple[list[str], Converters]:
    return table.columns.keys(), [_CONVERTERS.get(type(column.type)) for column in table.columns]


@lru_cache(maxsize=_STATEMENTS)
def _insertion(table: str, names: tuple[str, ...], count: int) -> str:
    listed, row = ", ".join(f'"{name}"' for name in names), f"({', '.join('?' * len(names))})"
    return f"INSERT INTO {table} ({listed}) VALUES {', '.join([row] * count)}"


@cache
def _update(names: tuple[str, ...]) -> tuple[str, Converters]:
    assignments = ", ".join(f'"{name}" = ?' for name in names)
    converters = [_CONVERTERS.get(type(sessions.c[name].type)) for name in (*names, "key")]
    return f"UPDATE sessions SET {assignments} WHERE key = ?", converters


def _try_lock(file: int) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _configure(connection: Any, _record: object) -> None:
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA fullfsync = ON")
    connection.execute("PRAGMA foreign_keys = ON")
