"""A worker's cache of compiled sessions. All of it can be made again from the database, given time."""

import logging
import math
import threading
import time
from collections import OrderedDict
from dataclasses import dataclass
from decimal import Decimal

from app.engine.assumptions import Assessment
from app.engine.policies import Policy
from app.selling.catalogs.catalog import Catalog
from app.selling.catalogs.sizes import BY_USE_OF_RUNG
from app.selling.pace import SalesPlan
from app.store.catalogs.definitions import Revision
from app.store.tally import Tally
from app.store.writing.committed import Committed

log = logging.getLogger(__name__)

# A session that is needed again this soon after its eviction counts as still selling. This time, the number
# of evictions that are remembered and the pause between warnings are all judgements.
_SELLING_SECONDS = 3600.0
_MOST_REMEMBERED = 100_000
_SECONDS_BETWEEN_WARNINGS = 60.0
# These two were fitted to the measured growth of a worker, like those in `app.selling.catalogs.sizes`.
_BYTES_BY_SESSION = 5_000
_STATE_BYTES_BY_RESOURCE = 600


@dataclass
class Compiled:
    """A session's catalog and policy. They are valid while its row has this digest and this capacity."""

    revision: Revision
    catalog: Catalog
    capacity: list[Decimal]
    policy: Policy
    tally: Tally | None = None
    committed: Committed | None = None
    turn_seconds: float = 0.0
    """The most processor time that a batch of the session's writes has recently taken."""
    # These are cached by hand. In Python 3.11 all instances share the lock of a cached_property, so every
    # session would wait for the slowest.
    _plan: SalesPlan | None = None
    _assessment: Assessment | None = None
    _catalog_bytes: int = 0

    @property
    def digest(self) -> str:
        return self.revision.digest

    @property
    def plan(self) -> SalesPlan:
        if self._plan is None:
            self._plan = SalesPlan(self.catalog, self.capacity)
        return self._plan

    @property
    def assessment(self) -> Assessment:
        if self._assessment is None:
            self._assessment = self.catalog.assess(self.capacity)
        return self._assessment

    @property
    def size(self) -> int:
        """An estimate of the bytes that the session takes in the worker."""
        if not self._catalog_bytes:
            self._catalog_bytes = self.catalog.size_in_memory(self.revision.json_length)
            if self.catalog.ladders:
                self._catalog_bytes += self.catalog.constrained_network.use_amount.size * BY_USE_OF_RUNG
        state = _BYTES_BY_SESSION + len(self.capacity) * _STATE_BYTES_BY_RESOURCE
        return state + self._catalog_bytes + int(getattr(self.policy.core, "nbytes", 0))


class SessionCache:
    """Evicts the least recently used session first. The newest always stays, however large it is."""

    def __init__(self, most_sessions: int, most_bytes: int) -> None:
        self._most_sessions = most_sessions
        self._most_bytes = most_bytes
        self._items: OrderedDict[str, tuple[Compiled, int]] = OrderedDict()
        self._bytes = 0
        self._dropped_at: OrderedDict[str, float] = OrderedDict()
        self._warned_at = -math.inf
        self.reloads = 0
        """How often a session that was still selling had to be compiled again, for lack of room."""
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._items)

    def get(self, session_id: str) -> Compiled | None:
        item = self._items.get(session_id)
        return item[0] if item else None

    def put(self, session_id: str, compiled: Compiled) -> None:
        """Keep a session as the most recently used. Its size is taken again, since its tables can grow."""
        size = compiled.size
        with self._lock:
            self._remove(session_id)
            self._items[session_id] = (compiled, size)
            self._bytes += size
            if time.monotonic() - self._dropped_at.pop(session_id, -math.inf) < _SELLING_SECONDS:
                self._note_reload(session_id)
            while len(self) > self._most_sessions or (self._bytes > self._most_bytes and len(self) > 1):
                self._evict(next(iter(self._items)))

    def drop(self, session_id: str) -> None:
        with self._lock:
            self._remove(session_id)

    def _evict(self, session_id: str) -> None:
        self._remove(session_id)
        self._dropped_at[session_id] = time.monotonic()
        if len(self._dropped_at) > _MOST_REMEMBERED:
            self._dropped_at.popitem(last=False)

    def _note_reload(self, session_id: str) -> None:
        self.reloads += 1
        if time.monotonic() - self._warned_at >= _SECONDS_BETWEEN_WARNINGS:
            self._warned_at = time.monotonic()
            log.warning(
                "the cache is too small for the sessions that are selling: %r (%d MB) had to be compiled "
                "again, which makes its decisions slow. A worker keeps up to %d MB and %d sessions; give it "
                "more memory, or raise BIDPRICE_CACHE_MEGABYTES or BIDPRICE_CACHE_SESSIONS",
                session_id,
                math.ceil(self._items[session_id][1] / 2**20),
                self._most_bytes // 2**20,
                self._most_sessions,
            )

    def _remove(self, session_id: str) -> None:
        if item := self._items.pop(session_id, None):
            self._bytes -= item[1]
