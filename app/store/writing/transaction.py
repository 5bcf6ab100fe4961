"""One session as one transaction sees it: loaded, changed in memory, then written all at once."""

from collections.abc import Callable
from concurrent.futures import Executor
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, Table, bindparam, func, select

from app.selling.catalogs.catalog import Catalog
from app.selling.ledger import EntryKind
from app.selling.operations.edits import Editor
from app.selling.query import Query
from app.selling.session import Session
from app.store import publications, reads, request_logs
from app.store.catalogs.cache import Compiled
from app.store.catalogs.definitions import CatalogWrite, Revision
from app.store.databases.database import Database, Row
from app.store.tables import IS_HELD, queries
from app.store.writing import pinning
from app.store.writing.archive import StoredArchive
from app.store.writing.committed import Committed

_NEXT_EXPIRY = select(func.min(queries.c.expires_at)).where(
    queries.c.session_key == bindparam("key"), IS_HELD, queries.c.expires_at > bindparam("now")
)

SaveStep = Callable[[Connection, int], None]
"""Writes further rows in a session's commit. It is given the connection and the session's key."""


class Loaded(NamedTuple):
    """All that a transaction starts from."""

    session_id: str
    compiled: Compiled
    committed: Committed


class _ReadQueries(dict[int, Query]):
    """Keeps one object for each query, however it was found, so that no step works on a stale copy.

    As a separate object it avoids a reference cycle between the transaction and its archive.
    """

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog

    def adopt(self, query: Query) -> Query:
        if query.uses is None and query.stands:
            query.uses = self._catalog.uses_of(query.product)
        return self.setdefault(query.number, query)


class Transaction:
    """One session at the moment `now`, with its lapsed holds released. Changes are made on `session`."""

    def __init__(self, connection: Connection, loaded: Loaded, now: datetime, builder: Executor) -> None:
        _, compiled, committed = self.loaded = loaded
        self.key = key = committed.row_version.key
        # The session would do this to its copy of the state, but then again in every transaction.
        committed.state.inventory.follow(compiled.catalog.ladders)
        self.session = session = Session(compiled.catalog, compiled.policy, committed.state.copy())
        self.now = now
        self.deleted = False
        self._connection = connection
        self._compiled = compiled
        self._definition: CatalogWrite | None = None
        self.builder = builder
        self._first_catalog = session.catalog
        self.added: dict[Table, list[Row]] = {}
        self._steps: list[SaveStep] = []
        self._read = _ReadQueries(session.catalog)
        self._adopt = self._read.adopt
        session.archive = self._archive = StoredArchive(connection, key, self._adopt)
        if session.state.has_lapsed_holds(now):
            next_expiry = connection.scalar(_NEXT_EXPIRY, {"key": key, "now": now})
            session.release(map(self._adopt, reads.holds(connection, key, now)), next_expiry, now)

    @property
    def compiled(self) -> Compiled:
        """The catalog and the policy as the transaction leaves them, in the form that the worker caches."""
        session, compiled = self.session, self._compiled
        if session.policy is not compiled.policy:
            revision = compiled.revision
            if session.catalog is not compiled.catalog:
                revision = self._prepare_definition()
            capacity = session.state.inventory.capacity.copy()
            self._compiled = Compiled(revision, session.catalog, capacity, session.policy)
        return self._compiled

    @property
    def has_changes(self) -> bool:
        return bool(self.session.changes.entries) or self.deleted

    def query(self, number: int) -> Query:
        return (
            self.session.changes.new_queries.get(number)
            or self._read.get(number)
            or self._adopt(reads.query(self._connection, self.key, number))
        )

    def add_row(self, table: Table, row: Row) -> None:
        """Insert a row that belongs to this session, in the commit of its changes."""
        self.added.setdefault(table, []).append(row | {"session_key": self.key})

    def also_save(self, *steps: SaveStep) -> None:
        """Run these steps in the commit of the session's changes."""
        self._steps.extend(steps)

    def changed_since(self, ledger_number: int) -> list[Query]:
        """Return, in their present state, the queries that have a ledger entry after this one."""
        changes = self.session.changes
        stored = map(self._adopt, reads.changed_since(self._connection, self.key, ledger_number))
        found = {query.number: query for query in stored} | changes.changed_queries | changes.new_queries
        return list(found.values())

    def request_log_revision(self) -> int:
        return request_logs.revision_of(self._connection, self.key)

    def latest_publication(self) -> int:
        return publications.latest_number(self._connection, self.key)

    def definition_body(self) -> str:
        return reads.definition_body(self._connection, self.key)

    def editor(self) -> Editor:
        return Editor(self.session, self.now, self.builder)

    def close(self) -> None:
        self.session.close(map(self._adopt, reads.holds(self._connection, self.key)), self.now)

    def result(self, stamp: int) -> Loaded:
        """Return what the next transaction starts from, once this one has committed."""
        compiled = self.compiled
        if compiled.revision.unsaved_pack:
            compiled.revision = self._prepare_definition()
        committed = self.loaded.committed.followed_by(self.session.state, compiled.digest, stamp)
        return Loaded(self.loaded.session_id, compiled, committed)

    def pin_earlier_rows(self) -> None:
        """If the definition is replaced, complete the older rows. Call this before new rows are written."""
        entries = self.session.changes.entries
        if self._definition and any(entry.kind is EntryKind.DEFINITION_REPLACED for entry in entries):
            pinning.pin_uses(self._connection, self.key, self._first_catalog)
            pinning.pin_resources(self._connection, self.key, self._first_catalog)

    def save_the_rest(self, database: Database) -> None:
        """Write what few transactions change: the archive, the definition, and the further steps."""
        self._archive.save(database)
        if self._definition:
            self._definition.update(self._connection, self.key)
        for step in self._steps:
            step(self._connection, self.key)

    def _prepare_definition(self) -> Revision:
        first, session = self.loaded.compiled, self.session
        if session.catalog is first.catalog:
            self._definition = CatalogWrite.missing_pack(first.revision)
        else:
            self._definition = CatalogWrite.whole(session.catalog)
        return self._definition.revision
