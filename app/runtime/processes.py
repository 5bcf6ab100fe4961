"""Starting child processes, and making sure that none outlives its parent."""

import asyncio
import multiprocessing
import os
import signal
import threading
from collections.abc import AsyncGenerator, Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

Send = Callable[[bytes], None]

# Forking would copy the locks of threads that the child does not have.
_SPAWN = multiprocessing.get_context("spawn")
# The default of nice(1): decisions get the processor first, and the child is not starved.
_BACKGROUND_NICENESS = 10


def end_with_parent() -> None:
    """Send this process SIGTERM when its parent has ended, even if the parent was killed outright."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, name="parent", daemon=True).start()


def follow_parent() -> None:
    """Set up the child of a command: it ends with its parent, and on Ctrl-C without a traceback."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    end_with_parent()


def work_in_background() -> None:
    """Set up the child of a worker: it runs at low priority, and ends with its parent."""
    os.nice(_BACKGROUND_NICENESS)
    # Ctrl-C reaches the whole process group, but the worker first finishes the requests that it has.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with_parent()


def process_pool(count: int, set_up: Callable[[], None]) -> ProcessPoolExecutor:
    """Return a pool of `count` processes, each of which calls `set_up` when it starts."""
    return ProcessPoolExecutor(count, _SPAWN, set_up)


def start_process(task: Callable[[], None]) -> BaseProcess:
    """Run `task`, which must be picklable, in a new process that is ended when this one exits."""
    process = _SPAWN.Process(target=task, daemon=True)
    process.start()
    return process


async def stream_from_process(task: Callable[[Send], None]) -> AsyncGenerator[bytes]:
    """Run `task` in a new background process, and yield each message that it sends.

    `task` must be picklable. Closing the generator kills the process.
    """
    receiving, sending = _SPAWN.Pipe(duplex=False)
    process = _SPAWN.Process(target=_run_and_send, args=(task, sending))
    try:
        with sending:
            await asyncio.to_thread(process.start)
        while message := await asyncio.to_thread(_next_message, receiving):
            yield message
    finally:
        if process.pid:
            process.kill()


def _run_and_send(task: Callable[[Send], None], sending: Connection) -> None:
    work_in_background()
    task(sending.send_bytes)


def _next_message(receiving: Connection) -> bytes | None:
    try:
        return receiving.recv_bytes()
    except (EOFError, OSError):
        return None
