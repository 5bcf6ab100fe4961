"""The first start after an install: the port is open while the solver compiles.

The process that was started compiles, and keeps its progress in a file. Each worker holds its callers'
requests until that file is gone.
"""

import asyncio
import logging
import os
import signal
import struct
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from http import HTTPStatus
from pathlib import Path
from types import FrameType

from starlette.responses import HTMLResponse, Response

from app.api.http.problems import problem
from app.engine.warmup import Stage
from app.runtime.compiling import Progress, compile_stages

log = logging.getLogger(__name__)

PROGRESS_VARIABLE = "_BIDPRICE_PROGRESS_FILE"
HOLD_SECONDS = 120.0
_POLL_SECONDS = 0.1
_LOG_SECONDS = 3.0
_BACKGROUND_NICENESS = 10
_RECORD = struct.Struct("dq")
_ALMOST_DONE = Progress(0.99, 1)
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>bidprice is starting</title>
<link rel="icon" href="console/icon.svg">
<main style="font: 1rem/1.5 system-ui, sans-serif; max-width: 30rem; margin: 25vh auto 0; padding: 0 1rem">
<h1>bidprice is starting</h1>
<p>It compiles its solver for this machine, once after each install. The console then opens by itself.</p>
<label><progress value="{share:.2f}" style="width: 100%"></progress><br>{progress}</label>
</main>
<script>setTimeout(() => location.reload(), 1000)</script>
</html>
"""


@contextmanager
def compiling(first: Sequence[Stage], later: Sequence[Stage]) -> Iterator[None]:
    """Workers that start in this context wait for the `first` stages. The `later` ones give way to them."""
    stop = threading.Event()
    descriptor, path = tempfile.mkstemp(prefix="bidprice-starting-")
    os.environ[PROGRESS_VARIABLE] = path

    def follow(stages: Sequence[Stage], niceness: int, note: Callable[[Progress], object]) -> None:
        names, logged = " and ".join(stage.name for stage in stages), -_LOG_SECONDS
        with closing(compile_stages(stages, niceness)) as ticks:
            for progress in ticks:
                if stop.is_set():
                    return
                note(progress)
                if not niceness and time.monotonic() > logged + _LOG_SECONDS:
                    log.info("compiling %s, once after an install: %s", names, progress)
                    logged = time.monotonic()

    def write(progress: Progress) -> None:
        with suppress(OSError):
            os.pwrite(descriptor, _RECORD.pack(*progress), 0)

    def run() -> None:
        try:
            follow(first, 0, write)
        finally:
            os.close(descriptor)
            Path(path).unlink(missing_ok=True)
        for stage in later:
            if not stop.is_set():
                log.info("compiling %s in the background", stage.name)
                follow([stage], _BACKGROUND_NICENESS, lambda progress: None)
        if not stop.is_set():
            log.info("compiling has finished")

    def finish() -> None:
        stop.set()
        thread.join()

    def finish_and_end(number: int, frame: FrameType | None) -> None:
        """uvicorn, once it has stopped, raises the signal again, which would end the process on the spot."""
        finish()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    thread = threading.Thread(target=run, name="compiling")
    thread.start()
    previous = signal.signal(signal.SIGTERM, finish_and_end)
    try:
        yield
    finally:
        finish()
        signal.signal(signal.SIGTERM, previous)
        del os.environ[PROGRESS_VARIABLE]


class Startup:
    """One worker's wait. `load` takes the kernels from the cache, once the progress file is gone."""

    def __init__(self, file: Path, load: Callable[[], None]) -> None:
        self._file, self._load = file, load
        self._is_stopping = False
        self._settled = asyncio.Event()
        self.is_ready = False

    async def run(self) -> bool:
        """Whether it became ready before it was told to stop."""
        self._notice_signals()
        loading = threading.Thread(target=self._load, name="loading", daemon=True)
        await self._wait_while(self._file.exists)
        if not self._is_stopping:
            loading.start()
            await self._wait_while(loading.is_alive)
        self.is_ready = not self._is_stopping
        self._settled.set()
        if self.is_ready:
            log.info("the solver is loaded; ready to sell")
        return self.is_ready

    async def answer(self, method: str, path: str) -> Response | None:
        """Unless the request can be served as usual, which it may first have to wait for."""
        if (method, path) == ("GET", "/"):
            progress = self._progress()
            page = _PAGE.format(share=progress.share, progress=progress)
            return HTMLResponse(page, headers={"Cache-Control": "no-store"})
        if path.startswith("/v1/"):
            # Not a 503 at once: a client may take /healthz, or an open port, for leave to begin.
            with suppress(TimeoutError):
                await asyncio.wait_for(self._settled.wait(), HOLD_SECONDS)
        elif path != "/readyz":
            return None
        if self.is_ready:
            return None
        progress = self._progress()
        state = "the service was stopped before it was ready" if self._is_stopping else progress
        detail = f"the solver is being compiled, once after an install: {state}; nothing was changed"
        headers = {"Retry-After": str(progress.seconds_left)}
        return problem(HTTPStatus.SERVICE_UNAVAILABLE, "starting", detail, headers=headers)

    async def _wait_while(self, condition: Callable[[], bool]) -> None:
        while condition() and not self._is_stopping:
            await asyncio.sleep(_POLL_SECONDS)

    def _progress(self) -> Progress:
        try:
            return Progress(*_RECORD.unpack(self._file.read_bytes()))
        except (OSError, struct.error):
            return _ALMOST_DONE

    def _notice_signals(self) -> None:
        """The server tells the application of a stop only after the requests in hand, and we hold those."""
        if threading.current_thread() is not threading.main_thread():
            return

        def notice(number: int, frame: FrameType | None) -> None:
            self._is_stopping = True
            if callable(handler := handlers[number]):
                handler(number, frame)

        handlers = {int(each): signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)}
        for number in handlers:
            signal.signal(number, notice)
