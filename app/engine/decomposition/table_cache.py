"""Each decomposition policy has a cache of tables, with at most one build under way."""

from concurrent.futures import CancelledError, Executor, Future
from contextlib import suppress

from app.engine.arrays import Floats
from app.engine.decomposition.anchor import Anchor
from app.engine.decomposition.builder import Builder, Built
from app.engine.decomposition.tables import Tables

# A build that is estimated to take longer than this goes to the executor. It is a judgement of how long one
# query may wait.
INLINE_SECONDS = 0.03
TABLES_HELD = 3  # the kept ones, the newest, and those being built


class TableCache:
    """One policy's cache of tables. Only one thread may use it at a time, except through `wait_for`."""

    def __init__(self, builder: Builder, executor: Executor | None) -> None:
        self._builder, self._executor = builder, executor
        # A preview may move the anchor and then put it back, so two sets of tables are held.
        self._kept: Built | None = None
        self._newest: Built | None = None
        self._pending: Future[Built] | None = None

    def __del__(self) -> None:
        # Every edit brings a new policy. A run of edits must not queue a build for each.
        if self._pending:
            self._pending.cancel()

    def copy(self) -> "TableCache":
        twin = TableCache(self._builder, self._executor)
        twin._kept, twin._newest = self._kept, self._newest
        return twin

    def keep(self, anchor: Anchor | None) -> None:
        """Protect this anchor's tables, if they are in the cache, from being displaced by later builds."""
        self._kept = self._built_for(anchor) or self._kept

    def request(self, anchor: Anchor) -> Built | None:
        """Return the anchor's tables, building them if that is quick, or None if the executor has to."""
        if self._pending and self._pending.done():
            self._collect()
        built = self._built_for(anchor)
        if built or self._pending:
            return built
        if self._executor is None or self._builder.seconds(anchor) <= INLINE_SECONDS:
            self._newest = self._builder.build(anchor)
            return self._newest
        with suppress(RuntimeError):  # the executor is shutting down, and the last queries still get answers
            self._pending = self._executor.submit(self._builder.build, anchor)
        return None

    def build_now(self, anchor: Anchor) -> None:
        """Build the tables in this thread, unless the executor has begun: its queue may be long."""
        if self._pending:
            self._pending.cancel()
            self._collect()
        if not self._built_for(anchor):
            self._newest = self._builder.build(anchor)

    def find(self, anchor: Anchor, remaining: Floats, time: float) -> Tables | None:
        """Return the anchor's tables or, while those are being built, any others that apply."""
        if built := self.request(anchor):
            return built.tables
        for built in (self._newest, self._kept):
            if built and built.scope.covers(remaining, time):
                return built.tables
        return None

    def wait_for(self, anchor: Anchor) -> Tables:
        """Return the anchor's tables, waiting if need be. It changes nothing, so any thread may call it."""
        built = None
        if pending := self._pending:
            with suppress(CancelledError):
                built = pending.result()
        if not built or built.anchor != anchor:
            built = self._built_for(anchor) or self._builder.build(anchor)
        return built.tables

    def _built_for(self, anchor: Anchor | None) -> Built | None:
        for built in (self._newest, self._kept):
            if built and built.anchor == anchor:
                return built
        return None

    def _collect(self) -> None:
        pending, self._pending = self._pending, None
        if pending and not pending.cancelled():
            self._newest = pending.result()
