"""Prometheus metrics. With several workers each writes to shared files, and any of them reports the sum."""

import collections
import os
import threading
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Literal

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest

from app.api.monitoring.metric_files import SHARED_FOLDER_VARIABLE, MetricFiles
from app.engine.counters import counters
from app.selling.ledger import Changes
from app.services.service import Observer

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10)
_WRITES = (1, 2, 4, 8, 16, 32, 64, 128, 256)


class Metrics(Observer):
    """A worker's metrics. Labels come from fixed sets, and never from users' ids."""

    def __init__(self) -> None:
        folder = os.environ.get(SHARED_FOLDER_VARIABLE)
        self._files = MetricFiles(Path(folder)) if folder else None
        self._registry = registry = CollectorRegistry()
        self._requests = cache(
            Histogram(
                "bidprice_request_seconds",
                "Time to answer",
                ["operation", "status"],
                registry=registry,
                buckets=_SECONDS,
            ).labels
        )
        self._decisions = cache(
            Counter(
                "bidprice_decisions", "Decisions committed", ["decision", "reason"], registry=registry
            ).labels
        )
        self._entries = cache(
            Counter("bidprice_ledger_entries", "Ledger entries committed", ["kind"], registry=registry).labels
        )
        self._commits = Histogram(
            "bidprice_commit_writes", "Writes that shared a commit", registry=registry, buckets=_WRITES
        )
        self._solves = Counter("bidprice_solves", "Solves of the relaxation", registry=registry)
        self._fallbacks = Counter(
            "bidprice_solver_fallbacks",
            "Solves that failed their certificate and went to the library",
            registry=registry,
        )
        self._reloads = Counter(
            "bidprice_cache_reloads",
            "Sessions compiled again within an hour of being dropped from a full cache",
            registry=registry,
        )
        self._refreshes = Counter(
            "bidprice_refreshes", "Refreshes of rolling sessions", ["outcome"], registry=registry
        )
        # Without this a dashboard would see no series until the first failure, and so no rise.
        for outcome in ("done", "failed"):
            self._refreshes.labels(outcome)
        self._seen_reloads = 0
        self._seen = (counters.solves, counters.fallbacks)
        self._lock = threading.Lock()

    def answered(self, operation: str, status: int, seconds: float) -> None:
        self._requests(operation, status).observe(seconds)

    def committed(self, changes: Sequence[Changes], writes: int) -> None:
        self._commits.observe(writes)
        decisions = collections.Counter(
            (query.decision, query.reason) for each in changes for query in each.new_queries.values()
        )
        for labels, count in decisions.items():
            self._decisions(*labels).inc(count)
        for kind, count in collections.Counter(
            entry.kind for each in changes for entry in each.entries
        ).items():
            self._entries(kind).inc(count)
        self.count_solves()

    def refreshed(self, outcome: Literal["done", "failed"]) -> None:
        self._refreshes.labels(outcome).inc()

    def count_solves(self) -> None:
        with self._lock:
            before, self._seen = self._seen, (counters.solves, counters.fallbacks)
            self._solves.inc(self._seen[0] - before[0])
            self._fallbacks.inc(self._seen[1] - before[1])

    def catch_up(self, cache_reloads: int) -> None:
        """Bring the shared counts up to date. Every worker does so regularly, since any may be scraped."""
        self.count_solves()
        with self._lock:
            self._reloads.inc(cache_reloads - self._seen_reloads)
            self._seen_reloads = cache_reloads
            if self._files:
                self._files.restore()

    def render(self) -> bytes:
        return self._files.render() if self._files else generate_latest(self._registry)
