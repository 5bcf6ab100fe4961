"""One commit for the writes of many sessions, in which none waits for another's lock, compiling or failure.

A session that is left out of the outcomes has had nothing written, and is then written alone.
"""

import threading
from collections.abc import Mapping, Sequence
from typing import Any

from app.store.databases.database import Locks, Row
from app.store.errors import Unavailable
from app.store.idempotency import first_answers
from app.store.sessions import Crash, SessionStore, Write, WriteOutcome, apply_writes, keys_of
from app.store.writing.commit import Commit
from app.store.writing.transaction import Transaction


class SharedCommit:
    """One shared commit. `run` blocks in one thread, and others may use `deciding` and `leave_behind`."""

    def __init__(self, store: SessionStore, writes: Mapping[str, Sequence[Write[Any]]]) -> None:
        self.deciding: str | None = None
        """The session whose writes are being applied in memory."""
        self._store = store
        self._writes = writes
        self._locks: Locks | None = None
        self._commit: Commit | None = None
        self._is_given_up = False
        self._guard = threading.Lock()

    def run(self) -> dict[str, list[WriteOutcome]]:
        try:
            with self._store.database.lock_sessions(self._writes, wait=False) as self._locks:
                try:
                    return self._run(self._locks)
                finally:
                    self._turn_to(None)
        except Exception as error:
            # Writes that may have been committed must not be made again.
            may_stand = self._commit is not None and self._commit.is_sent
            if may_stand or (isinstance(error, Unavailable) and len(self._writes) == 1):
                raise
            # Whose fault it was shows when each is written alone.
            return {}

    def leave_behind(self, session_id: str) -> bool:
        """Free all the locks if that session is still being decided, and return whether it was.

        `run` will then write nothing.
        """
        with self._guard:
            if self._locks is None or self.deciding != session_id:
                return False
            self._is_given_up = True
            self._locks.release()
            return True

    def _run(self, locks: Locks) -> dict[str, list[WriteOutcome]]:
        store, connection = self._store, locks.connection
        ready = store.loader.load_compiled(connection, locks.row_versions)
        answers = first_answers(
            store.database, connection, {each: keys_of(self._writes[each]) for each in ready}
        )
        outcomes: dict[str, list[WriteOutcome]] = {}
        changed: list[Transaction] = []
        unsaved: list[Row] = []
        for session_id, loaded in ready.items():
            if not self._turn_to(session_id):
                return {}
            transaction, its_answers = (
                store.loader.begin(connection, loaded, store.clock()),
                answers[session_id],
            )
            try:
                outcomes[session_id] = apply_writes(self._writes[session_id], transaction, its_answers)
            except Crash:
                store.loader.cache.drop(session_id)
                continue
            if transaction.has_changes or its_answers.unsaved:
                changed.append(transaction)
                unsaved += its_answers.unsaved
        if not self._turn_to(None):
            return {}
        if changed:
            self._commit = Commit(changed, unsaved)
            store.commit(connection, self._commit, sum(map(len, outcomes.values())))
        return outcomes

    def _turn_to(self, session_id: str | None) -> bool:
        """Note which session is being decided, and return whether the locks are still held."""
        with self._guard:
            self.deciding = session_id
            return not self._is_given_up
