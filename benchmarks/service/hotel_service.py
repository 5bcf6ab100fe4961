"""Sells a real hotel's year over HTTP beside other sessions, on default settings.

    python -m benchmarks.service.hotel_service FILE [--bookings 2000] [--others 200] [--database sqlite]

FILE is the resort of the hotel booking demand datasets (Antonio, de Almeida and Nunes, 2019). Its 365 nights
from September 2016 are forecast as of 1 August, as one pool of rooms and as three room types, and both are
sold at once. After each real booking, in the order they were made, comes a query to one of the other
sessions. Fails if a session had to be compiled again, if the audit finds a difference, or if the others
make the hotel's median decision take more than twice as long.
"""

import csv
import gzip
import itertools
import json
import time
from collections import defaultdict
from contextlib import ExitStack
from datetime import date, timedelta
from pathlib import Path
from time import strptime
from typing import NamedTuple

import click
import httpx
import numpy as np
import psutil

from app.runtime import bundled
from benchmarks.service.databases import new_database
from tests.support.server import Server

AS_OF, FIRST_NIGHT, LAST_NIGHT = date(2016, 8, 1), date(2016, 9, 1), date(2017, 8, 31)
CAPACITIES = {"one pool": ["150"], "three types": ["A=80", "D=35", "other=35"]}
LONGEST_STAY = 28
# The hotel sells this many bookings with the other sessions quiet, then as many beside them, and so on.
_TURN = 100


class Stay(NamedTuple):
    booked_at: date
    arrival: date
    nights: int
    rate: float
    room_type: str

    def query(self, session: str) -> dict[str, object]:
        room_type = f"{self.room_type}_" if session == "three types" else ""
        return {
            "product": f"{room_type}{self.arrival}_{self.nights}n",
            "value": round(self.rate * self.nights, 2),
            "at": f"{self.booked_at}T12:00:00Z",
        }


def read_stays(file: Path) -> list[Stay]:
    stays = []
    with (gzip.open if file.suffix == ".gz" else open)(file, "rt", encoding="utf-8") as text:
        for row in csv.DictReader(text):
            month = strptime(row["arrival_date_month"], "%B").tm_mon
            arrival = date(int(row["arrival_date_year"]), month, int(row["arrival_date_day_of_month"]))
            nights = int(row["stays_in_weekend_nights"]) + int(row["stays_in_week_nights"])
            room_type = row["reserved_room_type"].strip()
            if row["is_canceled"] == "0" and 1 <= nights <= LONGEST_STAY and float(row["adr"]) > 0:
                booked_at = arrival - timedelta(int(row["lead_time"]))
                kept_type = room_type if room_type in ("A", "D") else "other"
                stays.append(Stay(booked_at, arrival, nights, float(row["adr"]), kept_type))
    return sorted(stays, key=lambda stay: stay.booked_at)


def open_hotel(client: httpx.Client, name: str, stays: list[Stay]) -> set[str]:
    """Its products."""
    history = "\n".join(",".join(map(str, row)) for row in (Stay._fields, *stays))
    options = {"from": FIRST_NIGHT, "to": LAST_NIGHT, "as_of": AS_OF, "capacity": CAPACITIES[name]}
    forecast = client.post("/v1/forecasts", params=options, content=history).raise_for_status()
    definition = forecast.json()["definition"] | {"id": name}
    started = time.perf_counter()
    client.post("/v1/sessions", json=definition).raise_for_status()
    click.echo(
        f"{name}: {len(definition['products']):,} products, opened in {time.perf_counter() - started:.1f} s"
    )
    return {product["id"] for product in definition["products"]}


def sell(client: httpx.Client, stays: list[Stay], others: list[str]) -> dict[tuple[str, str], list[float]]:
    """Milliseconds, by session and by whether the others were selling too."""
    taken: dict[tuple[str, str], list[float]] = defaultdict(list)
    flights = itertools.cycle(others)

    def ask(label: tuple[str, str], session: str, query: dict[str, object]) -> None:
        started = time.perf_counter()
        client.post(f"/v1/sessions/{session}/queries", json=query).raise_for_status()
        taken[label].append(1000 * (time.perf_counter() - started))

    for start in range(0, len(stays), _TURN):
        turn = stays[start : start + _TURN]
        if start // _TURN % 2:
            for name, stay in itertools.product(CAPACITIES, turn):
                ask((name, "alone"), name, stay.query(name))
            continue
        for stay in turn:
            for name in CAPACITIES:
                ask((name, "beside"), name, stay.query(name))
            ask(("a flight", "beside"), next(flights), {"product": "LIS-MAD economy", "value": 120})
    return taken


@click.command(help=__doc__)
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--bookings", type=click.IntRange(2 * _TURN), help="Only the first so many.")
@click.option("--others", type=click.IntRange(1), default=200, help="Sessions of the airline example.")
@click.option("--database", type=click.Choice(["sqlite", "postgresql"]), default="sqlite")
def main(file: Path, bookings: int | None, others: int, database: str) -> None:
    stays, airline = read_stays(file), json.loads((bundled.EXAMPLES / "airline.json").read_text())
    with ExitStack() as stack:
        server = stack.enter_context(Server(new_database(database, stack)))
        client = stack.enter_context(server.client())
        client.timeout = 600
        products = {name: open_hotel(client, name, stays) for name in CAPACITIES}
        flights = [f"flight-{number}" for number in range(others)]
        for flight in flights:
            client.post("/v1/sessions", json=airline | {"id": flight}).raise_for_status()
        to_come = [
            stay
            for stay in stays
            if stay.booked_at >= AS_OF
            and all(stay.query(name)["product"] in products[name] for name in products)
        ]
        taken = sell(client, to_come[:bookings], flights)

        click.echo(f"\n{'':20} queries   p50 ms   p99 ms   max ms")
        for label, times in sorted(taken.items()):
            figures = "".join(f"{each:9.1f}" for each in np.percentile(times, (50, 99, 100)))
            click.echo(f"{', '.join(label):20}{len(times):8,}{figures}")
        click.echo(f"The worker holds {psutil.Process(server.process.pid).memory_info().rss / 1e6:.0f} MB.")
        reloaded = "bidprice_cache_reloads_total 0.0" not in client.get("/metrics").text
        audit = server.command("audit")
        click.echo(audit.stdout)
    slowed = any(
        np.median(taken[name, "beside"]) > 2 * np.median(taken[name, "alone"]) for name in CAPACITIES
    )
    if reloaded or slowed or audit.returncode:
        raise click.ClickException("a session was compiled again, slowed by the others, or failed its audit")


if __name__ == "__main__":
    main()
