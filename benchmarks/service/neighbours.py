"""What heavy work on a session of 2,000 resources and 50,000 products does to a small session's latency.

python -m benchmarks.service.neighbours [--seconds 2] [--database sqlite]
"""

import json
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import httpx
import numpy as np
import psutil

from benchmarks.service import load, traffic
from tests.support.server import Server

RESOURCES = 2_000
PRODUCTS = 50_000
PERIODS = 1_000_000
_SLICE_SECONDS = 0.1


def large_definition() -> bytes:
    rng = np.random.default_rng(0)
    products = [
        {
            "id": f"p{index}",
            "uses": {f"r{resource}": 1 for resource in rng.integers(RESOURCES, size=2).tolist()},
            "probability": 1 / PRODUCTS,
            "value": {"kind": "uniform", "low": low, "high": 3 * low},
        }
        for index, low in enumerate(rng.integers(20, 200, size=PRODUCTS).tolist())
    ]
    resources = [{"id": f"r{index}", "capacity": PERIODS // RESOURCES} for index in range(RESOURCES)]
    parts = {"id": "large", "mode": "accept", "horizon": {"periods": PERIODS}}
    return json.dumps(parts | {"resources": resources, "products": products}).encode()


def heavy_work(client: httpx.Client, seconds: float) -> dict[str, Callable[[], object]]:
    path, definition = "/v1/sessions/large", large_definition()
    batch = {"queries": [{"product": f"p{index}", "value": 500} for index in range(20)]}
    return {
        "nothing": lambda: time.sleep(seconds),
        "opening it": lambda: client.post("/v1/sessions", content=definition),
        "20 queries": lambda: client.post(f"{path}/queries/batch", json=batch),
        "reading it": lambda: client.get(path),
        "its bid prices": lambda: client.get(f"{path}/bid-prices"),
        "a capacity edit": lambda: client.patch(f"{path}/resources/r0", json={"capacity": 400}),
        "a forecast edit": lambda: client.put(f"{path}/products/p0", json={"probability": 0}),
    }


def compare(kind: str, seconds: float) -> None:
    print(f"\n{kind:20} takes s   p50 ms   p99 ms   max ms  worker MB")
    with ExitStack() as stack:
        server = stack.enter_context(Server(load.new_database(kind, stack)))
        client = stack.enter_context(server.client(headers={"Content-Type": "application/json"}))
        thread = stack.enter_context(ThreadPoolExecutor(1))
        requests = traffic.posts(load.open_sessions(server, "small"))
        traffic.measure(server.port, requests, 1, seconds)
        for name, work in heavy_work(client, seconds).items():
            small, done = traffic.Measurement(), thread.submit(work)
            while not small.latencies or not done.done():
                small.add(traffic.measure(server.port, requests, 1, _SLICE_SECONDS))
            if isinstance(response := done.result(), httpx.Response):
                response.raise_for_status()
            latencies = "".join(f"{small.milliseconds(percentile):9.1f}" for percentile in (50, 99, 100))
            megabytes = psutil.Process(server.process.pid).memory_info().rss / 1e6
            print(f"{name:20}{small.seconds:8.1f}{latencies}{megabytes:11.0f}")


if __name__ == "__main__":
    given = load.parse_arguments(__doc__)
    for database in given.databases:
        compare(database, given.seconds)
