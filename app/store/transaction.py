"""One session as one transaction sees it: loaded, changed in memory, then written all at once."""

from concurrent.futures import Executor
from datetime import datetime

from sqlalchemy import Connection, bindparam, func, select

from app.selling.edits import Editor
from app.selling.errors import Conflict
from app.selling.ledger import Changes
from app.selling.query import Query
from app.selling.session import Session
from app.store import reads, rows
from app.store.cache import Compiled
from app.store.database import Database
from app.store.tables import IS_HELD, definitions, ledger, queries, sessions, snapshots

_UPDATE_SESSION = sessions.update().where(sessions.c.key == bindparam("session_key"))
_UPDATE_QUERY = queries.update().where(
    queries.c.session_key == bindparam("of"), queries.c.number == bindparam("query")
)
_CHANGING_FIELDS = ("status", "expires_at", "cancelled_quantity", "cancelled_total")
_NEXT_EXPIRY = select(func.min(queries.c.expires_at)).where(
    queries.c.session_key == bindparam("key"), IS_HELD, queries.c.expires_at > bindparam("now")
)


class Transaction:
    def __init__(
        self,
        connection: Connection,
        key: int,
        session: Session,
        compiled: Compiled,
        now: datetime,
        builder: Executor,
    ) -> None:
        self.key = key
        self.session = session
        self.now = now
        self.deleted = False
        self._connection = connection
        self._compiled = compiled
        self._definition: rows.StoredDefinition | None = None
        self._builder = builder
        if session.state.has_lapsed_holds(now):
            next_expiry = connection.scalar(_NEXT_EXPIRY, {"key": key, "now": now})
            session.release(reads.holds(connection, key, now), next_expiry, now)

    @property
    def compiled(self) -> Compiled:
        """What the worker may cache for the session as it now stands."""
        session, compiled = self.session, self._compiled
        if session.policy is not compiled.policy:
            digest, characters = compiled.digest, compiled.characters
            if session.catalog is not compiled.catalog:
                self._definition = rows.StoredDefinition.of(session.catalog.definition)
                digest, characters = self._definition.digest, len(self._definition.body)
            capacity = session.state.inventory.capacity.copy()
            self._compiled = Compiled(digest, characters, session.catalog, capacity, session.policy)
        return self._compiled

    def query(self, number: int) -> Query:
        changes = self.session.changes
        return (
            changes.new_queries.get(number)
            or changes.changed_queries.get(number)
            or reads.query(self._connection, self.key, number)
        )

    def definition_body(self) -> str:
        return reads.definition_body(self._connection, self.key)

    def editor(self) -> Editor:
        return Editor(self.session, self.now, self._builder)

    def close(self) -> None:
        lapsed = self.session.changes.changed_queries
        holds = [hold for hold in reads.holds(self._connection, self.key) if hold.number not in lapsed]
        self.session.close(holds, self.now)

    def delete(self) -> None:
        if self.session.state.closed_at is None:
            raise Conflict("session_open", "only a closed session can be deleted; close it first")
        self.deleted = True

    def save(self, database: Database) -> None:
        row = rows.state_row(self.session.state)
        row |= {"session_key": self.key, "definition_digest": self.compiled.digest}
        self._connection.execute(_UPDATE_SESSION, row | {"id": None} if self.deleted else row)
        if stored := self._definition:
            update = definitions.update().where(definitions.c.session_key == self.key)
            self._connection.execute(update, {"heading": stored.heading, "body": stored.body})
        save_changes(database, self._connection, self.key, self.session.changes)


def save_changes(database: Database, connection: Connection, key: int, changes: Changes) -> None:
    for table, records in (
        (ledger, changes.entries),
        (queries, changes.new_queries.values()),
        (snapshots, changes.snapshots),
    ):
        if records:
            database.insert(connection, table, [rows.record_row(key, record) for record in records])
    if changes.changed_queries:
        updates = [
            {"of": key, "query": number} | {name: getattr(query, name) for name in _CHANGING_FIELDS}
            for number, query in changes.changed_queries.items()
        ]
        connection.execute(_UPDATE_QUERY, updates)
