"""All that one worker keeps between requests."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from datetime import datetime, timedelta
from typing import TypeVar

from sqlalchemy import Connection

from app.api.long_jobs import LongJobs
from app.api.monitoring.logs import AccessLog
from app.api.monitoring.metrics import Metrics
from app.api.monitoring.probe import Probe
from app.api.processes import JobProcess
from app.api.security.access import KeyRing
from app.api.security.local import is_loopback
from app.runtime.settings import Settings
from app.store import housekeeping, reads
from app.store.databases.database import Database
from app.store.databases.schema import migrate, open_database
from app.store.sessions import SessionStore
from app.store.writing.lanes import Lanes
from app.store.writing.transaction import Transaction

log = logging.getLogger(__name__)

Result = TypeVar("Result")

_METRICS_SECONDS = 1.0
_HOUSEKEEPING_SECONDS = 60.0
# SQLite's write lock is not fair: without a pause, housekeeping would take it again at once.
_HOUSEKEEPING_PAUSE_SECONDS = 0.02


class Service:
    """Lanes that are no session's own start with '/', which no session id does."""

    def __init__(self, settings: Settings, database: Database, clock: Callable[[], datetime]) -> None:
        self.settings = settings
        self.database = database
        self.clock = clock
        self.metrics = Metrics()
        self.access_log = AccessLog()
        self.keys = KeyRing(database, is_published=bool(settings.root_path) or not is_loopback(settings.host))
        self.writable = Probe(database.require_writable, database.lock_timeout)
        self.store = SessionStore(database, settings, self.metrics.committed, clock)
        self.lanes = Lanes(self.store, settings)
        self.jobs = JobProcess()
        self.long_jobs = LongJobs()
        self.tidy_soon = asyncio.Event()

    async def inspect(self, session_id: str, look: Callable[[Transaction], Result]) -> Result:
        """Takes its turn among the session's writes, since it may use the policy. Keep it short."""
        result = await self.lanes.run(session_id, lambda: self.store.inspect(session_id, look))
        self.metrics.count_solves()
        return result

    async def aside(self, session_id: str, work: Callable[[], Result]) -> Result:
        """Work about a session that need not hold up its queries."""
        return await self.lanes.run(f"/aside/{session_id}", work)

    async def read(self, session_id: str, read: Callable[[Connection, int, datetime], Result]) -> Result:
        """`read` gets a snapshot, the session's key and the moment against which expiries are read."""

        def in_snapshot() -> Result:
            with self.database.read() as connection:
                return read(connection, *reads.locate(connection, session_id, self.clock()))

        return await self.aside(session_id, in_snapshot)

    async def render_metrics(self) -> bytes:
        self.metrics.catch_up(self.store.cache_reloads)
        return await asyncio.to_thread(self.metrics.render)

    async def keep_metrics_current(self) -> None:
        while True:
            await asyncio.sleep(_METRICS_SECONDS)
            try:
                self.metrics.catch_up(self.store.cache_reloads)
            except OSError as error:
                log.warning("cannot share the metrics: %s", error)
                await asyncio.sleep(_HOUSEKEEPING_SECONDS)

    async def keep_tidy(self) -> None:
        """Purge deleted sessions and prune old idempotency keys. What fails now is done next time."""
        while True:
            self.tidy_soon.clear()
            try:
                while await self.lanes.run("/housekeeping", self._tidy_a_little):
                    await asyncio.sleep(_HOUSEKEEPING_PAUSE_SECONDS)
            except Exception as error:
                log.warning("housekeeping failed: %s", error)
            with suppress(TimeoutError):
                await asyncio.wait_for(self.tidy_soon.wait(), _HOUSEKEEPING_SECONDS)

    def _tidy_a_little(self) -> int:
        kept_since = self.clock() - timedelta(hours=self.settings.idempotency_hours)
        return housekeeping.purge_deleted_sessions(self.database) + housekeeping.prune_idempotency_keys(
            self.database, kept_since
        )


@asynccontextmanager
async def running_service(settings: Settings, clock: Callable[[], datetime]) -> AsyncIterator[Service]:
    database = open_database(settings)
    migrate(database)
    service = Service(settings, database, clock)
    housekeeper = asyncio.create_task(service.keep_tidy())
    bookkeeper = asyncio.create_task(service.keep_metrics_current())
    try:
        yield service
    finally:
        bookkeeper.cancel()
        housekeeper.cancel()
        await service.lanes.drain()
        service.jobs.close()
        service.keys.close()
        service.writable.close()
        service.store.close()
        service.access_log.flush()
        database.close()
