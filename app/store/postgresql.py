"""PostgreSQL: shared by any number of replicas. A session's lock is the lock on its row."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import orjson
from sqlalchemy import URL, Connection, Table, event, exc, func, select

from app.settings import Settings
from app.store.database import Database, Row
from app.store.errors import Unavailable, session_busy

_SCHEMA_LOCK = int.from_bytes(b"bidprice")
_LOCK_NOT_AVAILABLE = "55P03"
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
        super().__init__(url, settings, isolation_level="READ COMMITTED", pool_pre_ping=True)
        event.listen(self.engine, "connect", self._configure)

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

    def insert(self, connection: Connection, table: Table, rows: Sequence[Row]) -> None:
        """All rows travel as one JSON parameter, which costs a fraction of binding them one by one."""
        statement = (
            f"INSERT INTO {table.name} SELECT * FROM json_populate_recordset(NULL::{table.name}, %s::json)"
        )
        connection.exec_driver_sql(statement, (orjson.dumps(rows, default=str).decode(),))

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
