"""On the first start after an install, the port is open while the solver compiles.

Until it has loaded the solver, each worker holds the requests that need it, and says that it is not ready.
"""

import asyncio
import logging
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from types import FrameType

from starlette.responses import HTMLResponse, Response

from app.api.http.problems import problem
from app.runtime.compiling import COMPILING_MESSAGE, is_compiling

log = logging.getLogger(__name__)

# These are judgements. A request is held for about three times as long as compiling usually takes.
HOLD_SECONDS = 120.0
RETRY_SECONDS = 5
_POLL_SECONDS = 0.1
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
</main>
<script>setTimeout(() => location.reload(), 1000)</script>
</html>
"""


class Startup:
    """One worker's wait for the solver. `load` takes the kernels from the cache once they are compiled."""

    def __init__(self, load: Callable[[], None]) -> None:
        self._load = load
        self._is_stopping = False
        self._settled = asyncio.Event()
        self.is_ready = False

    async def run(self) -> bool:
        """Wait for the solver and load it. Return False if the service is told to stop first."""
        self._notice_signals()
        loading = threading.Thread(target=self._load, name="loading", daemon=True)
        await self._wait_while(is_compiling)
        if not self._is_stopping:
            loading.start()
            await self._wait_while(loading.is_alive)
        self.is_ready = not self._is_stopping
        self._settled.set()
        if self.is_ready:
            log.info("the solver is loaded; ready to sell")
        return self.is_ready

    async def answer(self, method: str, path: str) -> Response | None:
        """Return the answer for a request that comes early, or None, perhaps after a wait, to serve it."""
        if (method, path) == ("GET", "/"):
            return HTMLResponse(_PAGE, headers={"Cache-Control": "no-store"})
        if path.startswith("/v1/"):
            # The request waits, because a client may begin as soon as the port is open or /healthz answers.
            with suppress(TimeoutError):
                await asyncio.wait_for(self._settled.wait(), HOLD_SECONDS)
        elif path != "/readyz":
            return None
        if self.is_ready:
            return None
        state = "was stopped before it was ready" if self._is_stopping else f"is {COMPILING_MESSAGE}"
        detail = f"the service {state}; nothing was changed"
        headers = {"Retry-After": str(RETRY_SECONDS)}
        return problem(HTTPStatus.SERVICE_UNAVAILABLE, "starting", detail, headers=headers)

    async def _wait_while(self, condition: Callable[[], bool]) -> None:
        while condition() and not self._is_stopping:
            await asyncio.sleep(_POLL_SECONDS)

    def _notice_signals(self) -> None:
        """Watch for the signals that stop the server.

        The server itself tells the application only once the requests in hand are answered, and those are
        the ones being held.
        """
        if threading.current_thread() is not threading.main_thread():
            return

        def notice(number: int, frame: FrameType | None) -> None:
            self._is_stopping = True
            if callable(handler := handlers[number]):
                handler(number, frame)

        handlers = {int(each): signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)}
        for number in handlers:
            signal.signal(number, notice)
