"""What every use case is given: the store, the clock, and the ways to run work on a session."""

import asyncio
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any, Generic, Literal, NamedTuple, TypeVar
from weakref import WeakValueDictionary

from app.runtime.settings import Settings
from app.selling.ledger import Changes
from app.services.background import Background
from app.store.databases.database import Database
from app.store.idempotency import IdempotencyKey
from app.store.reader import SessionReader
from app.store.sessions import SessionStore, Write
from app.store.writing.lanes import Lanes
from app.store.writing.transaction import Transaction

Result = TypeVar("Result")
Rendered = TypeVar("Rendered")


class Reply(NamedTuple, Generic[Result, Rendered]):
    """How the caller of a use case that changes something wants its result.

    The result is rendered before the commit, so that an answer can be stored with the change it reports.
    """

    render: Callable[[Result], Rendered]
    key: IdempotencyKey | None = None
    """With a key, `render` must return an `Answer`. A retry gets that answer and changes nothing."""


AS_IS: Reply[Any, Any] = Reply(lambda result: result)
"""The reply of a command or a job, which gets the result itself."""


class Observer:
    """Is told what the service does. This one ignores it, and a worker's counts it in the metrics."""

    def committed(self, changes: Sequence[Changes], writes: int) -> None:
        """Note a commit of `writes` writes, which made these changes to their sessions."""

    def refreshed(self, outcome: Literal["done", "failed"]) -> None:
        """Note how a refresh ended."""

    def count_solves(self) -> None:
        """Note that the relaxation may have been solved without a commit."""


class Service:
    """What one worker or one command keeps while it runs. Use it from a single event loop.

    Blocking work waits its turn in a lane. A session's lane is named by its id, and every other lane's name
    starts with "/", which no id does.
    """

    def __init__(
        self,
        settings: Settings,
        database: Database,
        clock: Callable[[], datetime],
        background: Background,
        observer: Observer,
    ) -> None:
        self.settings = settings
        self.database = database
        self.clock = clock
        self.background = background
        self.observer = observer
        self.store = SessionStore(database, settings, observer.committed, clock)
        self.lanes = Lanes(self.store, settings)
        self.editing: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        """A lock for each session whose definition this worker is editing."""
        self.tidy_soon = asyncio.Event()
        """Set this to start housekeeping before its next round is due."""

    async def write(
        self, session_id: str, change: Callable[[Transaction], Result], reply: Reply[Result, Rendered]
    ) -> Rendered:
        """Change a session in a transaction of its own."""
        write = Write(lambda transaction: reply.render(change(transaction)), reply.key)
        return await self.lanes.write(session_id, write)

    async def inspect(self, session_id: str, look: Callable[[Transaction], Result]) -> Result:
        """Call `look` on the session as a write would find it, and save nothing.

        It takes its turn among the session's writes, since it may use the policy, so it should be quick.
        """
        result = await self.lanes.run(session_id, lambda: self.store.inspect(session_id, look))
        self.observer.count_solves()
        return result

    async def aside(self, session_id: str, work: Callable[[], Result]) -> Result:
        """Run blocking work that concerns a session, without holding up the session's queries."""
        return await self.lanes.run(f"/aside/{session_id}", work)

    async def read(self, session_id: str, read: Callable[[SessionReader], Result]) -> Result:
        """Call `read` on the session's stored rows, without holding up the session's queries."""

        def on_a_connection() -> Result:
            with self.database.read() as connection:
                return read(SessionReader(connection, session_id, self.clock()))

        return await self.aside(session_id, on_a_connection)

    async def close(self) -> None:
        """Finish the work that was accepted. The database stays open."""
        await self.lanes.drain()
        self.background.close()
        self.store.close()
