"""The error of the calendar's expected occupancy, beside forecasts that revenue managers make by hand.

    python -m benchmarks.hotels.forecast_error FILE [--every 6]

FILE is the resort of the hotel booking demand datasets (Antonio, de Almeida and Nunes, 2019). Every few days
of its year, each method says how many rooms will be taken on the nights ahead, from what was known that
morning. It fails if a simpler method beats ours, if eight room types do worse than one pool, or on a bias.

- One pool, and eight types on a ladder: a session opened that morning, with the hotel's true rooms.
- Same time last year: what the same weekday ended at, 364 days earlier.
- Additive pick-up: what is on the books, plus what like nights gained from this lead time on, net of
  cancellations. Like nights are the last eight of that weekday, or the five around it last year.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import click
import numpy as np

from app.calendar.controls import controls_of
from app.calendar.expectation import Expectation
from app.calendar.layout import layout_of
from app.engine.arrays import Floats
from app.history import ReadingReport
from app.history.bookings import Bookings
from app.history.days import moment_of
from app.importing.export_parser import ImportTime, parse_export
from app.rolling.edits import CalendarSettings
from app.rolling.refreshing import open_rolling
from app.rolling.terms import ONE_POOL, RollingTerms
from benchmarks.hotels.real_year import DATES
from benchmarks.hotels.stays import LONGEST_STAY, ROOMS, as_history, read_stays

LEADS = (1, 7, 14, 30, 60, 90, 180)
YEAR, WEEK = 364, 7
METHODS = ("one pool", "eight types", "same time last year", "pick-up, last weeks", "pick-up, last year")
POOL_ROOMS = 187
MOST_BEHIND_ONE_POOL, MOST_BIAS, BIAS_LEADS = 1.05, 0.02, (7, 30, 90)

SALE = {"max_nights": LONGEST_STAY, "days_ahead": max(LEADS) + 4 * WEEK}
AS_ONE_POOL = RollingTerms(capacity={ONE_POOL: POOL_ROOMS}, **SALE)
ON_A_LADDER = RollingTerms(capacity=ROOMS, calendar=CalendarSettings(upgrades=[list(ROOMS)]), **SALE)


def expected_rooms(terms: RollingTerms, bookings: Bookings, today: int) -> Floats:
    """Return the rooms that the calendar expects to be taken in the whole house, by night from `today`."""
    now = moment_of(today, UTC)
    session = open_rolling(terms, bookings, today, now)[0]
    layout = layout_of(session.catalog)
    return np.bincount(layout.day - today, Expectation(controls_of(session, layout, now)).final)


def errors(history: bytes, every: int) -> dict[int, list[list[float]]]:
    """Return each method's error, by lead time and night."""
    time = ImportTime(datetime.now(UTC), 0)
    bookings = parse_export(history, ON_A_LADDER, ON_A_LADDER.reading, time, ReadingReport()).bookings
    pooled = replace(bookings, item=0 * bookings.item)
    as_of, first, last = (day.toordinal() for day in DATES)

    def on_the_books(night: int, today: float) -> int:
        stays = (bookings.day <= night) & (night < bookings.day + bookings.nights)
        return int((stays & (bookings.booked_at < today) & (bookings.cancelled_at >= today)).sum())

    def picked_up(nights: range, lead: int) -> float:
        return float(
            np.mean([on_the_books(each, math.inf) - on_the_books(each, each - lead) for each in nights])
        )

    found = {lead: [] for lead in LEADS}
    for today in range(as_of, last, every):
        ours = expected_rooms(AS_ONE_POOL, pooled, today), expected_rooms(ON_A_LADDER, bookings, today)
        for lead in LEADS:
            if first <= (night := today + lead) <= last:
                books, newest = on_the_books(night, today), night - WEEK * (lead // WEEK + 1)
                guesses = (
                    *(each[lead] for each in ours),
                    on_the_books(night - YEAR, math.inf),
                    books + picked_up(range(newest, newest - 8 * WEEK, -WEEK), lead),
                    books + picked_up(range(night - YEAR - 2 * WEEK, night - YEAR + 3 * WEEK, WEEK), lead),
                )
                found[lead].append([guess - on_the_books(night, math.inf) for guess in guesses])
    return found


def misses(lead: int, means: Floats, biases: Floats) -> Iterator[str]:
    if means[2:].min() < means[0]:
        yield f"at {lead} days, a simpler forecast is better"
    if means[1] > MOST_BEHIND_ONE_POOL * means[0]:
        yield f"at {lead} days, eight types have over {MOST_BEHIND_ONE_POOL} times one pool's error"
    if lead in BIAS_LEADS and abs(biases[1]) >= MOST_BIAS * sum(ROOMS.values()):
        yield f"at {lead} days, the bias with eight types is {MOST_BIAS:.0%} of the rooms or more"


@click.command(help=__doc__)
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--every", type=click.IntRange(1), default=6, help="Days between forecasts; avoid whole weeks.")
def main(file: Path, every: int) -> None:
    click.echo(f"Mean absolute error and (bias), in rooms\ndays ahead{''.join(f'{m:>21}' for m in METHODS)}")
    missed = []
    for lead, rows in errors(as_history(read_stays(file)), every).items():
        means, biases = np.abs(rows).mean(axis=0), np.mean(rows, axis=0)
        cells = (f"{mean:13.1f} ({bias:+5.1f})" for mean, bias in zip(means, biases, strict=True))
        click.echo(f"{lead:10}{''.join(cells)}")
        missed += misses(lead, means, biases)
    if missed:
        raise click.ClickException("\n".join(missed))


if __name__ == "__main__":
    main()
