"""Counts of what the solver has done in this process, for the metrics."""

import threading
from dataclasses import dataclass, field


@dataclass(slots=True)
class Counters:
    solves: int = 0
    fallbacks: int = 0  # solves that failed their certificate and went to the library solver
    _lock: threading.Lock = field(default_factory=threading.Lock, repr=False)

    def count_solve(self) -> None:
        with self._lock:
            self.solves += 1

    def count_fallback(self) -> None:
        with self._lock:
            self.fallbacks += 1


counters = Counters()
