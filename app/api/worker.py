"""One worker of the HTTP service: the use cases, with keys, metrics, logs and the running of jobs."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, closing
from datetime import datetime

from app.api.monitoring.logs import AccessLog
from app.api.monitoring.metrics import Metrics
from app.api.monitoring.probe import Probe
from app.api.security.access import KeyRing
from app.api.security.local import is_loopback
from app.runtime.settings import Settings
from app.services import housekeeping, jobs
from app.services.background import Background
from app.services.refreshes import DAILY_REFRESH
from app.services.service import Service
from app.store.databases.database import Database
from app.store.databases.schema import migrate, open_database

log = logging.getLogger(__name__)

JOB_KINDS = (DAILY_REFRESH,)

# Both times are judgements. The first is well under any usual interval between scrapes.
_METRICS_SECONDS = 1.0
_METRICS_RETRY_SECONDS = 60.0


class Worker(Service):
    """All that one worker process keeps between requests."""

    def __init__(self, settings: Settings, database: Database, clock: Callable[[], datetime]) -> None:
        self.metrics = Metrics()
        super().__init__(settings, database, clock, Background(), self.metrics)
        self.access_log = AccessLog()
        self.keys = KeyRing(database, is_published=bool(settings.root_path) or not is_loopback(settings.host))
        self.writable = Probe(database.require_writable, database.lock_timeout)

    async def keep_running_jobs(self) -> None:
        await asyncio.gather(*(jobs.keep_running(self, kind) for kind in JOB_KINDS))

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
                await asyncio.sleep(_METRICS_RETRY_SECONDS)

    async def close(self) -> None:
        await super().close()
        self.keys.close()
        self.writable.close()
        self.access_log.flush()


@asynccontextmanager
async def running_worker(settings: Settings, clock: Callable[[], datetime]) -> AsyncIterator[Worker]:
    """Migrate the database and start a worker. The caller starts its jobs, once the solver is loaded."""
    with closing(open_database(settings)) as database:
        migrate(database)
        worker = Worker(settings, database, clock)
        tidying = asyncio.create_task(housekeeping.keep_tidy(worker))
        counting = asyncio.create_task(worker.keep_metrics_current())
        try:
            yield worker
        finally:
            counting.cancel()
            tidying.cancel()
            await worker.close()
