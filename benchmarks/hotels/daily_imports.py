"""Checks that a year of a real hotel's ordinary exports draws no doubt, and that its wrong ones do.

    python -m benchmarks.hotels.daily_imports DATA [--days 364]

DATA is a file of the hotel booking demand datasets, or a folder of them. Each kind of ordinary export has a
session of its own in memory, which takes that export every morning and never learns again. A daily export
goes back a month, and every 91st has the whole history. Fails if an ordinary export draws a doubt, if the
books then differ from the hotel's, or if a wrong export draws no doubt.
"""

import copy
import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC
from pathlib import Path

import click
import numpy as np

from app.history import ReadingReport
from app.history.bookings import Bookings
from app.history.days import moment_of
from app.importing.export_parser import ImportTime, parse_export
from app.importing.parsed_export import ParsedExport
from app.importing.reconciling import Reconciler
from app.rolling.import_state import ImportState
from app.rolling.refreshing import open_rolling
from app.rolling.terms import ONE_POOL, RollingTerms
from app.selling.ledger import Changes
from benchmarks.hotels.stays import as_history, data_files, read_stays

TERMS = RollingTerms(capacity={ONE_POOL: 1_000}, days_ahead=7, max_nights=2)
RECENT_DAYS = 30
WHOLE_EVERY = 91

Export = Callable[[Bookings, int], Bookings]


def known_on(bookings: Bookings, today: int) -> Bookings:
    """Return the bookings as the hotel's system has them on the morning of a day."""
    made = bookings[bookings.booked_at < today]
    return replace(made, cancelled_at=np.where(made.cancelled_at < today, made.cancelled_at, np.inf))


def daily(known: Bookings, today: int) -> Bookings:
    return known[(known.day > today - RECENT_DAYS) | (today % WHOLE_EVERY == 0)]


def changes_only(known: Bookings, today: int) -> Bookings:
    return known[(known.booked_at >= today - 1) | (np.floor(known.cancelled_at) == today - 1)]


def on_the_books(known: Bookings, today: int) -> Bookings:
    return known[(known.day >= today) & np.isinf(known.cancelled_at)]


# Each kind of ordinary export has the days between two of them, and its `complete`.
ORDINARY: dict[str, tuple[Export, int, bool | None]] = {
    "daily": (daily, 1, None),
    "changes only": (changes_only, 1, None),
    "complete, without the cancelled, weekly": (on_the_books, 7, True),
    "complete, every five weeks": (daily, 35, True),
}


def wrong_exports(known: Bookings, today: int) -> Iterator[tuple[str, Bookings, bool | None]]:
    """Yield each wrong export's name, its bookings and its `complete`."""
    ours = daily(known, today)
    # The same hotel a year before stands in for another one.
    theirs = daily(known_on(known, today - 364), today - 364)
    later = {name: getattr(theirs, name) + 364 for name in ("booked_at", "day", "cancelled_at")}
    yield "another hotel", replace(theirs, **later, reference="X" + theirs.reference), None
    shuffled = np.random.default_rng(0).permutation(ours.reference)
    yield "another hotel with our references", replace(ours, reference=shuffled), None
    yield "one month", ours[(ours.day >= today) & (ours.day < today + 30)], True
    yield "one segment", ours[ours.segment == ours.segment[-1]], True
    yield "changes only, as complete", changes_only(known, today), True
    yield "no statuses", replace(ours, cancelled_at=np.full(len(ours), np.inf)), None


def as_export(bookings: Bookings, today: int) -> ParsedExport:
    events = np.r_[bookings.booked_at, bookings.cancelled_at[np.isfinite(bookings.cancelled_at)], 0.0]
    references = frozenset(bookings.reference.tolist())
    return ParsedExport(bookings, math.inf, float(events.max()), str(today), written_references=references)


class Hotel:
    """A rolling session in memory."""

    def __init__(self, known: Bookings, today: int) -> None:
        self._session, catalog, log = open_rolling(TERMS, known, today, moment_of(today, UTC))
        first = as_export(known, today)
        self._log = replace(log, imports=ImportState(files=((first.digest, first.exported_on),)))
        self._queries = dict(self._session.changes.new_queries)
        self._naming = catalog.naming

    def doubts(self, bookings: Bookings, today: int, complete: bool | None, *, apply: bool) -> list[str]:
        """Compare an export with the session, and return the doubts about it."""
        export, now, rows = as_export(bookings, today), moment_of(today + 0.3, UTC), self._log.rows
        recent = set(rows["query"][rows["day"] > today - 2 * RECENT_DAYS].tolist())
        listed = export.written_references
        queries = [
            each for each in self._queries.values() if each.number in recent or each.reference in listed
        ]
        reconciler = Reconciler(export, map(copy.copy, queries), self._log, TERMS, today, now)
        found, log = reconciler.differences(complete, ReadingReport())
        if apply and log:
            changes = self._session.changes = Changes()
            found.apply(self._session, self._queries.__getitem__, now)
            self._queries |= changes.new_queries
            changed = [*changes.changed_queries.values(), *changes.new_queries.values()]
            self._log = log.with_queries(changed, self._naming, UTC)
        return [doubt.detail for doubt in found.doubts]

    def to_come(self, today: int) -> set[str]:
        standing = [each for each in self._queries.values() if each.stands]
        return {each.reference for each in standing if self._naming.kind_of(each.product)[1] >= today}


def faults_of(file: Path, days: int) -> Iterator[str]:
    content = as_history(read_stays(file))
    time = ImportTime(moment_of(1, UTC).replace(year=2100), today=0)
    bookings = parse_export(content, TERMS, TERMS.reading, time, ReadingReport()).bookings
    last = int(bookings.day.max()) - RECENT_DAYS
    for name, (export, step, complete) in ORDINARY.items():
        hotel = Hotel(known_on(bookings, last - days), last - days)
        mornings, doubted, wrong, missed = range(last - days + step, last + 1, step), 0, 0, 0
        for today in mornings:
            known = known_on(bookings, today)
            if name == "daily" and today % 28 == 0:
                for kind, rows, claim in wrong_exports(known, today):
                    wrong += 1
                    if not hotel.doubts(rows, today, claim, apply=False):
                        missed += 1
                        yield f"{kind}: no doubt on day {today}"
            if doubts := hotel.doubts(export(known, today), today, complete, apply=True):
                doubted += 1
                yield f"{name}, on day {today}: {doubts[0]}"
        # A booking that was made on the day of the export is kept, even if a complete file lacks it.
        differing = hotel.to_come(today) ^ set(on_the_books(known, today).reference)
        if differing - set(known.reference[known.booked_at >= today - 1]):
            yield f"{name}: {len(differing)} bookings differ from the hotel's at the end"
        stopped = f"; {wrong - missed} of {wrong} wrong ones doubted" if wrong else ""
        click.echo(f"{file.name}, {name}: {doubted} of {len(mornings)} exports doubted{stopped}")


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--days", type=click.IntRange(35), default=364)
def main(data: Path, days: int) -> None:
    if faults := [fault for file in data_files(data) for fault in faults_of(file, days)]:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
