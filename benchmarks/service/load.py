"""Decisions a second and latency over HTTP, with durable commits, beside two yardsticks in the same run.

python -m benchmarks.service.load [--seconds 2] [--rounds 3] [--database sqlite] [--hotel FILE]

FILE is the resort, as for `hotel_service`. Without it the hotel's bookings are made up.
"""

import argparse
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from benchmarks.service import traffic
from benchmarks.service.databases import new_database
from benchmarks.service.hotel_year import open_hotels
from benchmarks.solver.instances import airline
from tests.support.server import Server

# The least that one case's rate must be of another's.
TARGETS = (
    ("one session", "empty route", 0.5),
    ("one session, with Idempotency-Key", "empty route", 0.5),
    ("one session", "a transaction a request", 3.0),
    ("1,000 sessions", "one session", 0.6),
)
# The most that a hotel's median decision may take, in those of the small session.
MOST_FOR_A_HOTEL = 1.5
# No run gets near the end, and capacity stays scarce throughout, so every query has a real re-solve.
PERIODS = 100_000_000
LOAD = 1.6
ROUTES = airline(4, np.random.default_rng(0))


@dataclass
class Case:
    server: Server
    requests: Iterator[bytes]
    connections: int
    result: traffic.Measurement = field(default_factory=traffic.Measurement)


def definition(session_id: str) -> dict:
    """8 resources and 40 products, with uniform values."""
    legs = [leg for used, _ in ROUTES for leg in used]
    return {
        "id": session_id,
        "mode": "accept",
        "horizon": {"periods": PERIODS},
        "resources": [
            {"id": f"leg{leg}", "capacity": round(PERIODS * legs.count(leg) / len(ROUTES) / LOAD)}
            for leg in sorted(set(legs))
        ],
        "products": [
            {
                "id": f"p{index}",
                "uses": {f"leg{leg}": 1 for leg in used},
                "probability": 1 / len(ROUTES),
                "value": {"kind": "uniform", "low": round(fare / 2), "high": round(1.5 * fare)},
            }
            for index, (used, fare) in enumerate(ROUTES)
        ],
    }


def sample_queries(count: int) -> list[dict]:
    rng = np.random.default_rng(1)
    return [
        {"product": f"p{index}", "value": round(ROUTES[index][1] * rng.uniform(0.5, 1.5), 2)}
        for index in rng.integers(len(ROUTES), size=count).tolist()
    ]


def open_sessions(server: Server, *session_ids: str) -> list[tuple[str, dict]]:
    """Opens them, and gives paths and bodies that spread queries over them."""
    [first] = sample_queries(1)
    with server.client() as client:
        for session_id in session_ids:
            client.post("/v1/sessions", json=definition(session_id)).raise_for_status()
            # The first solve starts from nothing, which is no part of steady selling.
            client.post(f"/v1/sessions/{session_id}/queries", json=first).raise_for_status()
    return [
        (f"/v1/sessions/{session_ids[number % len(session_ids)]}/queries", query)
        for number, query in enumerate(sample_queries(10_000))
    ]


def run(cases: dict[str, Case], seconds: float, rounds: int) -> None:
    """The cases take turns, so that a passing disturbance touches them all. The first round warms up."""
    for turn in range(rounds + 1):
        for case in cases.values():
            measured = traffic.measure(case.server.port, case.requests, case.connections, seconds)
            if turn:
                case.result.add(measured)


def compare(kind: str, seconds: float, rounds: int, hotel_file: Path | None) -> bool:
    with ExitStack() as stack:
        url = new_database(kind, stack)
        empty = stack.enter_context(
            Server(url, program=(sys.executable, "-m", "benchmarks.service.empty_route"))
        )
        shared, single = stack.enter_context(Server(url)), stack.enter_context(Server(url, commit_size=1))
        one, many = open_sessions(shared, "one"), open_sessions(shared, *map(str, range(1000)))
        nothing = [("/empty", query) for _, query in one]
        cases = {
            "empty route": Case(empty, traffic.posts(nothing), 64),
            "one session": Case(shared, traffic.posts(one), 64),
            "one session, with Idempotency-Key": Case(shared, traffic.posts(one, keyed=True), 64),
            "a transaction a request": Case(single, traffic.posts(one), 64),
            "1,000 sessions": Case(shared, traffic.posts(many), 64),
            "one session, alone": Case(shared, traffic.posts(one), 1),
            "1,000 sessions, alone": Case(shared, traffic.posts(many), 1),
        }
        for form, queries in open_hotels(shared, hotel_file).items():
            cases[f"a hotel's year, {form}"] = Case(shared, traffic.posts(queries), 1)
        run(cases, seconds, rounds)
    return report(kind, cases)


def report(kind: str, cases: dict[str, Case]) -> bool:
    print(f"\n{kind:36} connections  a second  of empty   p50 ms   p99 ms  failed")
    rates = {name: case.result.rate for name, case in cases.items()}
    for name, case in cases.items():
        result = case.result
        print(
            f"{name:36}{case.connections:12}{result.rate:10.0f}{result.rate / rates['empty route']:10.2f}"
            f"{result.milliseconds(50):9.2f}{result.milliseconds(99):9.2f}{result.failures:8}"
        )
    met = [not any(case.result.failures for case in cases.values())]
    for name, yardstick, least in TARGETS:
        print(f"{name}: {rates[name] / rates[yardstick]:.2f} of {yardstick} (at least {least})")
        met.append(rates[name] >= least * rates[yardstick])
    small = cases["one session, alone"].result
    for name in (name for name in cases if name.startswith("a hotel")):
        median = cases[name].result.milliseconds(50) / small.milliseconds(50)
        print(f"{name}: {median:.2f} times the small session's median (at most {MOST_FOR_A_HOTEL}),", end=" ")
        print(f"and {small.rate / rates[name]:.2f} times its mean")
        met.append(median <= MOST_FOR_A_HOTEL)
    return all(met)


def parse_arguments(description: str, *, takes_hotel: bool = False) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    if takes_hotel:
        parser.add_argument("--hotel", type=Path, metavar="FILE")
    parser.add_argument("--seconds", type=float, default=2.0, help="for each case in each round")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--database", choices=["sqlite", "postgresql"], help="both unless given")
    arguments = parser.parse_args()
    arguments.databases = [arguments.database] if arguments.database else ["sqlite", "postgresql"]
    return arguments


if __name__ == "__main__":
    given = parse_arguments(__doc__, takes_hotel=True)
    met = [compare(kind, given.seconds, given.rounds, given.hotel) for kind in given.databases]
    sys.exit(not all(met))
