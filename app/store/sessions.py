"""Creating, changing and inspecting sessions. Calls block; only one at a time may concern one session."""

import secrets
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from datetime import UTC, datetime
from decimal import Decimal
from typing import NamedTuple, TypeVar

from sqlalchemy import Connection, bindparam, exc, select

from app.engine.assumptions import Assessment
from app.selling.catalog import Catalog
from app.selling.definition import SessionDefinition
from app.selling.errors import Conflict, Fault, Refusal
from app.selling.ledger import Changes
from app.selling.session import Session
from app.settings import Settings
from app.store import archive, reads, rows
from app.store.cache import Compiled, SessionCache
from app.store.catalogs import StoredCatalog, catalog_from
from app.store.database import Database
from app.store.errors import no_session
from app.store.idempotency import CREATION_SCOPE, ORDER_SCOPE, Answer, FirstAnswers, IdempotencyKey
from app.store.tables import definitions, idempotency_keys, sessions
from app.store.transaction import Transaction

Result = TypeVar("Result")
Outcome = Answer | Exception

_FIND = select(sessions).where(sessions.c.id == bindparam("id"))
# FOR NO KEY UPDATE in PostgreSQL. SQLite has no such clause; there `lock_session` holds the lock.
_FIND_AND_LOCK = _FIND.with_for_update(key_share=True)


class Write(NamedTuple):
    """An action changes the session through the transaction, and renders its answer."""

    action: Callable[[Transaction], Answer]
    key: IdempotencyKey | None = None


class _Crash(Exception):
    """An action failed in a way that may have left the session in memory half changed."""

    def __init__(self, position: int, error: Exception) -> None:
        self.position = position
        self.error = error


def new_session_id() -> str:
    return f"s-{secrets.token_hex(8)}"


def utc_now() -> datetime:
    return datetime.now(UTC)


class SessionStore:
    def __init__(
        self,
        database: Database,
        settings: Settings,
        on_commit: Callable[[Changes, int], None],
        clock: Callable[[], datetime] = utc_now,
    ) -> None:
        self.database = database
        self.clock = clock
        self._on_commit = on_commit
        self._cache = SessionCache(settings.cache_sessions, settings.cache_megabytes * 2**20)
        self._builder = ThreadPoolExecutor(1, "tables")

    def create(
        self,
        definition: SessionDefinition,
        key: IdempotencyKey | None,
        render: Callable[[Session, Assessment], Answer],
    ) -> Answer:
        def opened(builder: Executor) -> Session:
            return Session.open(Catalog(definition), self.clock(), builder)

        return self.add(str(definition.id), opened, key, render)

    def add(
        self,
        session_id: str,
        opened: Callable[[Executor], Session],
        key: IdempotencyKey | None,
        render: Callable[[Session, Assessment], Answer],
        save_more: Callable[[Session, Connection, int], None] | None = None,
    ) -> Answer:
        """Store a session that is opened in memory. `save_more` gets its key, and commits with it."""
        if replay := self._earlier_creation(session_id, key):
            return replay
        session = opened(self._builder)
        now, stored = session.state.created_at, StoredCatalog.of(session.catalog)
        capacity = session.state.inventory.capacity.copy()
        compiled = Compiled(stored.digest, len(stored.body), session.catalog, capacity, session.policy)
        answer = render(session, compiled.assessment)
        row = rows.state_row(session.state) | {"id": session_id, "definition_digest": compiled.digest}
        try:
            with self.database.write() as connection:
                session_key = connection.execute(
                    sessions.insert().returning(sessions.c.key), row
                ).scalar_one()
                connection.execute(
                    definitions.insert(),
                    {"session_key": session_key, "heading": stored.heading, "body": stored.body},
                )
                answers = FirstAnswers(connection, CREATION_SCOPE, [])
                answers.remember(key, answer, now)
                self.database.insert(connection, rows.new_rows(session_key, session.changes, answers.unsaved))
                archive.save_new(self.database, connection, session_key, session.archive)
                if save_more:
                    save_more(session, connection, session_key)
        except exc.IntegrityError:
            # Another worker took the id or the key in the meantime.
            if replay := self._earlier_creation(session_id, key):
                return replay
            raise
        self._cache.put(session_id, compiled)
        return answer

    def write(self, session_id: str, writes: Sequence[Write]) -> list[Outcome]:
        """Apply the writes in order and commit them together. One that fails leaves the others whole."""
        try:
            return self._write(session_id, writes)
        except _Crash as crash:
            self._cache.drop(session_id)
            others = [*writes[: crash.position], *writes[crash.position + 1 :]]
            outcomes = self.write(session_id, others) if others else []
            outcomes.insert(crash.position, crash.error)
            return outcomes

    def write_together(
        self,
        session_ids: Collection[str],
        action: Callable[[Mapping[str, Transaction]], Answer],
        key: IdempotencyKey | None,
    ) -> Answer:
        """One commit for several sessions. The action gets those that exist, all at one moment."""
        try:
            return self._write_together(sorted(set(session_ids)), action, key)
        except exc.IntegrityError:
            # An order for other sessions took the key in the meantime.
            if replay := self.earlier_order(key):
                return replay
            raise
        except Refusal:
            raise
        except Exception:
            for session_id in session_ids:
                self._cache.drop(session_id)
            raise

    def earlier_order(self, key: IdempotencyKey | None) -> Answer | None:
        return self.earlier_answer(ORDER_SCOPE, key)

    def earlier_answer(self, scope: str, key: IdempotencyKey | None) -> Answer | None:
        if key is None:
            return None
        with self.database.read() as connection:
            return FirstAnswers(connection, scope, [key.text]).replay(key)

    def inspect(self, session_id: str, look: Callable[[Transaction], Result]) -> Result:
        """Look at the session as a write would find it now. Nothing is locked or saved."""
        with self.database.read() as connection:
            row = connection.execute(_FIND, {"id": session_id}).mappings().first()
            if row is None:
                raise no_session(session_id)
            return look(self._begin(connection, row))

    @property
    def cache_reloads(self) -> int:
        return self._cache.reloads

    def close(self) -> None:
        self._builder.shutdown(cancel_futures=True)

    def _write(self, session_id: str, writes: Sequence[Write]) -> list[Outcome]:
        with self.database.lock_session(session_id) as connection:
            row = connection.execute(_FIND_AND_LOCK, {"id": session_id}).mappings().first()
            answers = FirstAnswers(connection, session_id, [write.key.text for write in writes if write.key])
            transaction = self._begin(connection, row) if row else None
            outcomes: list[Outcome] = []
            for position, write in enumerate(writes):
                try:
                    outcomes.append(
                        answers.replay(write.key) or _apply(write, transaction, answers, session_id)
                    )
                except Refusal as refusal:
                    outcomes.append(refusal)
                except exc.DBAPIError:
                    raise
                except Exception as error:
                    raise _Crash(position, error) from error
            if transaction and (
                transaction.session.changes.entries or transaction.deleted or answers.unsaved
            ):
                compiled = transaction.compiled
                with self.database.committing(connection):
                    transaction.save(self.database, answers.unsaved)
                self._on_commit(transaction.session.changes, len(writes))
                if transaction.deleted:
                    self._cache.drop(session_id)
                else:
                    self._cache.put(session_id, compiled)
            return outcomes

    def _write_together(
        self,
        session_ids: list[str],
        action: Callable[[Mapping[str, Transaction]], Answer],
        key: IdempotencyKey | None,
    ) -> Answer:
        with self.database.lock_session(*session_ids) as connection:
            found = [
                connection.execute(_FIND_AND_LOCK, {"id": each}).mappings().first() for each in session_ids
            ]
            answers = FirstAnswers(connection, ORDER_SCOPE, [key.text] if key else [])
            if replay := answers.replay(key):
                return replay
            now = self.clock()
            transactions = {row["id"]: self._begin(connection, row, now) for row in found if row}
            answer = action(transactions)
            answers.remember(key, answer, now)
            changed = [each for each in transactions.values() if each.session.changes.entries]
            with self.database.committing(connection):
                for transaction in changed:
                    transaction.save(self.database, [])
                if answers.unsaved:
                    self.database.insert(connection, {idempotency_keys: answers.unsaved})
            for transaction in changed:
                self._on_commit(transaction.session.changes, 1)
            return answer

    def _begin(self, connection: Connection, row: rows.Stored, now: datetime | None = None) -> Transaction:
        state = rows.state_from(row)
        compiled = self._compiled(connection, row, state.inventory.capacity)
        self._cache.put(row["id"], compiled)
        session = Session(compiled.catalog, compiled.policy, state)
        # The clock is read under the lock, so a hold cannot be confirmed after someone else saw it lapse.
        return Transaction(connection, row["key"], session, compiled, now or self.clock(), self._builder)

    def _compiled(self, connection: Connection, row: rows.Stored, capacity: list[Decimal]) -> Compiled:
        cached, digest = self._cache.get(row["id"]), row["definition_digest"]
        if cached and cached.digest == digest:
            if cached.capacity == capacity:
                return cached
            characters, catalog = cached.characters, cached.catalog
        else:
            body = reads.definition_body(connection, row["key"])
            characters, catalog = len(body), catalog_from(body)
        return Compiled(
            digest, characters, catalog, capacity.copy(), catalog.make_policy(capacity, self._builder)
        )

    def _earlier_creation(self, session_id: str, key: IdempotencyKey | None) -> Answer | None:
        """The first answer under this key, if there is one; otherwise the id must be free."""
        with self.database.read() as connection:
            if replay := FirstAnswers(connection, CREATION_SCOPE, [key.text] if key else []).replay(key):
                return replay
            if connection.execute(_FIND, {"id": session_id}).first():
                detail = f"there is already a session {session_id!r}"
                raise Conflict("session_exists", detail, (Fault(("id",), detail),))
        return None


def _apply(write: Write, transaction: Transaction | None, answers: FirstAnswers, session_id: str) -> Answer:
    if transaction is None:
        raise no_session(session_id)
    answer = write.action(transaction)
    answers.remember(write.key, answer, transaction.now)
    return answer
