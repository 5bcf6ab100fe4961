"""One queue for each session with work to do, so that queries which wait together commit together.

Quick sessions that wait at the same time share a commit, on a thread of its own. Any other session occupies
at most one thread, however many requests it has, which leaves the rest to the others.
"""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Collection, Coroutine, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

from app.runtime.settings import Settings
from app.selling.errors import InvalidInput
from app.store.errors import Unavailable, session_busy
from app.store.sessions import SessionStore, Write
from app.store.writing.sharing import SharedCommit

Result = TypeVar("Result")

# All sessions together may queue this many times what one may.
_WORKER_QUEUES = 5
# A request that has not been started within this many lock timeouts is turned away.
_PATIENCE = 6
# On SQLite each session in a shared commit takes an open file, and more would save little.
_MOST_SHARING = 64
# So many queries of one session are worth a commit of their own, and would keep others waiting.
_MOST_SHARED_WEIGHT = 32
# A session that a shared commit is found deciding twice, this far apart, is left behind.
_WATCH_SECONDS = 0.025
# Rounds of the event loop. A request takes two from its socket to a lane.
_QUIET_ROUNDS = 3
_MOST_ROUNDS = 12


@dataclass(slots=True)
class _Meeting:
    """Work that needs several lanes at once. The last of them to reach it does it, while the others wait."""

    task: Callable[[], Any]
    lanes: Collection[str]
    missing: int

    def __call__(self) -> Any:
        return self.task()


@dataclass(slots=True)
class _Job:
    task: Write[Any] | Callable[[], Any]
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
        """A lane is here from its first job until its last is done."""
        self._sharing_thread = ThreadPoolExecutor(1, "sharing")
        self._wanting_to_share: deque[str] = deque()
        self._is_sharing = False
        self._is_held_up = False
        self._tasks: set[asyncio.Task[None]] = set()
        self._waiting = 0

    def share(self, session_id: str, write: Write[Result], weight: int = 1) -> asyncio.Future[Result]:
        """A write of `weight` queries, which may share its transaction with others that wait."""
        return self._enqueue(session_id, write, weight)

    def write(self, session_id: str, write: Write[Result]) -> asyncio.Future[Result]:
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
        meeting, done = _Meeting(task, distinct, len(distinct)), asyncio.get_running_loop().create_future()
        for lane in distinct:
            self._append(lane, _Job(meeting, self._commit_size, time.monotonic() + self._patience, done))
        return done

    async def drain(self) -> None:
        """Finish all that was accepted."""
        while self._tasks:
            await asyncio.wait(self._tasks)
        self._sharing_thread.shutdown()
        self._threads.shutdown()

    def _enqueue(self, lane: str, task: Write[Any] | Callable[[], Any], weight: int) -> asyncio.Future[Any]:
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
        self._waiting += 1
        if lane in self._queues:
            self._queues[lane].append(job)
        else:
            self._queues[lane] = deque([job])
            self._move_on(lane)

    def _move_on(self, lane: str) -> None:
        """For a lane with nothing under way."""
        queue = self._queues[lane]
        if not queue:
            del self._queues[lane]
        elif isinstance(meeting := queue[0].task, _Meeting):
            job = queue.popleft()
            meeting.missing -= 1
            if not meeting.missing:
                self._start(self._meet(meeting, job))
        elif queue[0].weight < self._commit_size and not self._is_held_up and self._store.is_quick(lane):
            self._wanting_to_share.append(lane)
            if not self._is_sharing:
                self._is_sharing = True
                self._start(self._share_commits())
        else:
            self._start(self._take_turn(lane))

    def _start(self, work: Coroutine[None, None, None]) -> None:
        task = asyncio.get_running_loop().create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _take_turn(self, lane: str, jobs: list[_Job] | None = None) -> None:
        """Alone, with these jobs or else the next."""
        if jobs is None:
            if self._queues[lane][0].weight < self._commit_size:
                await self._let_more_arrive()
            jobs = self._next_jobs(lane)
        self._finish(lane, jobs, await self._outcomes(lane, jobs))

    async def _meet(self, meeting: _Meeting, job: _Job) -> None:
        outcomes = await self._outcomes("", [job])
        for lane in meeting.lanes:
            self._finish(lane, [job], outcomes)

    async def _outcomes(self, lane: str, jobs: list[_Job]) -> list[Any]:
        try:
            return await asyncio.get_running_loop().run_in_executor(self._threads, self._perform, lane, jobs)
        except Exception as error:
            return [error] * len(jobs)

    async def _let_more_arrive(self) -> None:
        """Under load, lets the requests that the worker has received join a commit. It waits for no others.

        Reading them needs the interpreter anyway, and would slow the commit as much if done beside it.
        """
        quiet = 0
        for _ in range(_MOST_ROUNDS):
            before = self._waiting
            if quiet == _QUIET_ROUNDS or not 1 < before < self._commit_size:
                return
            await asyncio.sleep(0)
            quiet = quiet + 1 if self._waiting <= before else 0

    def _finish(self, lane: str, jobs: list[_Job], outcomes: Sequence[Any]) -> None:
        self._waiting -= len(jobs)
        for job, outcome in zip(jobs, outcomes, strict=True):
            _settle(job, outcome)
        self._move_on(lane)

    def _next_jobs(self, lane: str) -> list[_Job]:
        queue = self._queues[lane]
        jobs = [queue.popleft()]
        room = self._commit_size - jobs[0].weight
        while queue and queue[0].weight <= room:
            room -= queue[0].weight
            jobs.append(queue.popleft())
        return jobs

    async def _share_commits(self) -> None:
        while self._wanting_to_share:
            await self._let_more_arrive()
            if turns := self._next_turns():
                await self._share_commit(turns)
        self._is_sharing = False

    def _next_turns(self) -> dict[str, list[_Job]]:
        turns: dict[str, list[_Job]] = {}
        room, now = self._commit_size, time.monotonic()
        while self._wanting_to_share and room and len(turns) < _MOST_SHARING:
            jobs = self._next_jobs(lane := self._wanting_to_share.popleft())
            weight = sum(job.weight for job in jobs)
            if weight > min(room, _MOST_SHARED_WEIGHT) or now > jobs[-1].deadline:
                self._start(self._take_turn(lane, jobs))
            else:
                turns[lane] = jobs
                room -= weight
        return turns

    async def _share_commit(self, turns: dict[str, list[_Job]]) -> None:
        commit = SharedCommit(self._store, {lane: _writes(jobs) for lane, jobs in turns.items()})
        running = asyncio.get_running_loop().run_in_executor(self._sharing_thread, commit.run)
        if slow := await _slow_session(commit, running):
            self._is_held_up = True
            while self._wanting_to_share:
                self._move_on(self._wanting_to_share.popleft())
            if len(turns) > 1 and await asyncio.to_thread(commit.leave_behind, slow):
                for lane in turns.keys() - {slow}:
                    self._start(self._take_turn(lane, turns.pop(lane)))
        try:
            outcomes = await running
        except Exception as error:
            outcomes = {lane: [error] * len(jobs) for lane, jobs in turns.items()}
        self._is_held_up = False
        for lane, jobs in turns.items():
            if lane in outcomes:
                self._finish(lane, jobs, outcomes[lane])
            else:
                self._start(self._take_turn(lane, jobs))

    def _perform(self, lane: str, jobs: list[_Job]) -> list[Any]:
        if time.monotonic() > jobs[-1].deadline:
            raise session_busy()
        task = jobs[0].task
        if not isinstance(task, Write):
            return [task()]
        try:
            return self._store.write(lane, _writes(jobs))
        except InvalidInput as refusal:
            # The database cannot hold the text of one of them, and that one must fail alone.
            return [refusal] if len(jobs) == 1 else [self._perform(lane, [job])[0] for job in jobs]


async def _slow_session(commit: SharedCommit, running: asyncio.Future[Any]) -> str | None:
    """Returns once the commit has ended, or one session holds it up."""
    earlier = None
    while True:
        await asyncio.wait([running], timeout=_WATCH_SECONDS)
        deciding = commit.deciding
        if running.done() or (deciding is not None and deciding == earlier):
            return deciding
        earlier = deciding


def _writes(jobs: list[_Job]) -> list[Write[Any]]:
    return [job.task for job in jobs if isinstance(job.task, Write)]


def _settle(job: _Job, outcome: Any) -> None:
    if job.done.done():
        return
    if isinstance(outcome, Exception):
        job.done.set_exception(outcome)
    else:
        job.done.set_result(outcome)
