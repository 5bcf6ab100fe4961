"""What a ladder of the resort's eight room types earns, and what it costs in time and memory.

    python -m benchmarks.hotels.room_types FILE [--part revenue|decisions|size]

FILE is the resort of the hotel booking demand datasets (Antonio, de Almeida and Nunes, 2019). `revenue`
replays its year with its true rooms and with 0.8 of each type, and times that against one pool. `decisions`
times queries with the ladder against the types apart. `size` opens hotels of many types, each in a process of
its own. Times are CPU time. It fails if a target is missed.
"""

import multiprocessing
import random
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from copy import deepcopy
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import median
from typing import Any

import click
import psutil

from app.backtest.live import prepare
from app.backtest.options import BacktestOptions
from app.importing.first_import import open_from_export
from app.importing.options import ImportOptions
from app.rolling.refreshing import Opening
from app.selling.requests import QueryRequest
from benchmarks.hotels.real_year import DATES
from benchmarks.hotels.stays import LONGEST_STAY, ROOMS, Stay, as_history, read_stays

ONE_POOL_ROOMS = 187
# The per cent of what the resort really earned, by the share of its rooms that is sold.
LEAST_EARNED = {1.0: 99.7, 0.8: 93.5}
MOST_BACKTEST_TIME, MOST_DECISION_TIME, MOST_MEGABYTES = 2.5, 2.0, 300
SIZES = ((30, 365), (12, 731))
NOW = datetime(2016, 12, 22, 9, tzinfo=UTC)
QUERIES, ROUNDS = 400, 5


def rooms_of(rooms: dict[str, int], share: float = 1.0, *, ladder: bool) -> dict[str, Any]:
    capacity = [f"{name}={round(share * count)}" for name, count in rooms.items()]
    return {"capacity": capacity, "upgrades": [",".join(rooms)] if ladder else []}


def revenue(stays: list[Stay]) -> Iterator[str]:
    history, seconds = as_history(stays), {}
    for name, share, rooms in (
        *(("ladder", share, rooms_of(ROOMS, share, ladder=True)) for share in LEAST_EARNED),
        ("one pool", 0.8, {"capacity": round(0.8 * ONE_POOL_ROOMS)}),
    ):
        options = dict(zip(("as_of", "from", "to"), DATES, strict=True), max_nights=LONGEST_STAY, **rooms)
        backtest, started = prepare(history, BacktestOptions.model_validate(options)), time.process_time()
        result = backtest.result({policy: backtest.under(policy) for policy in ("first_come", "boundary")})
        seconds[name] = time.process_time() - started
        hindsight = 100 * result.hindsight / result.actual
        first_come, ours = (100 * each.share_of_actual for each in result.policies)
        print(
            f"{name:8} with {share} of the rooms: {ours:.2f}% of its real revenue; first come "
            f"{first_come:.2f}, hindsight {hindsight:.2f}; {seconds[name]:.0f} s",
            flush=True,
        )
        if name == "ladder" and ours < LEAST_EARNED[share]:
            yield f"with {share} of the rooms, it earns under {LEAST_EARNED[share]}%"
    ratio = seconds["ladder"] / seconds["one pool"]
    print(f"The ladder's backtest takes {ratio:.2f} times one pool's.")
    if ratio > MOST_BACKTEST_TIME:
        yield f"the backtest takes over {MOST_BACKTEST_TIME} times one pool's"


def opening_of(stays: list[Stay], **options: Any) -> Opening:
    given = ImportOptions(id="resort", as_of=NOW.date(), **options)
    return open_from_export(as_history(stays), given, None, NOW)[0]


def seconds_to_decide(opening: Opening, stays: list[Stay]) -> float:
    """Return the mean time of a decision on the next requests that the resort really had."""
    session = opening.session(None)
    later = sorted((stay for stay in stays if stay.booked_at >= NOW.date()), key=lambda stay: stay.booked_at)
    asked = ((f"{stay.room_type}_{stay.arrival}_{stay.nights}n", stay.rate * stay.nights) for stay in later)
    first, *others = (
        QueryRequest(product=product, value=round(value, 2))
        for product, value in asked
        if product in session.catalog.products
    )
    session.decide(first, NOW)
    started = time.process_time()
    for request in others[:QUERIES]:
        session.decide(request, NOW)
    return (time.process_time() - started) / QUERIES


def decisions(stays: list[Stay]) -> Iterator[str]:
    openings = [opening_of(stays, **rooms_of(ROOMS, ladder=each)) for each in (False, True)]
    rounds = [[seconds_to_decide(deepcopy(each), stays) for each in openings] for _ in range(ROUNDS)]
    apart, ladder = map(median, zip(*rounds, strict=True))
    print(f"A decision takes {1e3 * apart:.2f} ms with the types apart, and {1e3 * ladder:.2f} on a ladder.")
    if ladder > MOST_DECISION_TIME * apart:
        yield f"a decision takes over {MOST_DECISION_TIME} times one with the types apart"


def megabytes_to_sell(small: Opening, opening: Opening, product: str) -> float:
    """Return how far a process grows that has sold from a small session, when it sells from this one."""
    small.session(None).outlook(0.0, None, ())
    before, session = psutil.Process().memory_info().rss, opening.session(None)
    session.decide(QueryRequest(product=product, value=500), NOW)
    session.outlook(0.0, None, ())
    return (psutil.Process().memory_info().rss - before) / 2**20


def size(stays: list[Stay]) -> Iterator[str]:
    rng, small = random.Random(0), opening_of(stays, capacity=ONE_POOL_ROOMS, days_ahead=7)
    for types, days in SIZES:
        rooms = {f"T{number}": ONE_POOL_ROOMS // types + 1 for number in range(types)}
        spread = [stay._replace(room_type=rng.choice(list(rooms))) for stay in stays]
        for ladder in (False, True):
            opening = opening_of(spread, days_ahead=days, **rooms_of(rooms, ladder=ladder))
            product = f"T0_{NOW.date() + timedelta(30)}_3n"
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                megabytes = process.submit(megabytes_to_sell, small, opening, product).result()
            name = f"{types} types {'on a ladder' if ladder else 'apart'} for {days} days"
            print(f"{name}: {megabytes:.0f} MB", flush=True)
            if megabytes >= MOST_MEGABYTES:
                yield f"{name} take {MOST_MEGABYTES} MB or more"


PARTS = {"revenue": revenue, "decisions": decisions, "size": size}


@click.command(help=__doc__)
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--part", "parts", type=click.Choice(list(PARTS)), multiple=True, default=list(PARTS))
def main(file: Path, parts: tuple[str, ...]) -> None:
    stays = [stay for stay in read_stays(file) if stay.room_type in ROOMS]
    if missed := [miss for part in parts for miss in PARTS[part](stays)]:
        raise click.ClickException("\n".join(missed))


if __name__ == "__main__":
    main()
