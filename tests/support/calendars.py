"""Rolling sessions without the service, and their calendars. The clock stands on day 0."""

from datetime import UTC, datetime

import numpy as np

from app.calendar.editor import CalendarEditor
from app.calendar.on_the_books import OnTheBooks
from app.calendar.reader import CalendarReader
from app.history.days import moment_of
from app.importing.first_import import open_from_export
from app.importing.options import ImportOptions
from app.rolling.edits import CalendarEdit, CalendarSettings
from app.rolling.own_rates import with_markups
from app.rolling.refreshing import learned_catalog, roll
from app.rolling.request_log import RequestLog
from app.selling.ledger import Changes
from app.selling.requests import QueryRequest
from app.selling.session import Session
from tests.forecast.samples import as_csv
from tests.support.rolling import TODAY, booking, day


def history(seed=0, days=100, daily=6, rate=100, spread=0.2, types=(), ahead=14):
    """Stays of up to five nights, some cancelled, with those for the days ahead that are booked by day 0."""
    rng, rows = np.random.default_rng(seed), []
    for arrival in range(-days, ahead):
        for _ in range(rng.poisson(daily)):
            nights, booked = min(int(rng.geometric(0.6)), 5), arrival - int(rng.integers(20))
            cancelled = int(rng.integers(booked, arrival + 1)) if rng.random() < 0.15 else 0
            more = {"room_type": rng.choice(types)} if types else {}
            if booked < 0:
                revenue = round(nights * rate * rng.uniform(1 - spread, 1 + spread), 2)
                fate = {
                    "booked": booked,
                    "revenue": revenue,
                    "cancelled": cancelled if cancelled < 0 else None,
                }
                rows.append(booking(f"B{len(rows)}", arrival, nights, **fate, **more))
    return rows


class Inn:
    def __init__(self, rows, capacity=("8",), network=None, **options):
        options = ImportOptions(**{"capacity": list(capacity), "days_ahead": 14, "max_nights": 7} | options)
        self.now = datetime(TODAY.year, TODAY.month, TODAY.day, 9, tzinfo=UTC)
        opening, self.report = open_from_export(
            rows if isinstance(rows, bytes) else as_csv(rows), options, network, self.now
        )
        self.session, self.memory = opening.session(None), RequestLog.from_bytes(opening.request_log)

    def reader(self):
        """With a policy of its own, as the service reads."""
        catalog, state = self.session.catalog, self.session.state
        copy = Session(catalog, catalog.make_policy(state.inventory.capacity), state)
        return CalendarReader(copy, OnTheBooks(catalog, self._recalled(), ()), self.now)

    def calendar(self):
        return self.reader().calendar(None, None, None)

    def on(self, number, name=None):
        return self.reader().day(TODAY.fromisoformat(day(number)), name).day

    def edit(self, first, last=None, **changes):
        wanted = CalendarEdit.model_validate({"from": day(first), "to": day(last or first)} | changes)
        return CalendarEditor(self.session, self.now).make(wanted)

    def undo(self, edit):
        CalendarEditor(self.session, self.now).undo(str(edit.id))

    def configure(self, **settings):
        CalendarEditor(self.session, self.now).configure(CalendarSettings(**settings))

    def ask(self, product, **query):
        return self.session.decide(QueryRequest(product=product, **query), self.now)

    def preview(self, product, **query):
        return self.session.preview(QueryRequest(product=product, **query), self.now)

    def refresh(self, number, publications=()):
        catalog, today = self.session.catalog, TODAY.toordinal() + number
        self.memory = with_markups(
            self._recalled(), catalog.terms, catalog.forecast, publications, today
        ).tidied(today)
        self.now = moment_of(today + 0.4, UTC)
        roll(self.session, learned_catalog(catalog.terms, self.memory, today), self.memory, self.now)
        self.session.changes = Changes()

    def _recalled(self):
        changes, catalog = self.session.changes, self.session.catalog
        queries = (changes.changed_queries | changes.new_queries).values()
        return self.memory.with_queries(queries, catalog.naming, catalog.terms.zone)
