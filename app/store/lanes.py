"""One queue for each session with work to do, so that queries which wait together commit together.

A session occupies at most one thread, however many requests it has, which leaves the rest to the others.
"""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, TypeVar

from app.selling.errors import InvalidInput
from app.settings import Settings
from app.store.errors import Unavailable, session_busy
from app.store.idempotency import Answer
from app.store.sessions import SessionStore, Write

Result = TypeVar("Result")

# All sessions together may queue this many times what one may.
_WORKER_QUEUES = 5
# A request that has not been started within this many lock timeouts is turned away.
_PATIENCE = 6


@dataclass(slots=True)
class _Meeting:
    """Work that needs several lanes at once. The last of them to reach it does it, while the others wait."""

    task: Callable[[], Any]
    missing: int
    over: asyncio.Event = field(default_factory=asyncio.Event)

    def __call__(self) -> Any:
        return self.task()


@dataclass(slots=True)
class _Job:
    task: Write | Callable[[], Any]
    weight: int
    deadline: float
    done: asyncio.Future[Any]


class Lanes:
    def __init__(self, store: SessionStore, settings: Settings) -> None:
        self._store = store
        self._commit_size = settings.commit_size
        self._queue_size = settings.queue_size
        self._patience = _PATIENCE * settings.lock_timeout_seconds
        self._threads = ThreadPoolExecutor(settings.database_connections, "store")
        self._queues: dict[str, deque[_Job]] = {}
        self._drivers: set[asyncio.Task[None]] = set()
        self._waiting = 0

    def share(self, session_id: str, write: Write, weight: int = 1) -> asyncio.Future[Answer]:
        """A write of `weight` queries, which may share its transaction with its neighbours in the queue."""
        return self._enqueue(session_id, write, weight)

    def write(self, session_id: str, write: Write) -> asyncio.Future[Answer]:
        """A write in a transaction of its own."""
        return self._enqueue(session_id, write, self._commit_size)

    def run(self, lane: str, task: Callable[[], Result]) -> asyncio.Future[Result]:
        """Any blocking work, in its turn. Work on a session's policy must be in that session's lane."""
        return self._enqueue(lane, task, self._commit_size)

    def run_across(self, lanes: Collection[str], task: Callable[[], Result]) -> asyncio.Future[Result]:
        """Work that has all these lanes to itself.

        It joins their queues in one step, so any two such tasks are in the same order wherever they meet,
        and neither can wait for the other. Waiting takes no thread.
        """
        distinct = set(lanes)
        for lane in distinct:
            self._require_room(lane)
        meeting, done = _Meeting(task, len(distinct)), asyncio.get_running_loop().create_future()
        for lane in distinct:
            self._append(lane, _Job(meeting, self._commit_size, time.monotonic() + self._patience, done))
        return done

    async def drain(self) -> None:
        """Finish all that was accepted."""
        while self._drivers:
            await asyncio.wait(self._drivers)
        self._threads.shutdown()

    def _enqueue(self, lane: str, task: Write | Callable[[], Any], weight: int) -> asyncio.Future[Any]:
        self._require_room(lane)
        job = _Job(
            task, weight, time.monotonic() + self._patience, asyncio.get_running_loop().create_future()
        )
        self._append(lane, job)
        return job.done

    def _require_room(self, lane: str) -> None:
        queued = len(self._queues.get(lane, ()))
        if queued >= self._queue_size or self._waiting >= _WORKER_QUEUES * self._queue_size:
            raise Unavailable("queue_full", "too many requests are waiting; nothing was changed")

    def _append(self, lane: str, job: _Job) -> None:
        queue = self._queues.get(lane)
        if queue is None:
            queue = self._queues[lane] = deque()
            driver = asyncio.get_running_loop().create_task(self._drive(lane, queue))
            self._drivers.add(driver)
            driver.add_done_callback(self._drivers.discard)
        queue.append(job)
        self._waiting += 1

    async def _drive(self, lane: str, queue: deque[_Job]) -> None:
        loop = asyncio.get_running_loop()
        while queue:
            jobs = self._next_jobs(queue)
            if isinstance(meeting := jobs[0].task, _Meeting):
                meeting.missing -= 1
                if meeting.missing:
                    await meeting.over.wait()
                    self._waiting -= 1
                    continue
            try:
                outcomes = await loop.run_in_executor(self._threads, self._perform, lane, jobs)
            except Exception as error:
                outcomes = [error] * len(jobs)
            self._waiting -= len(jobs)
            if isinstance(meeting, _Meeting):
                meeting.over.set()
            for job, outcome in zip(jobs, outcomes, strict=True):
                if job.done.cancelled():
                    continue
                if isinstance(outcome, Exception):
                    job.done.set_exception(outcome)
                else:
                    job.done.set_result(outcome)
        del self._queues[lane]

    def _next_jobs(self, queue: deque[_Job]) -> list[_Job]:
        jobs = [queue.popleft()]
        room = self._commit_size - jobs[0].weight
        while queue and queue[0].weight <= room:
            room -= queue[0].weight
            jobs.append(queue.popleft())
        return jobs

    def _perform(self, lane: str, jobs: list[_Job]) -> list[Any]:
        if time.monotonic() > jobs[-1].deadline:
            raise session_busy()
        task = jobs[0].task
        if not isinstance(task, Write):
            return [task()]
        try:
            return self._store.write(lane, [job.task for job in jobs if isinstance(job.task, Write)])
        except InvalidInput as refusal:
            # The database cannot hold the text of one of them, and that one must fail alone.
            return [refusal] if len(jobs) == 1 else [self._perform(lane, [job])[0] for job in jobs]
