"""Work that takes minutes gets a process to itself, so that imports and refreshes need not wait for it."""

import asyncio
import multiprocessing
from collections.abc import AsyncGenerator, Callable
from multiprocessing.connection import Connection

from app.api.processes import start_job_process

Tell = Callable[[bytes], None]


class LongJobs:
    """One at a time."""

    def __init__(self) -> None:
        self._turn = asyncio.Lock()

    @property
    def is_busy(self) -> bool:
        return self._turn.locked()

    async def run(self, job: Callable[[Tell], None]) -> AsyncGenerator[bytes]:
        """What the job tells, as it goes. It must be picklable, and is ended when nobody listens any more."""
        context = multiprocessing.get_context("spawn")
        async with self._turn:
            listening, telling = context.Pipe(duplex=False)
            process = context.Process(target=_work, args=(job, telling))
            try:
                with telling:
                    await asyncio.to_thread(process.start)
                while message := await asyncio.to_thread(_next_message, listening):
                    yield message
            finally:
                if process.pid:
                    process.kill()


def _work(job: Callable[[Tell], None], telling: Connection) -> None:
    start_job_process()
    job(telling.send_bytes)


def _next_message(listening: Connection) -> bytes | None:
    try:
        return listening.recv_bytes()
    except (EOFError, OSError):
        return None
