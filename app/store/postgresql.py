"""PostgreSQL: shared by any number of replicas. A session's lock is the lock on its row."""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import orjson
import psycopg
from sqlalchemy import URL, Connection, event, exc, func, select
from sqlalchemy.pool import ConnectionPoolEntry

from app.settings import Settings
from app.store.database import Database, NewRows, Row
from app.store.errors import Unavailable, session_busy

_SCHEMA_LOCK = int.from_bytes(b"bidprice")
_LOCK_NOT_AVAILABLE = "55P03"
_TRUSTED_SECONDS = 0.05
# A server that has gone silent is noticed within about ten seconds. The URL's own parameters win.
_CONNECTION_DEFAULTS = {
    "application_name": "bidprice",
    "client_encoding": "utf8",
    "connect_timeout": "3",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "3",
    "tcp_user_timeout": "10000",
}


class Postgresql(Database):
    def __init__(self, url: URL, settings: Settings) -> None:
        url = url.set(drivername="postgresql+psycopg", query={**_CONNECTION_DEFAULTS, **url.query})
        super().__init__(url, settings, isolation_level="READ COMMITTED")
        event.listen(self.engine, "connect", self._configure)
        event.listen(self.engine, "checkin", _note_last_use)
        event.listen(self.engine, "checkout", self._ping_if_idle)

    def refusal_for(self, error: exc.DBAPIError | exc.TimeoutError) -> Unavailable | None:
        if getattr(getattr(error, "orig", None), "sqlstate", None) == _LOCK_NOT_AVAILABLE:
            return session_busy()
        return super().refusal_for(error)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self.connect() as connection:
            yield connection.execution_options(isolation_level="REPEATABLE READ")

    def lock_session(self, session_id: str) -> AbstractContextManager[Connection]:
        return self.connect()

    @contextmanager
    def lock_schema(self) -> Iterator[Connection]:
        with self.write() as connection:
            connection.exec_driver_sql("SET LOCAL lock_timeout = '10min'")
            connection.execute(select(func.pg_advisory_xact_lock(_SCHEMA_LOCK)))
            yield connection

    @contextmanager
    def committing(self, connection: Connection) -> Iterator[None]:
        yield
        connection.commit()

    def insert(self, connection: Connection, rows: NewRows) -> None:
        _execute_with_inserts(connection, "SELECT 1", (), rows)

    def save_session(self, connection: Connection, key: int, columns: Row, rows: NewRows) -> None:
        names = ", ".join(f'"{name}"' for name in columns)
        update = (
            f"UPDATE sessions SET ({names}) ="
            f" (SELECT {names} FROM json_populate_record(NULL::sessions, %s::json)) WHERE key = %s::bigint"
        )
        _execute_with_inserts(connection, update, (_as_json(columns), key), rows)

    def _ping_if_idle(self, connection: Any, record: ConnectionPoolEntry, _proxy: object) -> None:
        """Replaces a connection that died in the pool. One in steady use is spared the round trip."""
        if time.monotonic() - record.info.get("used_at", math.inf) > _TRUSTED_SECONDS:
            try:
                self.engine.dialect.do_ping(connection)
            except psycopg.Error as error:
                raise exc.InvalidatePoolError from error

    def _configure(self, connection: Any, _record: object) -> None:
        connection.execute(f"SET lock_timeout = {max(1, round(self.lock_timeout * 1000))}")
        # Frees a session whose lock is held by a replica that froze or was cut off.
        connection.execute("SET idle_in_transaction_session_timeout = '5min'")
        # An answered decision must survive a crash, whatever the server's default; stronger levels stay.
        connection.execute(
            "SELECT set_config('synchronous_commit', 'on', false)"
            " WHERE current_setting('synchronous_commit') = 'off'"
        )
        connection.commit()


def _note_last_use(_connection: object, record: ConnectionPoolEntry) -> None:
    record.info["used_at"] = time.monotonic()


def _execute_with_inserts(
    connection: Connection, statement: str, parameters: tuple[object, ...], rows: NewRows
) -> None:
    """One round trip. A table's rows travel as one JSON parameter, at a fraction of the cost of binding."""
    added = {table.name: _as_json(each) for table, each in rows.items() if each}
    inserts = ", ".join(
        f"new_{name} AS (INSERT INTO {name} SELECT * FROM json_populate_recordset(NULL::{name}, %s::json))"
        for name in added
    )
    connection.exec_driver_sql(
        f"WITH {inserts} {statement}" if added else statement, (*added.values(), *parameters)
    )


def _as_json(value: object) -> str:
    return orjson.dumps(value, default=str, option=orjson.OPT_SERIALIZE_NUMPY).decode()
