"""Backtests the default policy on a hotel's real bookings, as `bidprice backtest` does with its defaults.

    python -m benchmarks.hotel DATA [--rooms 120] [--step 7]

DATA is a file of the hotel booking demand datasets (Antonio, de Almeida and Nunes, 2019), or a folder of
them. Fails if the three named windows miss their target, or if one of them loses to first come.
"""

import csv
import gzip
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path
from statistics import fmean
from time import strptime
from typing import NamedTuple

import click

from app.forecast import ForecastOptions
from app.forecast.backtesting import backtest
from app.selling.definition import Policy

WINDOW_NIGHTS = 28
NAMED_WINDOWS = (date(2017, 3, 6), date(2017, 5, 1), date(2017, 7, 31))
TARGET_SHARE = 0.96
LONGEST_STAY = 14
HIGHEST_RATE = 1_000
POLICY = Policy().name


class Stay(NamedTuple):
    booked_at: date
    arrival: date
    nights: int
    rate: float


class Window(NamedTuple):
    """What the policy and first come earned, as shares of hindsight."""

    first_night: date
    policy: float
    first_come: float

    @property
    def gain(self) -> float:
        return self.policy - self.first_come

    def __str__(self) -> str:
        return f"{self.first_night}  {POLICY} {self.policy:6.1%}  first come {self.first_come:6.1%}"


def read_stays(file: Path) -> Iterator[Stay]:
    with (gzip.open if file.suffix == ".gz" else open)(file, "rt", encoding="utf-8") as text:
        for row in csv.DictReader(text):
            month = strptime(row["arrival_date_month"], "%B").tm_mon
            arrival = date(int(row["arrival_date_year"]), month, int(row["arrival_date_day_of_month"]))
            nights = int(row["stays_in_weekend_nights"]) + int(row["stays_in_week_nights"])
            rate = float(row["adr"])
            if row["is_canceled"] == "0" and 1 <= nights <= LONGEST_STAY and 0 < rate < HIGHEST_RATE:
                yield Stay(arrival - timedelta(int(row["lead_time"])), arrival, nights, rate)


def as_history(stays: Iterable[Stay]) -> bytes:
    return "\n".join(",".join(map(str, row)) for row in (Stay._fields, *stays)).encode()


def replay(history: bytes, first_night: date, rooms: int) -> Window:
    last_night = first_night + timedelta(WINDOW_NIGHTS - 1)
    options = ForecastOptions.model_validate({"from": first_night, "to": last_night, "capacity": rooms})
    outcomes = backtest(history, options, policies=[POLICY]).policies
    return Window(first_night, *(outcomes[name].share_of_hindsight for name in (POLICY, "first_come")))


def first_nights(stays: Sequence[Stay], step: int) -> list[date]:
    """Of the windows that start a year or more into the history, from the first such Monday on."""
    first = min(stay.arrival for stay in stays) + timedelta(365)
    first += timedelta(-first.weekday() % min(step, 7))
    last = max(stay.arrival for stay in stays) - timedelta(WINDOW_NIGHTS - 1)
    return [first + timedelta(days) for days in range(0, (last - first).days + 1, step)]


def summary(windows: Sequence[Window]) -> str:
    return (
        f"Mean of {len(windows)} windows: {POLICY} {fmean(window.policy for window in windows):.1%}, "
        f"first come {fmean(window.first_come for window in windows):.1%}; "
        f"behind first come in {sum(window.gain < 0 for window in windows)}\n"
        f"Lowest share:             {min(windows, key=lambda window: window.policy)}\n"
        f"Worst against first come: {min(windows, key=lambda window: window.gain)}"
    )


def report(history: bytes, nights: Iterable[date], rooms: int) -> list[Window]:
    windows = []
    for first_night in nights:
        windows.append(replay(history, first_night, rooms))
        click.echo(windows[-1])
    click.echo(summary(windows) + "\n")
    return windows


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--rooms", type=click.IntRange(1), default=120)
@click.option("--step", type=click.IntRange(1), default=7, help="Days from one window's start to the next.")
def main(data: Path, rooms: int, step: int) -> None:
    files = sorted(data.glob("*.csv*")) if data.is_dir() else [data]
    if not files:
        raise click.ClickException(f"{data} holds no .csv or .csv.gz file")
    missed = []
    for file in files:
        stays = list(read_stays(file))
        history = as_history(stays)
        click.echo(f"{file.name}: {len(stays):,} stays, {rooms} rooms, shares of hindsight\n")
        named = report(history, NAMED_WINDOWS, rooms)
        report(history, first_nights(stays, step), rooms)
        if fmean(window.policy for window in named) < TARGET_SHARE or min(each.gain for each in named) < 0:
            missed.append(file.name)
    if missed:
        raise click.ClickException(
            f"{', '.join(missed)}: the named windows earn under {TARGET_SHARE:.0%}, or one trails first come"
        )


if __name__ == "__main__":
    main()
