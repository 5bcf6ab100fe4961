"""One session as one transaction sees it: loaded, changed in memory, then written all at once."""

from collections.abc import Sequence
from concurrent.futures import Executor
from datetime import datetime

from sqlalchemy import Connection, bindparam, func, select

from app.selling.edits import Editor
from app.selling.errors import Conflict
from app.selling.query import Query
from app.selling.session import Session
from app.store import reads, rows
from app.store.cache import Compiled
from app.store.database import Database, Row
from app.store.tables import IS_HELD, definitions, queries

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

    def save(self, database: Database, answers: Sequence[Row]) -> None:
        changes = self.session.changes
        columns = rows.state_row(self.session.state) | {"definition_digest": self.compiled.digest}
        if self.deleted:
            columns["id"] = None
        database.save_session(self._connection, self.key, columns, rows.new_rows(self.key, changes, answers))
        if stored := self._definition:
            update = definitions.update().where(definitions.c.session_key == self.key)
            self._connection.execute(update, {"heading": stored.heading, "body": stored.body})
        if changes.changed_queries:
            updates = [
                {"of": self.key, "query": number} | {name: getattr(query, name) for name in _CHANGING_FIELDS}
                for number, query in changes.changed_queries.items()
            ]
            self._connection.execute(_UPDATE_QUERY, updates)
