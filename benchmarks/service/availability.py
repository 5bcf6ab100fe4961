"""What a shopper's page of 50 items costs, in single previews, on a toy session and on a real hotel's year.

    python -m benchmarks.service.availability FILE [--rounds 200] [--database sqlite]

FILE is the resort, as for `hotel_service`. Pages and previews take turns on one connection, each once after
a sale, which makes it solve, and once more at the same state. Fails if a page takes over three previews.
"""

import itertools
import json
import random
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from pathlib import Path
from statistics import median
from typing import Any

import click
import httpx

from app.runtime import bundled
from benchmarks.service import load
from benchmarks.service.hotel_service import AS_OF, open_hotel, read_stays
from tests.support.server import Server

ITEMS = 50
MOST_PREVIEWS = 3
HOTEL = "three types"

Query = dict[str, Any]


def flight_queries(client: httpx.Client) -> Iterator[Query]:
    airline, rng = json.loads((bundled.EXAMPLES / "airline.json").read_text()), random.Random(0)
    client.post("/v1/sessions", json=airline).raise_for_status()
    products = airline["products"]
    for product in rng.choices(products, [each["probability"] for each in products], k=10_000):
        value = rng.uniform(product["value"]["low"], product["value"]["high"])
        yield {"product": product["id"], "value": round(value, 2)}


def hotel_queries(client: httpx.Client, file: Path) -> Iterator[Query]:
    stays = read_stays(file)
    products = open_hotel(client, HOTEL, stays)
    queries = (stay.query(HOTEL) for stay in stays if stay.booked_at >= AS_OF)
    return (query for query in queries if query["product"] in products)


def measure(port: int, session: str, queries: list[Query], rounds: int) -> dict[tuple[str, str], float]:
    """Median milliseconds, by the state met and the kind of call. The page has the next 50 requests."""

    def post(path: str, body: object) -> float:
        content, started = json.dumps(body).encode(), time.perf_counter()
        connection.request("POST", path.replace(" ", "%20"), content, {"Content-Type": "application/json"})
        answer = connection.getresponse()
        text = answer.read()
        if answer.status >= 300:
            raise click.ClickException(text.decode())
        return 1000 * (time.perf_counter() - started)

    taken, sell = defaultdict(list), f"/v1/sessions/{session}/queries"
    with closing(HTTPConnection("127.0.0.1", port)) as connection:
        for number, kind in enumerate(rounds * ["preview", "page"]):
            sale, *shopped = queries[number : number + 1 + ITEMS]
            at = {"at": shopped[0]["at"]} if "at" in sale else {}
            page = {"items": [each | at | {"session": session} for each in shopped]}
            call = ("/v1/availability", page) if kind == "page" else (f"{sell}/preview", shopped[0])
            post(sell, sale)
            for state in ("after a sale", "unchanged"):
                taken[state, kind].append(post(*call))
    return {label: median(times) for label, times in taken.items()}


@click.command(help=__doc__)
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--rounds", type=click.IntRange(1, 400), default=200)
@click.option("--database", "databases", type=click.Choice(["sqlite", "postgresql"]), multiple=True)
def main(file: Path, rounds: int, databases: tuple[str, ...]) -> None:
    ratios = []
    for database in databases or ("sqlite", "postgresql"):
        with ExitStack() as stack:
            server = stack.enter_context(Server(load.new_database(database, stack)))
            client = stack.enter_context(server.client())
            client.timeout = 600
            sessions = {"airline": flight_queries(client), HOTEL: hotel_queries(client, file)}
            click.echo(f"{database:28}preview ms   page ms  previews")
            for session, stream in sessions.items():
                queries = list(itertools.islice(stream, 2 * rounds + ITEMS))
                taken = measure(server.port, session, queries, rounds)
                for state in ("after a sale", "unchanged"):
                    preview, page = taken[state, "preview"], taken[state, "page"]
                    ratios.append(page / preview)
                    click.echo(f"{f'{session}, {state}':28}{preview:10.2f}{page:10.2f}{ratios[-1]:10.2f}")
    if max(ratios) > MOST_PREVIEWS:
        raise click.ClickException(f"a page took more than {MOST_PREVIEWS} previews")


if __name__ == "__main__":
    main()
