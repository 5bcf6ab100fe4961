"""A worker's compiled sessions: catalogs, and policies with their warm starts. Losing one costs only time."""

import threading
from collections import OrderedDict
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from app.engine.assumptions import Assessment, check_assumptions
from app.engine.policies import Policy
from app.selling.catalog import Catalog
from app.selling.pace import SalesPlan
from app.store.tally import Tally

# Measured memory of a parsed and compiled definition, for each character of its JSON.
_BYTES_PER_CHARACTER = 25


@dataclass
class Compiled:
    """Valid while the session's row has this digest and this capacity."""

    digest: str
    characters: int
    catalog: Catalog
    capacity: list[Decimal]
    policy: Policy
    tally: Tally | None = None
    # Not cached_property: in Python 3.11 all instances share its lock, and so would wait for the slowest.
    _plan: SalesPlan | None = None
    _assessment: Assessment | None = None

    @property
    def plan(self) -> SalesPlan:
        if self._plan is None:
            self._plan = SalesPlan(self.catalog, self.capacity)
        return self._plan

    @property
    def assessment(self) -> Assessment:
        if self._assessment is None:
            self._assessment = check_assumptions(self.catalog.network, np.array(self.capacity, dtype=float))
        return self._assessment

    @property
    def size(self) -> int:
        return self.characters * _BYTES_PER_CHARACTER + int(getattr(self.policy, "nbytes", 0))


class SessionCache:
    """Drops the least recently used first. The newest always stays, however large."""

    def __init__(self, most_sessions: int, most_bytes: int) -> None:
        self._most_sessions = most_sessions
        self._most_bytes = most_bytes
        self._items: OrderedDict[str, tuple[Compiled, int]] = OrderedDict()
        self._bytes = 0
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._items)

    def get(self, session_id: str) -> Compiled | None:
        item = self._items.get(session_id)
        return item[0] if item else None

    def put(self, session_id: str, compiled: Compiled) -> None:
        """Called after every use, which also weighs tables that have grown since."""
        size = compiled.size
        with self._lock:
            self._remove(session_id)
            self._items[session_id] = (compiled, size)
            self._bytes += size
            while len(self) > self._most_sessions or (self._bytes > self._most_bytes and len(self) > 1):
                self._remove(next(iter(self._items)))

    def drop(self, session_id: str) -> None:
        with self._lock:
            self._remove(session_id)

    def _remove(self, session_id: str) -> None:
        if item := self._items.pop(session_id, None):
            self._bytes -= item[1]
