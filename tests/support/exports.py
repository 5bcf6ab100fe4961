"""A made-up hotel's exports on any day, parts of them, and a session in memory that takes them."""

import copy
import random
from collections import Counter
from datetime import timedelta

from app.history import ReadingReport
from app.importing.export_parser import ImportTime, parse_later_export
from app.importing.options import LaterImportOptions
from app.importing.reconciling import Reconciler
from app.selling.query import QueryStatus
from tests.forecast.samples import as_csv
from tests.support.calendars import Inn
from tests.support.rolling import TODAY, booking, day

TYPES = ("double", "suite")
SEGMENTS = ("direct", "agency", "company")


def export(today=0, *, seed=0, daily=4.0, prefix="R", segments=SEGMENTS, **more):
    """Return the rows of the export made at the end of a day. A fifth cancel, and a tenth move by a day."""
    rng, rows = random.Random(seed), []
    for number in range(int(daily * 130)):
        arrival, lead, luck = rng.randrange(-30, 100), rng.randrange(1, 60), rng.random()
        booked, event = arrival - lead, arrival - rng.randrange(lead)
        facts = {"room_type": rng.choice(TYPES), "segment": rng.choice(segments)} | more
        nights, rate = rng.randint(1, 3), rng.randrange(8000, 15000) / 100
        fate = {"cancelled": event} if luck < 0.2 and event <= today else {}
        arrival += luck > 0.9 and event <= today
        if booked <= today:
            terms = {"booked": booked, "revenue": round(nights * rate, 2)} | fate | facts
            rows.append(booking(f"{prefix}{number}", arrival, nights, **terms))
    return rows


def changes(today, since, **hotel):
    """Return only the rows that differ from those of an earlier day."""
    before = export(since, **hotel)
    return [row for row in export(today, **hotel) if row not in before]


def without(rows, *columns):
    return [{name: cell for name, cell in row.items() if name not in columns} for row in rows]


def standing(rows):
    return [row for row in rows if row["status"] != "cancelled"]


def arriving(rows, first, last):
    return [row for row in rows if day(first) <= row["arrival"] <= day(last)]


def books_of(rows):
    """Return what the rows put on the books of a session in one pool that opens on day 0."""
    return Counter(
        (f"{row['arrival']}_{row['nights']}n", 1, row["revenue"])
        for row in standing(rows)
        if row["arrival"] > day(-row["nights"])
    )


def entry(query):
    return query.product, query.standing_quantity, float(query.standing_total)


class Hotel:
    """A rolling session in memory. It opens on day 0, and takes later exports up to the day `days`."""

    def __init__(self, rows, days=40, capacity=("99",), **options):
        inn = Inn(rows, capacity=capacity, **options)
        self.session, self.log = inn.session, inn.memory
        self.time = ImportTime(inn.now + timedelta(days), TODAY.toordinal())
        self.queries = dict(inn.session.changes.new_queries)

    def compare(self, rows, complete=None, **options):
        terms, time, report = self.session.catalog.terms, self.time, ReadingReport()
        content = rows if isinstance(rows, bytes) else as_csv(rows)
        traits, options = self.log.imports.traits, LaterImportOptions(**options)
        parsed = parse_later_export(content, terms, options, time, report, traits)
        snapshot = map(copy.copy, self.queries.values())
        return Reconciler(parsed, snapshot, self.log, terms, time.today, time.now).differences(
            complete, report
        )

    def doubts(self, rows, complete=None, **options):
        return {doubt.code: doubt.detail for doubt in self.compare(rows, complete, **options)[0].doubts}

    def send(self, rows, complete=None):
        """Import the rows whatever the doubts, and return the differences that were found."""
        differences, log = self.compare(rows, complete)
        if log is not None:
            catalog = self.session.catalog
            differences.apply(self.session, self.queries.get, self.time.now)
            self.queries |= self.session.changes.new_queries
            self.log = log.with_queries(self.queries.values(), catalog.naming, catalog.terms.zone)
        return differences

    def books(self):
        return Counter(entry(each) for each in self.queries.values() if each.status is QueryStatus.BOOKED)

    def learned_from(self):
        """Return the requests that the next refresh would learn from."""
        rows = self.log.tidied(self.time.today).rows
        return Counter(rows[["key", "booked_at", "day", "nights", "item", "cancelled_on"]].tolist())
