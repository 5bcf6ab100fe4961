"""One queue, or lane, for each session with work to do, so that queries which wait together commit together.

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

# The limits here are judgements, except the two rounds that a request takes. All lanes together may queue
# this many times what one may.
_WORKER_QUEUES = 5
# A request that has not been started within this many lock timeouts is turned away.
_MOST_WAIT_TIMEOUTS = 6
# On SQLite each session in a shared commit takes an open file, and more would save little.
_MOST_SHARING = 64
# More queries of one session than this are worth a commit of their own, and would keep others waiting.
_MOST_SHARED_WEIGHT = 32
# If a shared commit is deciding for the same session at two looks this far apart, the others go on without
# it.
_WATCH_SECONDS = 0.025
# A commit starts when no request has joined for this many rounds of the event loop, or at the latest after
# the number below. A request takes two rounds from its socket to a lane.
_QUIET_ROUNDS = 3
_MOST_ROUNDS = 12


@dataclass(slots=True)
class _Barrier:
    """Work that needs several lanes at once. The last lane to reach it runs it, while the others wait."""

    task: Callable[[], Any]
    lanes: Collection[str]
    missing: int

    def __call__(self) -> Any:
        return self.task()


@dataclass(slots=True)
class _Ticket:
    """A task's place in a lane. Its weight is how much of a commit it fills, counted in queries."""

    task: Write[Any] | Callable[[], Any]
    weight: int
    deadline: float
    done: asyncio.Future[Any]


class Lanes:
    def __init__(self, store: SessionStore, settings: Settings) -> None:
        self._store = store
        self._commit_size = settings.commit_size
        self._queue_size = settings.queue_size
        self._longest_wait = _MOST_WAIT_TIMEOUTS * settings.lock_timeout_seconds
        self._threads = ThreadPoolExecutor(settings.database_connections, "store")
        self._queues: dict[str, deque[_Ticket]] = {}
        """The waiting tickets by lane. A lane is here from its first ticket until its last is done."""
        self._sharing_thread = ThreadPoolExecutor(1, "sharing")
        self._wanting_to_share: deque[str] = deque()
        self._is_sharing = False
        self._is_held_up = False
        self._tasks: set[asyncio.Task[None]] = set()
        self._waiting = 0

    def share(self, session_id: str, write: Write[Result], weight: int = 1) -> asyncio.Future[Result]:
        """Queue a write of `weight` queries, which may share its transaction with others that wait."""
        return self._enqueue(session_id, write, weight)

    def write(self, session_id: str, write: Write[Result]) -> asyncio.Future[Result]:
        """Queue a write that gets a transaction of its own."""
        return self._enqueue(session_id, write, self._commit_size)

    def run(self, lane: str, task: Callable[[], Result]) -> asyncio.Future[Result]:
        """Queue any blocking work. Work that uses a session's policy must be in that session's lane."""
        return self._enqueue(lane, task, self._commit_size)

    def run_across(self, lanes: Collection[str], task: Callable[[], Result]) -> asyncio.Future[Result]:
        """Queue work that has all these lanes to itself.

        It joins their queues in one step, so any two such tasks are in the same order wherever they meet, and
        they cannot deadlock. Waiting takes no thread.
        """
        distinct = set(lanes)
        for lane in distinct:
            self._require_room(lane)
        barrier, done = _Barrier(task, distinct, len(distinct)), asyncio.get_running_loop().create_future()
        for lane in distinct:
            self._append(
                lane, _Ticket(barrier, self._commit_size, time.monotonic() + self._longest_wait, done)
            )
        return done

    async def drain(self) -> None:
        """Wait until all the work that was accepted is done, and stop the threads."""
        while self._tasks:
            await asyncio.wait(self._tasks)
        self._sharing_thread.shutdown()
        self._threads.shutdown()

    def _enqueue(self, lane: str, task: Write[Any] | Callable[[], Any], weight: int) -> asyncio.Future[Any]:
        self._require_room(lane)
        ticket = _Ticket(
            task, weight, time.monotonic() + self._longest_wait, asyncio.get_running_loop().create_future()
        )
        self._append(lane, ticket)
        return ticket.done

    def _require_room(self, lane: str) -> None:
        queued = len(self._queues.get(lane, ()))
        if queued >= self._queue_size or self._waiting >= _WORKER_QUEUES * self._queue_size:
            raise Unavailable("queue_full", "too many requests are waiting; nothing was changed")

    def _append(self, lane: str, ticket: _Ticket) -> None:
        self._waiting += 1
        if lane in self._queues:
            self._queues[lane].append(ticket)
        else:
            self._queues[lane] = deque([ticket])
            self._move_on(lane)

    def _move_on(self, lane: str) -> None:
        """Start the next work of a lane that has none under way, or forget the lane if it is empty."""
        queue = self._queues[lane]
        if not queue:
            del self._queues[lane]
        elif isinstance(barrier := queue[0].task, _Barrier):
            ticket = queue.popleft()
            barrier.missing -= 1
            if not barrier.missing:
                self._start(self._pass_barrier(barrier, ticket))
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

    async def _take_turn(self, lane: str, tickets: list[_Ticket] | None = None) -> None:
        """Run these tickets, or else the lane's next ones, without sharing a commit with other lanes."""
        if tickets is None:
            if self._queues[lane][0].weight < self._commit_size:
                await self._let_more_arrive()
            tickets = self._next_tickets(lane)
        self._finish(lane, tickets, await self._outcomes(lane, tickets))

    async def _pass_barrier(self, barrier: _Barrier, ticket: _Ticket) -> None:
        outcomes = await self._outcomes("", [ticket])
        for lane in barrier.lanes:
            self._finish(lane, [ticket], outcomes)

    async def _outcomes(self, lane: str, tickets: list[_Ticket]) -> list[Any]:
        try:
            return await asyncio.get_running_loop().run_in_executor(
                self._threads, self._perform, lane, tickets
            )
        except Exception as error:
            return [error] * len(tickets)

    async def _let_more_arrive(self) -> None:
        """Under load, let the requests that the worker has already received join the next commit.

        Parsing them needs the interpreter anyway, and would slow the commit as much if done beside it.
        """
        quiet = 0
        for _ in range(_MOST_ROUNDS):
            before = self._waiting
            if quiet == _QUIET_ROUNDS or not 1 < before < self._commit_size:
                return
            await asyncio.sleep(0)
            quiet = quiet + 1 if self._waiting <= before else 0

    def _finish(self, lane: str, tickets: list[_Ticket], outcomes: Sequence[Any]) -> None:
        self._waiting -= len(tickets)
        for ticket, outcome in zip(tickets, outcomes, strict=True):
            _settle(ticket, outcome)
        self._move_on(lane)

    def _next_tickets(self, lane: str) -> list[_Ticket]:
        queue = self._queues[lane]
        tickets = [queue.popleft()]
        room = self._commit_size - tickets[0].weight
        while queue and queue[0].weight <= room:
            room -= queue[0].weight
            tickets.append(queue.popleft())
        return tickets

    async def _share_commits(self) -> None:
        while self._wanting_to_share:
            await self._let_more_arrive()
            if turns := self._next_turns():
                await self._share_commit(turns)
        self._is_sharing = False

    def _next_turns(self) -> dict[str, list[_Ticket]]:
        turns: dict[str, list[_Ticket]] = {}
        room, now = self._commit_size, time.monotonic()
        while self._wanting_to_share and room and len(turns) < _MOST_SHARING:
            tickets = self._next_tickets(lane := self._wanting_to_share.popleft())
            weight = sum(ticket.weight for ticket in tickets)
            if weight > min(room, _MOST_SHARED_WEIGHT) or now > tickets[-1].deadline:
                self._start(self._take_turn(lane, tickets))
            else:
                turns[lane] = tickets
                room -= weight
        return turns

    async def _share_commit(self, turns: dict[str, list[_Ticket]]) -> None:
        commit = SharedCommit(self._store, {lane: _writes(tickets) for lane, tickets in turns.items()})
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
            outcomes = {lane: [error] * len(tickets) for lane, tickets in turns.items()}
        self._is_held_up = False
        for lane, tickets in turns.items():
            if lane in outcomes:
                self._finish(lane, tickets, outcomes[lane])
            else:
                self._start(self._take_turn(lane, tickets))

    def _perform(self, lane: str, tickets: list[_Ticket]) -> list[Any]:
        if time.monotonic() > tickets[-1].deadline:
            raise session_busy()
        task = tickets[0].task
        if not isinstance(task, Write):
            return [task()]
        try:
            return self._store.write(lane, _writes(tickets))
        except InvalidInput as refusal:
            # The database cannot hold the text of one of them, and that one must fail alone.
            return (
                [refusal] if len(tickets) == 1 else [self._perform(lane, [ticket])[0] for ticket in tickets]
            )


async def _slow_session(commit: SharedCommit, running: asyncio.Future[Any]) -> str | None:
    """Wait for a shared commit. Return None when it ends, or the id of a session that holds it up."""
    earlier = None
    while True:
        await asyncio.wait([running], timeout=_WATCH_SECONDS)
        deciding = commit.deciding
        if running.done() or (deciding is not None and deciding == earlier):
            return deciding
        earlier = deciding


def _writes(tickets: list[_Ticket]) -> list[Write[Any]]:
    return [ticket.task for ticket in tickets if isinstance(ticket.task, Write)]


def _settle(ticket: _Ticket, outcome: Any) -> None:
    if ticket.done.done():
        return
    if isinstance(outcome, Exception):
        ticket.done.set_exception(outcome)
    else:
        ticket.done.set_result(outcome)
