"""Storing, changing and inspecting sessions.

Every call blocks, and within one worker only one call at a time may concern a session. `Lanes` sees to that.
"""

import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from datetime import UTC, datetime
from typing import Any, Generic, NamedTuple, TypeVar, cast

from sqlalchemy import Connection, exc

from app.engine.assumptions import Assessment
from app.runtime.settings import Settings
from app.selling.errors import Conflict, Fault, Refusal
from app.selling.ledger import Changes
from app.selling.session import Session
from app.store import rows
from app.store.catalogs.cache import Compiled
from app.store.catalogs.definitions import CatalogWrite
from app.store.databases.database import Database
from app.store.errors import no_session
from app.store.idempotency import (
    CREATION_SCOPE,
    ORDER_SCOPE,
    Answer,
    FirstAnswers,
    IdempotencyKey,
    first_answers,
)
from app.store.tables import idempotency_keys, sessions
from app.store.writing import archive
from app.store.writing.commit import Commit
from app.store.writing.loading import Loader
from app.store.writing.transaction import SaveStep, Transaction

Result = TypeVar("Result")
WriteOutcome = Any
"""What a write's action returned, the first answer under its key, or the exception that it raised."""

# A session whose turns take more processor time than this is kept out of shared commits. The time of its
# slowest turn shrinks by the factor below with each turn that follows. Both are judgements.
QUICK_SECONDS = 0.005
_FORGETTING = 0.75


class Write(NamedTuple, Generic[Result]):
    """One change to a session."""

    action: Callable[[Transaction], Result]
    key: IdempotencyKey | None = None
    """With a key, the action must return an `Answer`, which is stored in the same commit."""


class Opened(NamedTuple):
    """A new session that is about to be stored."""

    id: str
    session: Session
    assessment: Assessment


class Crash(Exception):
    """An action failed in a way that may have left the session in memory half changed."""

    def __init__(self, position: int, error: Exception) -> None:
        self.position = position
        self.error = error


def utc_now() -> datetime:
    return datetime.now(UTC)


class SessionStore:
    def __init__(
        self,
        database: Database,
        settings: Settings,
        on_commit: Callable[[Sequence[Changes], int], None],
        clock: Callable[[], datetime] = utc_now,
    ) -> None:
        self.database = database
        self.clock = clock
        self._on_commit = on_commit
        self.loader = Loader(settings)

    def add(
        self,
        session_id: str,
        make: Callable[[Executor], Session],
        key: IdempotencyKey | None,
        render: Callable[[Opened], Result],
        steps: Callable[[Session], Sequence[SaveStep]] = lambda _: (),
    ) -> Result:
        """Store the session that `make` opens in memory, in one commit with the session's `steps`.

        `make` is given the executor that builds policies' tables. It is not called for a retry.
        """
        if replay := self._earlier_creation(session_id, key):
            return cast(Result, replay)
        session = make(self.loader.builder)
        now, stored = session.state.created_at, CatalogWrite.whole(session.catalog)
        capacity = session.state.inventory.capacity.copy()
        compiled = Compiled(stored.revision, session.catalog, capacity, session.policy)
        answer = render(Opened(session_id, session, compiled.assessment))
        row = rows.state_row(session.state) | {
            "id": session_id,
            "definition_digest": compiled.digest,
            "stamp": time.time_ns(),
        }
        try:
            with self.database.write() as connection:
                session_key = connection.execute(
                    sessions.insert().returning(sessions.c.key), row
                ).scalar_one()
                stored.insert(connection, session_key)
                answers = FirstAnswers(CREATION_SCOPE)
                answers.remember(key, answer, now)
                added = {**rows.new_rows(session_key, session.changes), idempotency_keys: answers.unsaved}
                self.database.insert(connection, added)
                archive.save_new(self.database, connection, session_key, session.archive)
                for step in steps(session):
                    step(connection, session_key)
        except exc.IntegrityError:
            # Another worker took the id or the key in the meantime.
            if replay := self._earlier_creation(session_id, key):
                return cast(Result, replay)
            raise
        self.loader.cache.put(session_id, compiled)
        return answer

    def write(self, session_id: str, writes: Sequence[Write[Any]]) -> list[WriteOutcome]:
        """Apply the writes in order and commit them together. One that fails leaves the others whole."""
        try:
            return self._write(session_id, writes)
        except Crash as crash:
            self.loader.cache.drop(session_id)
            others = [*writes[: crash.position], *writes[crash.position + 1 :]]
            outcomes = self.write(session_id, others) if others else []
            outcomes.insert(crash.position, crash.error)
            return outcomes
        except Exception:
            # This keeps the session out of shared commits until a commit of its own has succeeded.
            if compiled := self.loader.cache.get(session_id):
                compiled.committed = None
            raise

    def is_quick(self, session_id: str) -> bool:
        """Return whether the session's writes are unlikely to hold up others in a shared commit."""
        compiled = self.loader.cache.get(session_id)
        return (
            compiled is not None and compiled.committed is not None and compiled.turn_seconds <= QUICK_SECONDS
        )

    def write_together(
        self,
        session_ids: Collection[str],
        action: Callable[[Mapping[str, Transaction]], Result],
        key: IdempotencyKey | None,
    ) -> Result:
        """Change several sessions in one commit.

        The action is given a transaction for each session that exists, by id, all with the same `now`.
        """
        try:
            return self._write_together(set(session_ids), action, key)
        except exc.IntegrityError:
            # An order for other sessions took the key in the meantime.
            if replay := self.earlier_answer(ORDER_SCOPE, key):
                return cast(Result, replay)
            raise
        except Refusal:
            raise
        except Exception:
            for session_id in session_ids:
                self.loader.cache.drop(session_id)
            raise

    def earlier_answer(self, scope: str, key: IdempotencyKey | None) -> Answer | None:
        """Return the answer that is stored under this key, if there is one."""
        if key is None:
            return None
        with self.database.read() as connection:
            return self._answers(connection, scope, key).replay(key)

    def inspect(self, session_id: str, look: Callable[[Transaction], Result]) -> Result:
        """Look at the session as a write would find it now. Nothing is locked or saved."""
        with self.database.read() as connection:
            loaded = self.loader.load(connection, self.database.row_versions(connection, [session_id]))
            if not loaded:
                raise no_session(session_id)
            return look(self.loader.begin(connection, loaded[session_id], self.clock()))

    def commit(self, connection: Connection, commit: Commit, writes: int) -> None:
        """Write a commit, and update the cache. The caller must hold the locks of all its sessions."""
        commit.make(self.database, connection)
        for transaction, result in zip(commit.transactions, commit.results, strict=True):
            if transaction.deleted:
                self.loader.cache.drop(result.session_id)
            else:
                self.loader.keep(result)
        self._on_commit([transaction.session.changes for transaction in commit.transactions], writes)

    @property
    def cache_reloads(self) -> int:
        return self.loader.cache.reloads

    def close(self) -> None:
        self.loader.close()

    def _write(self, session_id: str, writes: Sequence[Write[Any]]) -> list[WriteOutcome]:
        with self.database.lock_sessions([session_id]) as (connection, row_versions, _):
            answers = first_answers(self.database, connection, {session_id: keys_of(writes)})[session_id]
            if not row_versions:
                return [_without_session(write, answers) for write in writes]
            loaded = self.loader.load(connection, row_versions)[session_id]
            transaction = self.loader.begin(connection, loaded, self.clock())
            outcomes = apply_writes(writes, transaction, answers)
            if transaction.has_changes or answers.unsaved:
                self.commit(connection, Commit([transaction], answers.unsaved), len(writes))
            return outcomes

    def _write_together(
        self,
        session_ids: Collection[str],
        action: Callable[[Mapping[str, Transaction]], Result],
        key: IdempotencyKey | None,
    ) -> Result:
        with self.database.lock_sessions(session_ids) as (connection, row_versions, _):
            answers = self._answers(connection, ORDER_SCOPE, key)
            if replay := answers.replay(key):
                return cast(Result, replay)
            loaded, now = self.loader.load(connection, row_versions), self.clock()
            transactions = {name: self.loader.begin(connection, each, now) for name, each in loaded.items()}
            answer = action(transactions)
            answers.remember(key, answer, now)
            changed = [each for each in transactions.values() if each.has_changes]
            if changed or answers.unsaved:
                self.commit(connection, Commit(changed, answers.unsaved), 1)
            return answer

    def _answers(self, connection: Connection, scope: str, key: IdempotencyKey | None) -> FirstAnswers:
        return first_answers(self.database, connection, {scope: [key] if key else []})[scope]

    def _earlier_creation(self, session_id: str, key: IdempotencyKey | None) -> Answer | None:
        """Return the first answer under this key. If there is none, raise Conflict unless the id is free."""
        with self.database.read() as connection:
            if replay := self._answers(connection, CREATION_SCOPE, key).replay(key):
                return replay
            if self.database.row_versions(connection, [session_id]):
                detail = f"there is already a session {session_id!r}"
                raise Conflict("session_exists", detail, (Fault(("id",), detail),))
        return None


def keys_of(writes: Sequence[Write[Any]]) -> Iterator[IdempotencyKey]:
    return (write.key for write in writes if write.key)


def apply_writes(
    writes: Sequence[Write[Any]], transaction: Transaction, answers: FirstAnswers
) -> list[WriteOutcome]:
    """Apply one session's writes in memory. Raise Crash, or the database's error, if one breaks."""
    outcomes: list[WriteOutcome] = []
    started = time.thread_time()
    for position, (action, key) in enumerate(writes):
        try:
            if (answer := answers.replay(key)) is None:
                answer = action(transaction)
                answers.remember(key, answer, transaction.now)
            outcomes.append(answer)
        except Refusal as refusal:
            outcomes.append(refusal)
        except exc.DBAPIError:
            raise
        except Exception as error:
            raise Crash(position, error) from error
    compiled = transaction.loaded.compiled
    compiled.turn_seconds = max(time.thread_time() - started, _FORGETTING * compiled.turn_seconds)
    return outcomes


def _without_session(write: Write[Any], answers: FirstAnswers) -> WriteOutcome:
    """Return the outcome of a write to a missing session. A retry still gets its first answer."""
    try:
        return answers.replay(write.key) or no_session(answers.scope)
    except Refusal as refusal:
        return refusal
