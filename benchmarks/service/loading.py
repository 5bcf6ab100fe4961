"""What a real hotel's year takes to load in a worker and to edit, listed in full and rolling, against 0.1.0.

    python -m benchmarks.service.loading FILE RELEASE [--database sqlite]

FILE is the resort, as for `hotel_service`. RELEASE is a folder with the source of release 0.1.0, which gets
the same definition without the fields that it lacks. Loading is a session's first query in a worker that is
running but has never met it, and its memory is how far that worker grows. Fails if the listed year takes over
1/5 of the release's time or 1/3 of its memory. An edit of a listed product compiles the whole definition, and
is timed without a target.
"""

import json
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import click
import httpx
import psutil

from app.runtime import bundled
from app.runtime.settings import Settings
from app.store.catalogs import definitions as catalogs
from app.store.databases.schema import open_database
from app.store.tables import sessions
from benchmarks.service.databases import new_database
from benchmarks.service.hotel_service import AS_OF, CAPACITIES, FIRST_NIGHT, LAST_NIGHT, Stay, read_stays
from tests.support.server import Server

TIME_SHARE, MEMORY_SHARE = 1 / 5, 1 / 3
EDITS = 3
# Several, since what a worker frees after one load it uses again for the next.
COPIES = {"listed": 2, "rolling": 3}
OPTIONS = {"as_of": AS_OF, "capacity": CAPACITIES["three types"]}
PRODUCT = "A_2017-05-05_3n"
QUERY = {"product": PRODUCT, "value": 300, "at": f"{AS_OF}T12:00:00Z"}


class Load(NamedTuple):
    seconds: float
    megabytes: float


def timed(call: Callable[..., httpx.Response], path: str, body: object) -> float:
    started = time.perf_counter()
    call(f"/v1/sessions/{path}", json=body).raise_for_status()
    return time.perf_counter() - started


def serve(stack: ExitStack, url: str, release: Path | None = None) -> tuple[Server, httpx.Client]:
    """A worker that has sold something small, so that nothing is left to import or compile."""
    url = url.replace("sqlite:///./", f"sqlite:///{Path.cwd()}/")  # the release runs in its own folder
    program = {"program": (sys.executable, "-c", "from app.cli.main import main; main()"), "cwd": release}
    server = stack.enter_context(Server(url, **(program if release else {})))
    client = stack.enter_context(server.client())
    client.timeout = 600
    small = json.loads((bundled.EXAMPLES / "airline.json").read_text()) | {"id": None}
    small["horizon"] = {"opens_at": f"{AS_OF}T00:00:00Z", "closes_at": f"{LAST_NIGHT}T00:00:00Z"}
    for product in small["products"]:
        product["demand"] = 1000 * product.pop("probability")
    name = client.post("/v1/sessions", json=small).raise_for_status().json()["id"]
    timed(client.post, f"{name}/queries", QUERY | {"product": "LIS-MAD economy"})
    return server, client


def load(server: Server, client: httpx.Client, names: list[str]) -> Load:
    worker = psutil.Process(server.process.pid)
    before = worker.memory_info().rss
    seconds = median(timed(client.post, f"{name}/queries", QUERY) for name in names)
    return Load(seconds, (worker.memory_info().rss - before) / 1e6 / len(names))


def edit(editor: httpx.Client, other: httpx.Client, kind: str) -> list[float]:
    """The edit, the next query in its worker, and the next in another. The edit is the dearest kind."""
    rounds = []
    for number in range(1, EDITS + 1):
        if kind == "listed":
            body: dict[str, Any] = {
                "value": {"kind": "uniform", "low": number, "high": 400},
                "demand": number,
            }
            seconds = timed(editor.put, f"{kind}-0/products/{PRODUCT}", body)
        else:
            body = {"from": "2017-05-05", "to": "2017-05-05", "type": "A", "demand_factor": 1 + number / 10}
            seconds = timed(editor.patch, f"{kind}-0/calendar", body)
        rounds.append([seconds, *(timed(each.post, f"{kind}-0/queries", QUERY) for each in (editor, other))])
    return [median(each) for each in zip(*rounds, strict=True)]


def estimate(url: str, name: str) -> float:
    """The megabytes that the cache counts for the session."""
    database = open_database(Settings(database_url=url))
    with database.read() as connection:
        row = connection.execute(sessions.select().where(sessions.c.id == name)).one()
        revision, catalog = catalogs.load(connection, row.key, row.definition_digest)
    database.close()
    return catalog.size_in_memory(revision.json_length) / 1e6


def compare(database: str, history: str, definition: dict[str, Any], release: Path) -> bool:
    """Whether the targets are met."""
    names = {kind: [f"{kind}-{copy}" for copy in range(count)] for kind, count in COPIES.items()}
    with ExitStack() as stack:
        url, old_url = new_database(database, stack), new_database(database, stack)
        (_, opener), (_, old_opener) = serve(stack, url), serve(stack, old_url, release)
        for name in names["listed"]:
            opener.post("/v1/sessions", json=definition | {"id": name}).raise_for_status()
        for name in names["rolling"]:
            opener.post("/v1/imports", params=OPTIONS | {"id": name}, content=history).raise_for_status()
        resources = [{name: each[name] for name in ("id", "capacity")} for each in definition["resources"]]
        old_opener.post(
            "/v1/sessions", json=definition | {"id": "old", "resources": resources}
        ).raise_for_status()

        click.echo(f"\n{database}, {len(definition['products']):,} products")
        click.echo("           load ms       MB  counted  edit ms  next ms  elsewhere")
        old = load(*serve(stack, old_url, release), ["old"])
        click.echo(f"{'0.1.0':9}{1000 * old.seconds:9.0f}{old.megabytes:9.0f}")
        shares = {}
        for kind in COPIES:
            server, client = serve(stack, url)
            new, edits = load(server, client, names[kind]), edit(client, opener, kind)
            figures = (
                1000 * new.seconds,
                new.megabytes,
                estimate(url, f"{kind}-1"),
                *(1000 * each for each in edits),
            )
            click.echo(f"{kind:9}" + "".join(f"{each:9.0f}" for each in figures))
            shares[kind] = new.seconds / old.seconds, new.megabytes / old.megabytes, edits[0] / new.seconds
    for kind, (seconds, memory, edited) in shares.items():
        click.echo(
            f"{kind}: {seconds:.3f} of the time, {memory:.3f} of the memory; an edit {edited:.3f} of a load"
        )
    seconds, memory, _ = shares["listed"]
    return seconds <= TIME_SHARE and memory <= MEMORY_SHARE


@click.command(help=__doc__)
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("release", type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path))
@click.option("--database", "databases", type=click.Choice(["sqlite", "postgresql"]), multiple=True)
def main(file: Path, release: Path, databases: tuple[str, ...]) -> None:
    history = "\n".join(",".join(map(str, row)) for row in (Stay._fields, *read_stays(file)))
    with ExitStack() as stack:
        _, client = serve(stack, new_database("sqlite", stack))
        options = OPTIONS | {"from": FIRST_NIGHT, "to": LAST_NIGHT}
        definition = (
            client.post("/v1/forecasts", params=options, content=history)
            .raise_for_status()
            .json()["definition"]
        )
    are_met = [
        compare(database, history, definition, release) for database in databases or ("sqlite", "postgresql")
    ]
    if not all(are_met):
        raise click.ClickException("the listed year missed a target")


if __name__ == "__main__":
    main()
