"""How long a year's calendar of three room types takes to read, and what reading it does to queries.

    python -m benchmarks.service.calendar_reads EXPORT --as-of 2017-05-01 --capacity A=95 --capacity D=38 ...

EXPORT is a hotel's bookings, as an import takes them. Fails if a read takes a second or more.
"""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import median
from typing import get_args

import click
import httpx
import numpy as np
import psutil

from app.channels.feeds import Format
from benchmarks.service import load
from tests.support.server import Server

SESSION = "/v1/sessions/hotel"
TARGET_SECONDS = 1.0
READS, QUERIES = 5, 200


def seconds_of(call: Callable[[], httpx.Response]) -> float:
    start = time.perf_counter()
    call().raise_for_status()
    return time.perf_counter() - start


def latencies(client: httpx.Client, days: list[str]) -> str:
    """Of queries that pay too little, so that every round meets the same bookings."""
    asked = ({"product": f"{days[at * 7 % len(days)]}_1n", "value": 0} for at in range(QUERIES))
    taken = [seconds_of(partial(client.post, f"{SESSION}/queries", json=query)) for query in asked]
    return "p50 {:.1f}, p99 {:.1f}, most {:.1f} ms".format(*np.percentile(taken, (50, 99, 100)) * 1000)


@click.command(help=__doc__)
@click.argument("export", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--as-of", required=True)
@click.option("--capacity", multiple=True, required=True)
def main(export: Path, as_of: str, capacity: tuple[str, ...]) -> None:
    with ExitStack() as stack:
        server = stack.enter_context(Server(load.new_database("sqlite", stack)))
        client, other = (stack.enter_context(server.client()) for _ in range(2))
        options = httpx.QueryParams(
            id="hotel", as_of=as_of, capacity=capacity, oversale_cost=400, overbooking_limit=0.1
        )
        client.post("/v1/imports", params=options, content=export.read_bytes()).raise_for_status()
        read = partial(other.get, f"{SESSION}/calendar")
        print(f"{'first read':18}{(slowest := seconds_of(read)):.2f} s")
        worker = psutil.Process(server.process.pid)
        for form in get_args(Format):
            before = sum(worker.cpu_times()[:2])
            taken = [
                seconds_of(partial(read, params={"format": form, "hotel_code": "H"})) for _ in range(READS)
            ]
            slowest = max(slowest, *taken)
            busy = (sum(worker.cpu_times()[:2]) - before) / READS
            print(f"{form:18}{median(taken):.2f} s, of which the worker computes for {busy:.2f}")
        days = read().json()["days"]
        edit = {"from": as_of, "to": days[-1]["date"], "floor": 30}
        print(f"{'an edit':18}{seconds_of(partial(client.patch, f'{SESSION}/calendar', json=edit)):.2f} s")
        scarce = [day["resource"] for day in days if day["hurdle"]]
        latencies(client, scarce)
        print(f"{len(days):,} days. Queries alone: {latencies(client, scarce)}")
        asking = stack.enter_context(ThreadPoolExecutor(1)).submit(latencies, client, scarce)
        while not asking.done():
            read()
        print(f"While the calendar is read without a pause: {asking.result()}")
    if slowest >= TARGET_SECONDS:
        raise click.ClickException(f"a read took {slowest:.2f} s")


if __name__ == "__main__":
    main()
