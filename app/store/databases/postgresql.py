"""PostgreSQL: shared by any number of replicas. A session's lock is the lock on its row."""

import logging
import math
import re
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, cast

import orjson
import psycopg
from sqlalchemy import URL, Connection, Table, event, exc, func, select
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.pool import ConnectionPoolEntry

from app.runtime.settings import Settings
from app.selling.errors import Refusal, invalid
from app.store.databases.database import Database, Locks, NewRows, Row
from app.store.errors import Unavailable, UnusableDatabase, session_busy
from app.store.tables import sessions

log = logging.getLogger(__name__)

_SCHEMA_LOCK = int.from_bytes(b"bidprice")
# The times in this module are judgements. This one is meant to outlast a backup.
_SCHEMA_TIMEOUT_SECONDS = 600
# Sales queue behind a migration that waits for its locks, so it waits only this long at a time. That is
# also less than the second after which PostgreSQL would look for a deadlock and pick a victim.
_TABLE_LOCK_WAIT = "100ms"
_TABLE_LOCK_PAUSE_SECONDS = 1.0
# SQL_ASCII keeps whatever bytes it is given.
_WHOLE_ENCODINGS = ("UTF8", "SQL_ASCII")
# A connection that was used this recently is not pinged before it is used again.
_TRUSTED_SECONDS = 0.05
# A server that has gone silent is noticed within about ten seconds. The URL's own parameters win.
_CONNECTION_DEFAULTS = {
    "application_name": "bidprice",
    "connect_timeout": "3",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "3",
    "tcp_user_timeout": "10000",
}
# These are the server's side of the keepalives: a replica that is cut off loses its locks within about ten
# seconds. Settings in the URL's `options` take precedence.
_SERVER_DEFAULTS = {
    "tcp_keepalives_idle": "5",
    "tcp_keepalives_interval": "2",
    "tcp_keepalives_count": "3",
    "tcp_user_timeout": "10000",
    # Keepalives do not catch a replica that is frozen or behind a pooler, since its machine still answers
    # them.
    "idle_in_transaction_session_timeout": "5min",
}
# Values travel as text. With these they come back as they went in, whatever the server's defaults.
_EXACT_TEXT = {"DateStyle": "ISO", "TimeZone": "UTC", "extra_float_digits": "3"}
# A column that is not in the JSON keeps its value, so a large one is not written again.
_UPDATE_SESSIONS = (
    "UPDATE sessions SET "
    + ", ".join(
        f'"{name}" = coalesce(changed."{name}", sessions."{name}")'
        for name in sessions.columns.keys()  # noqa: SIM118 (not a dictionary)
        if name not in ("key", "id")
    )
    + " FROM json_populate_recordset(NULL::sessions, %s::json) AS changed"
    " WHERE sessions.key = changed.key AND sessions.key = ANY(ARRAY(SELECT unnest(%s::bigint[])))"
)


class Postgresql(Database):
    # Written so that the planner goes by the index, though it cannot know how long a JSON list is.
    _ROW_VERSIONS = (
        "SELECT id, key, version, stamp FROM sessions"
        " WHERE id = ANY(ARRAY(SELECT json_array_elements_text(%s::json))) ORDER BY key"
    )
    _ANSWERS = (
        "SELECT found.* FROM json_array_elements(%s::json) AS pair, LATERAL ("
        "SELECT scope, key, fingerprint, status, location, body FROM idempotency_keys"
        " WHERE scope = pair->>0 AND key = pair->>1 LIMIT 1) AS found"
    )

    def __init__(self, url: URL, settings: Settings) -> None:
        query = {**_CONNECTION_DEFAULTS, **url.query, "client_encoding": "utf8"}
        hosts = query.get("host", url.host or "")
        if isinstance(hosts, tuple) or "," in hosts:
            query.setdefault("target_session_attrs", "read-write")
        url = url.set(drivername="postgresql+psycopg", query=query)
        super().__init__(url, settings, isolation_level="READ COMMITTED")
        event.listen(self.engine, "connect", self._configure)
        event.listen(self.engine, "checkin", _note_last_use)
        event.listen(self.engine, "checkout", self._ping_if_idle)
        event.listen(self.engine, "handle_error", _leave_a_read_only_server)

    def refusal_for(self, error: exc.DBAPIError | exc.TimeoutError) -> Refusal | None:
        match getattr(error, "orig", None):
            case psycopg.errors.LockNotAvailable():
                return session_busy()
            case psycopg.errors.ReadOnlySqlTransaction():
                return Unavailable("database_unavailable", "the database is read-only; nothing was changed")
            case psycopg.errors.UntranslatableCharacter() as cause:
                return _unstorable(cause.diag.message_primary or "")
        return super().refusal_for(error)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self.connect() as connection:
            yield connection.execution_options(isolation_level="REPEATABLE READ")

    @contextmanager
    def lock_sessions(self, session_ids: Collection[str], *, wait: bool = True) -> Iterator[Locks]:
        with self.connect() as connection:
            locking = " FOR NO KEY UPDATE" if wait else " FOR NO KEY UPDATE SKIP LOCKED"
            row_versions, driver = (
                self.row_versions(connection, session_ids, locking),
                connection.connection.driver_connection,
            )

            def release() -> None:
                # Threads may share psycopg's connection, unlike SQLAlchemy's. A broken one has no locks.
                with suppress(psycopg.Error):
                    cast(psycopg.Connection[Any], driver).rollback()

            yield Locks(connection, row_versions, release)

    @contextmanager
    def lock_schema(self) -> Iterator[Connection]:
        with self.write() as connection:
            connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{_SCHEMA_TIMEOUT_SECONDS}s'")
            connection.exec_driver_sql("SET LOCAL statement_timeout = 0")
            connection.execute(select(func.pg_advisory_xact_lock(_SCHEMA_LOCK)))
            yield connection

    def lock_tables(self, connection: Connection, names: Sequence[str]) -> None:
        deadline = time.monotonic() + _SCHEMA_TIMEOUT_SECONDS
        connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{_TABLE_LOCK_WAIT}'")
        while not _try_to_lock(connection, names):
            if time.monotonic() > deadline:
                raise UnusableDatabase("cannot migrate while a long transaction, such as a backup, goes on")
            log.warning("the migration waits for a long transaction, such as a backup or an audit, to end")
            time.sleep(_TABLE_LOCK_PAUSE_SECONDS)
        connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{_SCHEMA_TIMEOUT_SECONDS}s'")

    def check_encoding(self, connection: Connection, *, is_new: bool) -> None:
        encoding = connection.exec_driver_sql("SHOW server_encoding").scalar()
        if encoding in _WHOLE_ENCODINGS:
            return
        fault = f"the database's encoding is {encoding}, which cannot hold every id"
        if is_new:
            raise UnusableDatabase(f"{fault}; create it with ENCODING 'UTF8' TEMPLATE template0")
        log.warning("%s; other text is refused until you dump it and restore it into a UTF8 one", fault)

    def require_writable(self) -> None:
        with self.connect() as connection:
            connection.exec_driver_sql("DELETE FROM api_keys WHERE false")

    @contextmanager
    def committing(self, connection: Connection) -> Iterator[None]:
        yield
        connection.commit()

    def insert(self, connection: Connection, rows: NewRows) -> None:
        _execute_with_inserts(connection, "SELECT 1", (), rows)

    def save_sessions(self, connection: Connection, updates: Mapping[int, Row], rows: NewRows) -> None:
        changed = _as_json([columns | {"key": key} for key, columns in updates.items()])
        keys = "{" + ",".join(map(str, updates)) + "}"
        _execute_with_inserts(connection, _UPDATE_SESSIONS, (changed, keys), rows)

    def _ping_if_idle(self, connection: Any, record: ConnectionPoolEntry, _proxy: object) -> None:
        """Replace a connection that died in the pool. One in steady use is spared the round trip."""
        if time.monotonic() - record.info.get("used_at", math.inf) > _TRUSTED_SECONDS:
            try:
                self.engine.dialect.do_ping(connection)
            except psycopg.Error as error:
                raise exc.InvalidatePoolError from error

    def _configure(self, connection: Any, _record: object) -> None:
        fixed = _EXACT_TEXT | {"lock_timeout": str(max(1, round(self.lock_timeout * 1000)))}
        connection.execute(
            "SELECT set_config(key, value, false) FROM json_each_text(%s::json)", [_as_json(fixed)]
        )
        connection.execute(
            "SELECT set_config(key, value, false) FROM json_each_text(%s::json)"
            " JOIN pg_settings ON name = key WHERE source <> 'client'",
            [_as_json(_SERVER_DEFAULTS)],
        )
        # An answered decision must survive a crash, whatever the server's default; stronger levels stay.
        connection.execute(
            "SELECT set_config('synchronous_commit', 'on', false)"
            " WHERE current_setting('synchronous_commit') = 'off'"
        )
        connection.commit()


def _note_last_use(_connection: object, record: ConnectionPoolEntry) -> None:
    record.info["used_at"] = time.monotonic()


def _leave_a_read_only_server(context: ExceptionContext) -> None:
    """Discard the pool after a failover, when its connections lead to the old primary."""
    if isinstance(context.original_exception, psycopg.errors.ReadOnlySqlTransaction):
        context.is_disconnect = True


def _unstorable(message: str) -> Refusal:
    character = bytes.fromhex("".join(re.findall(r"0x([0-9a-f]{2})", message))).decode(errors="replace")
    return invalid(f"the database's encoding cannot hold the character {character!r}; it should be UTF8")


def _try_to_lock(connection: Connection, tables: Sequence[str]) -> bool:
    try:
        with connection.begin_nested():
            connection.exec_driver_sql(f"LOCK TABLE {', '.join(tables)} IN ACCESS EXCLUSIVE MODE")
    except exc.OperationalError as error:
        if isinstance(error.orig, psycopg.errors.LockNotAvailable | psycopg.errors.DeadlockDetected):
            return False
        raise
    return True


def _execute_with_inserts(
    connection: Connection, statement: str, parameters: tuple[object, ...], rows: NewRows
) -> None:
    """Run a statement and insert rows in one round trip.

    A table's rows travel as one JSON parameter, at a fraction of the cost of binding each value.
    """
    added = {table: _as_json(each) for table, each in rows.items() if each}
    inserts = ", ".join(map(_insertion, added))
    connection.exec_driver_sql(
        f"WITH {inserts} {statement}" if added else statement, (*added.values(), *parameters)
    )


@cache
def _insertion(table: Table) -> str:
    """Return the SQL that inserts a table's rows from JSON.

    It names the columns, so that one which a later release adds gets its default and not NULL.
    """
    names = ", ".join(f'"{column.name}"' for column in table.columns)
    return (
        f"new_{table.name} AS (INSERT INTO {table.name} ({names})"
        f" SELECT {names} FROM json_populate_recordset(NULL::{table.name}, %s::json))"
    )


def _as_json(value: object) -> str:
    return orjson.dumps(value, default=_as_text, option=orjson.OPT_SERIALIZE_NUMPY).decode()


def _as_text(value: object) -> str:
    return f"\\x{value.hex()}" if isinstance(value, bytes) else str(value)
