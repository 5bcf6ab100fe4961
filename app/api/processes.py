"""Work that would hold up decisions runs in a process of its own, at low priority, one job at a time."""

import asyncio
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import TypeVar

from app.store.errors import Unavailable

Result = TypeVar("Result")

MOST_JOBS = 4
MOST_UPLOADS = 4
_IDLE_SECONDS = 120.0
_NICENESS = 10


class JobProcess:
    """Started for the first job, and ended when idle to give its memory back."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None
        self._idle: asyncio.TimerHandle | None = None
        self._jobs = 0
        self._uploads = 0

    @contextmanager
    def place(self) -> Iterator[None]:
        """For receiving an upload and running its job. It bounds the memory that uploads take, and is no
        place in the queue of jobs, so a slow upload holds up none.
        """
        if self._uploads >= MOST_UPLOADS:
            raise Unavailable("queue_full", "too many uploads are in progress")
        self._uploads += 1
        try:
            yield
        finally:
            self._uploads -= 1

    @contextmanager
    def _queued(self) -> Iterator[None]:
        if self._jobs >= MOST_JOBS:
            raise Unavailable("queue_full", "too many simulations and forecasts are waiting")
        if self._idle:
            self._idle.cancel()
        self._jobs += 1
        try:
            yield
        finally:
            self._jobs -= 1
            if not self._jobs:
                self._idle = asyncio.get_running_loop().call_later(_IDLE_SECONDS, self.close)

    async def run(self, job: Callable[[], Result]) -> Result:
        """`job` must be picklable."""
        try:
            with self._queued():
                self._pool = self._pool or ProcessPoolExecutor(
                    1, multiprocessing.get_context("spawn"), start_job_process
                )
                return await asyncio.get_running_loop().run_in_executor(self._pool, job)
        except BrokenProcessPool:
            self.close()
            raise Unavailable(
                "job_failed", "the process doing the work ended, perhaps for lack of memory"
            ) from None

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(wait=False, cancel_futures=True)
            self._pool = None


def end_with_parent() -> None:
    """A child whose parent was killed outright would otherwise live on, and keep the port."""
    parent = multiprocessing.parent_process()

    def watch() -> None:
        if parent is not None:
            parent.join()
            os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, name="parent", daemon=True).start()


def start_job_process() -> None:
    os.nice(_NICENESS)
    # Ctrl-C reaches the whole group; the worker decides when this process ends.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with_parent()
