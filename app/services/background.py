"""Running slow work, such as reading an export or learning a forecast, where it holds up no decision."""

import asyncio
from collections.abc import AsyncGenerator, Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import aclosing, contextmanager
from typing import TypeVar

from app.runtime.processes import Send, process_pool, stream_from_process, work_in_background
from app.store.errors import Unavailable

Result = TypeVar("Result")

# These three are judgements. Four simulations make a wait of two minutes, and four uploads take 512 MiB.
MOST_TASKS = 4
MOST_UPLOADS = 4
_IDLE_SECONDS = 120.0


class Background:
    """A worker's child processes. Tasks and their results must be picklable.

    Tasks that take seconds share one process and run in turn. It starts with the first task, and ends when
    it has been idle for a while, to give its memory back. A task that takes minutes gets its own process.
    """

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None
        self._idle: asyncio.TimerHandle | None = None
        self._tasks = 0
        self._uploads = 0
        self._long_task = asyncio.Lock()

    async def run(self, task: Callable[[], Result]) -> Result:
        """Run `task` in the shared process, and return its result."""
        try:
            with self._queued():
                self._pool = self._pool or process_pool(1, work_in_background)
                return await asyncio.get_running_loop().run_in_executor(self._pool, task)
        except BrokenProcessPool:
            self.close()
            detail = "the process doing the work ended, perhaps for lack of memory"
            raise Unavailable("job_failed", detail) from None

    @property
    def has_long_task(self) -> bool:
        return self._long_task.locked()

    async def run_long(self, task: Callable[[Send], None]) -> AsyncGenerator[bytes]:
        """Run `task` in its own process, after any other long task, and yield the messages that it sends."""
        async with self._long_task, aclosing(stream_from_process(task)) as messages:
            async for message in messages:
                yield message

    @contextmanager
    def upload_slot(self) -> Iterator[None]:
        """Reserve room for one upload, from its first byte to the end of its task.

        This bounds the memory that uploads take. It is not a place in the queue of tasks, so a slow upload
        holds up no task.
        """
        if self._uploads >= MOST_UPLOADS:
            raise Unavailable("queue_full", "too many uploads are in progress")
        self._uploads += 1
        try:
            yield
        finally:
            self._uploads -= 1

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(wait=False, cancel_futures=True)
            self._pool = None

    @contextmanager
    def _queued(self) -> Iterator[None]:
        if self._tasks >= MOST_TASKS:
            raise Unavailable("queue_full", "too many simulations and forecasts are waiting")
        if self._idle:
            self._idle.cancel()
        self._tasks += 1
        try:
            yield
        finally:
            self._tasks -= 1
            if not self._tasks:
                self._idle = asyncio.get_running_loop().call_later(_IDLE_SECONDS, self.close)


class Foreground(Background):
    """Runs tasks in the calling process. A command uses it, since it has no decisions to hold up."""

    async def run(self, task: Callable[[], Result]) -> Result:
        return task()
