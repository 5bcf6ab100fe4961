"""Running the jobs that are due. Every worker runs this, and each job falls to one of them.

To add a kind of job, define a `JobKind` beside its use case, list it in `app.api.worker.JOB_KINDS`, and call
`app.store.jobs.schedule` in the transaction that makes the work necessary. A worker can die after a handler
has done its work and before that is recorded, so a handler must be safe to run again.
"""

import asyncio
import logging
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Any

from app.services.service import Service
from app.store import jobs
from app.store.errors import Unavailable
from app.store.jobs import Lease

log = logging.getLogger(__name__)

# A lease and one poll add up to less than a minute, so a dead worker's job is taken over within a minute.
LEASE = timedelta(seconds=45)
POLL_SECONDS = 10.0
# A worker stops its job if two renewals in a row fail. With their timeouts they fit within one lease.
RENEW_SECONDS = 10.0
_RENEW_TIMEOUT_SECONDS = 8.0
_MOST_MISSED_RENEWALS = 2
# Workers that look at the same moment find the same jobs, so each tries several. The number is a judgement.
_CANDIDATES = 32


class LeaseLost(Exception):
    """Another worker has taken the job over, or soon may."""


@dataclass(frozen=True)
class JobKind:
    name: str
    """What the table of jobs stores, so it never changes."""
    handler: Callable[[Service, str], Coroutine[Any, Any, None]]
    """Does the work for the session with this id. Raising an exception means that it is tried again."""
    first_retry: timedelta
    """The wait after a first failure. It doubles with each further one."""
    longest_retry: timedelta

    def retry_delay(self, failures: int) -> timedelta:
        """Return how long to wait after this many failures in a row."""
        delay = self.first_retry if failures else timedelta(0)
        for _ in range(1, failures):
            delay = min(2 * delay, self.longest_retry)
        return delay


async def keep_running(service: Service, kind: JobKind) -> None:
    """Run the jobs of one kind as they fall due, until cancelled. Kinds do not wait for each other."""
    while True:
        try:
            await run_due(service, kind)
        except Exception as error:
            log.warning("cannot run the %s jobs: %s", kind.name, error)
        await asyncio.sleep(POLL_SECONDS)


async def run_due(service: Service, kind: JobKind) -> None:
    """Run jobs of one kind, one after another, until none is due."""
    lane = f"/jobs/{kind.name}"
    while lease := await service.lanes.run(lane, partial(_claim, service, kind)):
        retry_at = None
        try:
            await _run_under_lease(service, lane, lease, kind)
        except Exception:
            delay = kind.retry_delay(lease.job.attempts + 1)
            retry_at = service.clock() + delay
            message = "the %s of session %r failed, and is tried again in %s"
            log.exception(message, kind.name, lease.job.session_id, delay)
        await service.lanes.run(lane, partial(jobs.release, service.database, lease, retry_at))


def _claim(service: Service, kind: JobKind) -> Lease | None:
    for job in jobs.find_due(service.database, kind.name, service.clock(), _CANDIDATES):
        now = service.clock()
        # After one death the job is taken over as soon as its lease lapses. A job that keeps killing its
        # workers backs off like one that keeps failing.
        retry_at = now + kind.retry_delay(job.attempts)
        if lease := jobs.claim(service.database, job, now, now + LEASE, retry_at):
            return lease
    return None


async def _run_under_lease(service: Service, lane: str, lease: Lease, kind: JobKind) -> None:
    """Run the handler while renewing the lease. Cancel it and raise `LeaseLost` if the lease is lost."""
    running = asyncio.create_task(kind.handler(service, lease.job.session_id))
    try:
        missed = 0
        while missed < _MOST_MISSED_RENEWALS:
            await asyncio.wait([running], timeout=RENEW_SECONDS)
            if running.done():
                return running.result()
            renew = partial(jobs.renew, service.database, lease, service.clock() + LEASE)
            try:
                if not await asyncio.wait_for(service.lanes.run(lane, renew), _RENEW_TIMEOUT_SECONDS):
                    break
                missed = 0
            except (Unavailable, TimeoutError):
                missed += 1
        raise LeaseLost("the job was stopped, because its lease could not be renewed")
    finally:
        running.cancel()
