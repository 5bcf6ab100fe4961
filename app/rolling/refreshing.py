"""Opening a rolling session, and moving it on to another day.

Learning takes a while and needs no session, so it is a step of its own, which holds up no query.
"""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

import numpy as np

from app.forecast.learning.learner import learn
from app.forecast.learning.scope import ForecastScope
from app.forecast.learning.tables import by_night
from app.history.bookings import Bookings
from app.history.days import moment_of
from app.pricing.response import learn_response
from app.rolling.catalog import RollingCatalog
from app.rolling.naming import Naming
from app.rolling.own_rates import at_reference_rates, offers_in
from app.rolling.request_log import RequestLog, days_cancelled
from app.rolling.terms import RollingTerms
from app.selling.archive import Archive
from app.selling.ledger import Changes
from app.selling.operations.recording import record
from app.selling.operations.replacing import replace_definition
from app.selling.requests import Sale
from app.selling.session import Session
from app.selling.state import SessionState


@dataclass(frozen=True)
class Opening:
    """A session that was filled in one process, to be stored by another."""

    catalog: dict[str, Any]
    state: SessionState
    changes: Changes
    archive: Archive
    memory: bytes

    def session(self, executor: Executor | None) -> Session:
        catalog = RollingCatalog.from_stored(self.catalog)
        policy = catalog.make_policy(self.state.inventory.capacity, executor)
        session = Session(catalog, policy, self.state, self.archive)
        session.changes = self.changes
        return session


def learned_catalog(terms: RollingTerms, memory: RequestLog, today: int) -> RollingCatalog:
    return RollingCatalog(terms, learned_forecast(terms, memory, today))


def learned_forecast(terms: RollingTerms, memory: RequestLog, today: int) -> bytes:
    naming, capacity = Naming(terms), np.array(list(terms.capacity.values()), dtype=float)
    days, is_backtest = terms.open_days(today).stop - today, terms.window is not None
    scope = ForecastScope(
        naming.uses, capacity, today, days, terms.longest, has_hidden_demand=not is_backtest
    )
    offers = offers_in(memory, today)
    memory = at_reference_rates(memory, terms, learn_response(offers, terms.elasticity))
    return replace(learn(memory.evidence(today), memory.segments, scope), offers=offers).to_bytes()


def open_rolling(
    terms: RollingTerms,
    bookings: Bookings,
    today: int,
    now: datetime,
    executor: Executor | None = None,
    seen: float | None = None,
) -> tuple[Session, RequestLog]:
    """From the bookings as known before `seen`, by default the start of `today`. Records those standing."""
    seen = today if seen is None else seen
    known = bookings[bookings.booked_at < seen]
    stands = known.sold & (days_cancelled(known, today) >= seen) & (known.day + known.nights > today)
    if terms.window:
        first, last = (day.toordinal() for day in terms.window)
        stands &= (known.day >= first) & (known.day + known.nights <= last + 1)
    everything = RequestLog.empty().with_history(known, today, seen).tidied(today)
    catalog = learned_catalog(terms, everything, today)
    session = Session.open(catalog, now, executor)
    recorded = record(session, sales_of(known[stands], catalog), now)
    memory = RequestLog.empty().with_history(known[~stands], today, seen)
    return session, memory.with_queries(recorded, catalog.naming, terms.zone).tidied(today)


def sales_of(bookings: Bookings, catalog: RollingCatalog) -> list[Sale]:
    totals = np.nan_to_num(bookings.value * bookings.quantity).round(9).tolist()
    return [
        Sale(
            product=catalog.naming.product_id(*bookings.kind(row)),
            total=totals[row],
            quantity=bookings.quantity.item(row),
            reference=bookings.reference[row] or None,
            segment=bookings.segment[row] or None,
            at=moment_of(bookings.booked_at.item(row), catalog.terms.zone),
        )
        for row in range(len(bookings))
    ]


def roll(
    session: Session,
    catalog: RollingCatalog,
    memory: RequestLog,
    now: datetime,
    executor: Executor | None = None,
    remarks: Mapping[str, Any] | None = None,
) -> None:
    """Put a catalog that was learned in the place of the session's. `memory` must know its every query.

    A day that stays open keeps the capacity it has.
    """
    before = session.catalog
    present = dict(zip(before.resource_ids, session.state.inventory.capacity, strict=True))
    capacity = [
        present.get(name, usual) for name, usual in zip(catalog.resource_ids, catalog.capacity, strict=True)
    ]
    turnout = catalog.turnout_of(memory.standing(catalog.today), memory.segments)
    noted: dict[str, Any] = {
        **(remarks or {}),
        "as_of": date.fromordinal(catalog.today).isoformat(),
        "requests_known": len(memory.rows),
    }
    if isinstance(before, RollingCatalog) and before is not catalog:
        noted["forecast"] = _what_changed(before, catalog)
    replace_definition(session, catalog, capacity, now, executor, noted, turnout)


def _what_changed(before: RollingCatalog, after: RollingCatalog) -> dict[str, dict[str, float]]:
    """The unit nights still expected to be asked for, and their mean rate, on the days that both forecast."""
    summary: dict[str, dict[str, float]] = {"demand": {}, "rate": {}}
    for name, catalog in (("before", before), ("after", after)):
        forecast = catalog.forecast
        days = slice(
            after.today - catalog.today,
            max(min(before.grid.days.stop, after.grid.days.stop) - catalog.today, 0),
        )
        nights = float(by_night(forecast.guests[days]).sum())
        summary["demand"][name] = round(nights, 1)
        summary["rate"][name] = round(float(forecast.revenue()[days].sum()) / nights, 2) if nights else 0.0
    return summary
