"""Asking the database something that many requests may want at once, and none may wait long for."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from app.store.errors import Unavailable


class Probe:
    """Runs a check on a thread of its own, where busy sessions do not hold it up.

    Callers that arrive while the check is running share its outcome.
    """

    def __init__(self, ask: Callable[[], None], timeout: float) -> None:
        self._ask = ask
        self._timeout = timeout
        self._thread = ThreadPoolExecutor(1, "probe")
        self._asking: asyncio.Future[None] | None = None

    async def run(self) -> None:
        """Run the check. Raise Unavailable if the database is down or does not answer in time."""
        if self._asking is None or self._asking.done():
            self._asking = asyncio.get_running_loop().run_in_executor(self._thread, self._ask)
        try:
            await asyncio.wait_for(asyncio.shield(self._asking), self._timeout)
        except TimeoutError:
            raise Unavailable("database_unavailable", "the database does not answer") from None

    def close(self) -> None:
        self._thread.shutdown(wait=False)
