"""The forecast's error by lead time, beside two that revenue managers make by hand.

    python -m benchmarks.hotels.forecast_error DATA

DATA is as for `benchmarks.hotels.real_year`. Every week of that year, each method says how many rooms will be
taken on the nights ahead, from what was known that morning. Fails unless ours is the best at every lead time.

- Same time last year: what the same weekday ended at, 364 days earlier.
- Additive pick-up: what is on the books, plus what like nights gained from this lead time on, net of
  cancellations. Like nights are the last eight of that weekday, or the five around it last year.
"""

import math
from datetime import UTC, datetime
from pathlib import Path

import click
import numpy as np

from app.forecast.learning.tables import Forecast, by_night
from app.history import ReadingReport
from app.importing.export_parser import ImportTime, parse_export
from app.rolling.refreshing import learned_forecast
from app.rolling.request_log import RequestLog
from app.rolling.terms import ONE_POOL, RollingTerms
from benchmarks.hotels.real_year import DATES
from benchmarks.hotels.stays import LONGEST_STAY, as_history, data_files, read_stays

LEADS = (1, 7, 14, 30, 60, 90, 180)
YEAR, WEEK = 364, 7
METHODS = ("ours", "same time last year", "pick-up, last weeks", "pick-up, last year")


def errors(history: bytes) -> dict[int, list[list[float]]]:
    """By lead time: for each night, each method's error."""
    terms = RollingTerms(capacity={ONE_POOL: 1e6}, max_nights=LONGEST_STAY, days_ahead=max(LEADS) + 4 * WEEK)
    bookings = parse_export(
        history, terms, terms.reading, ImportTime(datetime.now(UTC), 0), ReadingReport()
    ).bookings
    as_of, first, last = (day.toordinal() for day in DATES)

    def on_the_books(night: int, today: float) -> int:
        stays = (bookings.day <= night) & (night < bookings.day + bookings.nights)
        return int((stays & (bookings.booked_at < today) & (bookings.cancelled_at >= today)).sum())

    def picked_up(nights: range, lead: int) -> float:
        return float(
            np.mean([on_the_books(each, math.inf) - on_the_books(each, each - lead) for each in nights])
        )

    found = {lead: [] for lead in LEADS}
    # Six days apart, so that every lead time meets every weekday.
    for today in range(as_of, last, WEEK - 1):
        memory = RequestLog.empty().with_history(bookings, today)
        forecast = Forecast.from_bytes(learned_forecast(terms, memory, today))
        known, to_come = memory.evidence(today), by_night(forecast.guests)[:, 0]
        standing = known[np.isinf(known.cancelled_on)]
        codes = {name: code for code, name in enumerate(forecast.segments)}
        segments = np.array([codes.get(name, len(codes)) for name in memory.segments])[standing.segment]
        comes = forecast.cancellations.chance_to_come(segments, standing.lead, standing.day - today)
        for lead in LEADS:
            if first <= (night := today + lead) <= last:
                stays = (standing.day <= night) & (night < standing.day + standing.nights)
                books, newest = on_the_books(night, today), night - WEEK * (lead // WEEK + 1)
                guesses = (
                    comes[stays].sum() + to_come[lead],
                    on_the_books(night - YEAR, math.inf),
                    books + picked_up(range(newest, newest - 8 * WEEK, -WEEK), lead),
                    books + picked_up(range(night - YEAR - 2 * WEEK, night - YEAR + 3 * WEEK, WEEK), lead),
                )
                found[lead].append([guess - on_the_books(night, math.inf) for guess in guesses])
    return found


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
def main(data: Path) -> None:
    is_best = True
    for file in data_files(data):
        click.echo(f"{file.name}: mean absolute error, in rooms\ndays ahead  {'  '.join(METHODS)}")
        for lead, rows in errors(as_history(read_stays(file))).items():
            means = np.abs(rows).mean(axis=0)
            cells = (f"{mean:{len(method)}.1f}" for mean, method in zip(means, METHODS, strict=True))
            click.echo(f"{lead:10}  {'  '.join(cells)}")
            is_best &= means.argmin() == 0
    if not is_best:
        raise click.ClickException("a simpler forecast is better at some lead time")


if __name__ == "__main__":
    main()
