"""A decision after a million others against one on a new database, side by side; and the worker's memory.

python -m benchmarks.service.long_ledger [--seconds 2] [--rounds 3] [--database sqlite]
"""

import sys
from contextlib import ExitStack

import psutil

from benchmarks.service import load, traffic
from tests.support.server import Server

DECISIONS = 1_000_000
BATCH = 1_000
MOST_SLOWDOWN = 1.2
MOST_MEGABYTES = 400


def fill(server: Server) -> None:
    batch = {"queries": load.sample_queries(BATCH)}
    with server.client() as client:
        for _ in range(DECISIONS // BATCH):
            client.post("/v1/sessions/one/queries/batch", json=batch).raise_for_status()


def compare(kind: str, seconds: float, rounds: int) -> bool:
    with ExitStack() as stack:
        new, old = (stack.enter_context(Server(load.new_database(kind, stack))) for _ in range(2))
        targets = load.open_sessions(new, "one")
        load.open_sessions(old, "one")
        fill(old)
        cases = {
            name: load.Case(server, traffic.posts(targets), 1)
            for name, server in (("new", new), ("old", old))
        }
        load.run(cases, seconds, rounds)
        megabytes = psutil.Process(old.process.pid).memory_info().rss / 1e6
    before, after = (case.result.milliseconds(50) for case in cases.values())
    print(
        f"{kind}: p50 {before:.3f} ms at the start and {after:.3f} ms after {DECISIONS:,} decisions:"
        f" {after / before:.2f} times (target {MOST_SLOWDOWN});"
        f" worker {megabytes:.0f} MB (target {MOST_MEGABYTES})"
    )
    return after / before <= MOST_SLOWDOWN and megabytes < MOST_MEGABYTES


if __name__ == "__main__":
    given = load.parse_arguments(__doc__)
    met = [compare(kind, given.seconds, given.rounds) for kind in given.databases]
    sys.exit(not all(met))
