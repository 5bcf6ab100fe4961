"""Asking the database something that many requests may want at once, and none may wait long for."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from app.store.errors import Unavailable


class Probe:
    """Has a thread of its own, so that busy sessions do not hold it up. Callers share a run in progress."""

    def __init__(self, ask: Callable[[], None], timeout: float) -> None:
        self._ask = ask
        self._timeout = timeout
        self._thread = ThreadPoolExecutor(1, "probe")
        self._asking: asyncio.Future[None] | None = None

    async def run(self) -> None:
        """Raises Unavailable if the database is away or silent."""
        if self._asking is None or self._asking.done():
            self._asking = asyncio.get_running_loop().run_in_executor(self._thread, self._ask)
        try:
            await asyncio.wait_for(asyncio.shield(self._asking), self._timeout)
        except TimeoutError:
            raise Unavailable("database_unavailable", "the database does not answer") from None

    def close(self) -> None:
        self._thread.shutdown(wait=False)
