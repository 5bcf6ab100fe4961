"""Starting transactions from sessions' rows, using what the worker has cached where that is current."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

from sqlalchemy import Connection, bindparam, select

from app.runtime.settings import Settings
from app.store.catalogs import definitions as catalogs
from app.store.catalogs.cache import Compiled, SessionCache
from app.store.databases.database import RowVersion
from app.store.tables import sessions
from app.store.writing.committed import Committed
from app.store.writing.transaction import Loaded, Transaction

_ROWS = select(sessions).where(sessions.c.key.in_(bindparam("keys", expanding=True)))


class Loader:
    def __init__(self, settings: Settings) -> None:
        self.cache = SessionCache(settings.cache_sessions, settings.cache_megabytes * 2**20)
        self.builder = ThreadPoolExecutor(1, "tables")

    def load(self, connection: Connection, row_versions: Mapping[str, RowVersion]) -> dict[str, Loaded]:
        """Load these sessions. One that is not cached is compiled, which may take seconds."""
        return {
            session_id: Loaded(
                session_id,
                _fitting(cached, committed) or self._compile(connection, cached, committed),
                committed,
            )
            for session_id, cached, committed in self._read(connection, row_versions)
        }

    def load_compiled(
        self, connection: Connection, row_versions: Mapping[str, RowVersion]
    ) -> dict[str, Loaded]:
        """Load those of these sessions that need no compiling."""
        return {
            session_id: Loaded(session_id, compiled, committed)
            for session_id, cached, committed in self._read(connection, row_versions)
            if (compiled := _fitting(cached, committed))
        }

    def begin(self, connection: Connection, loaded: Loaded, now: datetime) -> Transaction:
        """Start a transaction.

        A writer must read `now` under the lock, so that no hold is confirmed after someone saw it lapse.
        """
        self.keep(loaded)
        return Transaction(connection, loaded, now, self.builder)

    def keep(self, loaded: Loaded) -> None:
        loaded.compiled.committed = loaded.committed
        self.cache.put(loaded.session_id, loaded.compiled)

    def close(self) -> None:
        self.builder.shutdown(cancel_futures=True)

    def _read(
        self, connection: Connection, row_versions: Mapping[str, RowVersion]
    ) -> list[tuple[str, Compiled | None, Committed]]:
        found: list[tuple[str, Compiled | None, Committed]] = []
        stale = {}
        for session_id, row_version in row_versions.items():
            cached = self.cache.get(session_id)
            if cached and cached.committed and cached.committed.row_version == row_version:
                found.append((session_id, cached, cached.committed))
            else:
                stale[row_version.key] = session_id, cached
        for row in connection.execute(_ROWS, {"keys": list(stale)}).mappings().all() if stale else ():
            session_id, cached = stale[row["key"]]
            found.append(
                (session_id, cached, Committed.read(dict(row), cached.committed if cached else None))
            )
        return found

    def _compile(self, connection: Connection, cached: Compiled | None, committed: Committed) -> Compiled:
        digest, capacity = committed.row["definition_digest"], committed.state.inventory.capacity
        known = (cached.revision, cached.catalog) if cached else None
        revision, catalog = catalogs.load(connection, committed.row_version.key, digest, known)
        return Compiled(revision, catalog, capacity.copy(), catalog.make_policy(capacity, self.builder))


def _fitting(cached: Compiled | None, committed: Committed) -> Compiled | None:
    """Return the cached catalog and policy if they fit the committed definition and capacity."""
    if cached is None or cached.committed is committed:
        return cached
    is_same = cached.digest == committed.row["definition_digest"]
    return cached if is_same and cached.capacity == committed.state.inventory.capacity else None
