"""Rolls a made-up inn for three years through the store, and compares its last month with its first.

    python -m benchmarks.service.rolling_years [--years 3] [--every 7]

The inn opens with three years of history, which is all that a session remembers. It is refreshed every
`--every` days. A copy of the database is kept from the first month, and the two are timed in turn, so that
both meet the same machine. Fails if any figure has grown by more than a quarter.
"""

import asyncio
import shutil
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from statistics import median
from typing import NamedTuple

import click
import numpy as np
from sqlalchemy import select

from app.importing.options import ImportOptions
from app.rolling.request_log import KEPT_DAYS
from app.runtime.settings import Settings
from app.selling.operations.cancelling import cancel
from app.selling.requests import QueryRequest
from app.services import imports, refreshes
from app.services.background import Foreground
from app.services.service import AS_IS, Observer, Service
from app.store.databases.schema import migrate, open_database
from app.store.sessions import SessionStore, Write
from app.store.tables import definitions, request_logs, sessions
from app.store.writing.transaction import Transaction

SESSION = "inn"
OPENING = date(2027, 1, 4)
ROOMS, DAYS_AHEAD, LONGEST_STAY = 12, 120, 7
REQUESTS_A_DAY, CANCELLED_SHARE = 8, 0.2
ROUNDS, TIMED_QUERIES = 7, 40
MOST_GROWTH = 1.25


class Request(NamedTuple):
    booked_at: date
    arrival: date
    nights: int
    revenue: float
    cancels: bool

    def query(self) -> QueryRequest:
        return QueryRequest(product=f"{self.arrival}_{self.nights}n", value=self.revenue)


def requests_on(day: date, rng: np.random.Generator, count: int | None = None) -> Iterator[Request]:
    for _ in range(count or rng.poisson(REQUESTS_A_DAY)):
        lead, nights = min(int(rng.exponential(25)), 100), min(int(rng.geometric(0.45)), LONGEST_STAY)
        revenue = round(nights * 100 * rng.lognormal(0, 0.3), 2)
        yield Request(day, day + timedelta(lead), nights, revenue, rng.random() < CANCELLED_SHARE)


class Inn:
    """A store on a clock that the benchmark moves."""

    def __init__(self, file: Path, today: date) -> None:
        self.file, self.today = file, today
        self.settings = Settings(database_url=f"sqlite:///{file}")
        self.database = open_database(self.settings)
        migrate(self.database)
        self.service = Service(self.settings, self.database, self.now, Foreground(), Observer())
        self.store = self.service.store

    def now(self) -> datetime:
        return datetime(self.today.year, self.today.month, self.today.day, 12, tzinfo=UTC)

    def new_store(self) -> SessionStore:
        return SessionStore(self.database, self.settings, lambda *_: None, self.now)

    def write(self, action: Callable[[Transaction], object]) -> None:
        [outcome] = self.store.write(SESSION, [Write(action)])
        if isinstance(outcome, Exception):
            raise outcome

    def open(self, rng: np.random.Generator) -> None:
        days = (OPENING - timedelta(ago) for ago in range(KEPT_DAYS + 100, 0, -1))
        rows = [
            (*Request._fields[:-1], "cancelled"),
            *(each for day in days for each in requests_on(day, rng)),
        ]
        history = "\n".join(",".join(map(str, row)) for row in rows).encode()
        options = ImportOptions(
            id=SESSION, capacity=[str(ROOMS)], days_ahead=DAYS_AHEAD, max_nights=LONGEST_STAY
        )
        first = imports.read_first(self.now(), history, options, None)
        asyncio.run(imports.open_session(self.service, first, AS_IS))

    def refresh(self) -> None:
        asyncio.run(refreshes.refresh(self.service, SESSION, None, AS_IS))

    def sell_until(self, end: date, every: int, rng: np.random.Generator) -> None:
        cancelling: list[int] = []

        def sell(transaction: Transaction) -> None:
            while cancelling:
                cancel(transaction.session, transaction.query(cancelling.pop()), transaction.now)
            for request in requests_on(self.today, rng):
                query = transaction.session.decide(request.query(), transaction.now)
                if request.cancels and query.stands:
                    cancelling.append(query.number)

        while self.today < end:
            self.write(sell)
            self.today += timedelta(1)
            if (end - self.today).days % every == 0:
                self.refresh()

    def copy(self, file: Path) -> "Inn":
        self.database.close()
        shutil.copy(self.file, file)
        return Inn(file, self.today)

    def load(self) -> SessionStore:
        with closing(self.new_store()) as store:
            store.inspect(SESSION, lambda _: None)
        return store

    def figures(self, rng: np.random.Generator) -> dict[str, float]:
        found: dict[str, float] = {}

        @contextmanager
        def timed(name: str, count: int = 1) -> Iterator[None]:
            start = time.process_time()
            yield
            found[f"{name}, ms"] = 1000 * (time.process_time() - start) / count

        def sell_and_cancel(transaction: Transaction) -> None:
            query = transaction.session.decide(next(requests).query(), transaction.now)
            if query.stands:
                cancel(transaction.session, query, transaction.now)

        with timed("refresh"):
            self.refresh()
        with timed("load"):
            self.load()
        requests = requests_on(self.today, rng, TIMED_QUERIES)
        with timed("query", TIMED_QUERIES):
            for _ in range(TIMED_QUERIES):
                self.write(sell_and_cancel)
        tracemalloc.start()
        kept = self.load()
        found["in memory, kB"] = tracemalloc.get_traced_memory()[0] / 1000
        tracemalloc.stop()
        del kept
        with self.database.read() as connection:
            found["state row, kB"] = len(repr(tuple(connection.execute(select(sessions)).one()))) / 1000
            for name, table in (("forecast", definitions), ("memory", request_logs)):
                found[f"stored {name}, kB"] = len(connection.scalar(select(table.c.body)) or "") / 1000
        return found


@click.command()
@click.option("--years", default=3)
@click.option("--every", default=7, help="Days between refreshes.")
def main(years: int, every: int) -> None:
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        old = Inn(Path(folder, "old.db"), OPENING)
        old.open(rng)
        old.sell_until(OPENING + timedelta(28), every, rng)
        young = old.copy(Path(folder, "young.db"))
        old.sell_until(young.today + timedelta(364 * years), every, rng)
        rounds = [
            [inn.figures(np.random.default_rng(seed)) for inn in (young, old)] for seed in range(ROUNDS)
        ]
        queries = old.store.inspect(SESSION, lambda seen: seen.session.state.query_count)
    click.echo(f"{queries:,} queries\n{'':22}{'first month':>12}{'last month':>12}{'ratio':>8}")
    grown = []
    for name in rounds[0][0]:
        first, last = (median(each[side][name] for each in rounds) for side in (0, 1))
        click.echo(f"{name:22}{first:12.1f}{last:12.1f}{last / first:8.2f}")
        if last > MOST_GROWTH * first:
            grown.append(name)
    if grown:
        raise click.ClickException(f"grown: {'; '.join(grown)}")


if __name__ == "__main__":
    main()
