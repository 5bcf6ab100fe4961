"""Opening a rolling session, and moving it on to another day.

Learning takes a while and needs no session, so it is a step of its own, which holds up no query.
"""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np

from app.forecast.learning.scope import ForecastScope
from app.forecast.learning.tables import by_night
from app.history.bookings import Bookings
from app.history.days import moment_of
from app.rolling.catalog import RollingCatalog
from app.rolling.exclusions import excluded_days
from app.rolling.naming import Naming
from app.rolling.price_learning import learn_with_prices
from app.rolling.request_log import RequestLog, days_cancelled
from app.rolling.terms import RollingTerms
from app.selling.archive import Archive
from app.selling.ledger import Changes
from app.selling.operations.recording import record
from app.selling.operations.replacing import Replacement, replace_definition
from app.selling.requests import Sale
from app.selling.session import Session
from app.selling.state import SessionState


@dataclass(frozen=True)
class Opening:
    """A new session with its bookings, in a form that one process can make and another can store."""

    catalog: dict[str, Any]
    state: SessionState
    changes: Changes
    archive: Archive
    request_log: bytes

    def session(self, executor: Executor | None) -> Session:
        catalog = RollingCatalog.from_stored(self.catalog)
        policy = catalog.make_policy(self.state.inventory.capacity, executor)
        session = Session(catalog, policy, self.state, self.archive)
        session.changes = self.changes
        return session


def learned_catalog(terms: RollingTerms, request_log: RequestLog, today: int) -> RollingCatalog:
    return RollingCatalog(terms, learned_forecast(terms, request_log, today))


def learned_forecast(terms: RollingTerms, request_log: RequestLog, today: int) -> bytes:
    """Learn from the requests up to `today`, and return the forecast in its stored form."""
    naming, capacity = Naming(terms), np.array(list(terms.capacity.values()), dtype=float)
    days, is_backtest = terms.open_days(today).stop - today, terms.window is not None
    scope = ForecastScope(
        naming.uses,
        capacity,
        today,
        days,
        terms.longest,
        has_hidden_demand=not is_backtest,
        is_one_house=naming.is_stays,
        constraints=naming.constraints,
        ignored_days=excluded_days(terms.exclusions or ()),
    )
    return learn_with_prices(request_log.without(terms.exclusions or ()), terms, scope).to_bytes()


def open_rolling(
    terms: RollingTerms,
    bookings: Bookings,
    today: int,
    now: datetime,
    executor: Executor | None = None,
    seen: float | None = None,
) -> tuple[Session, RollingCatalog, RequestLog]:
    """Open a session and record the bookings that stand. Return it with its catalog and its request log.

    It sees the bookings as they were known before `seen`, which is by default the start of `today`.
    """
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
    request_log = RequestLog.empty().with_history(known[~stands], today, seen)
    return session, catalog, request_log.with_queries(recorded, catalog.naming, terms.zone).tidied(today)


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
    request_log: RequestLog,
    now: datetime,
    executor: Executor | None = None,
    remarks: Mapping[str, Any] | None = None,
) -> None:
    """Replace the session's catalog with a newly learned one. The request log must have all its queries.

    A day that stays open keeps the capacity that it has.
    """
    present = dict(zip(session.catalog.resource_ids, session.state.inventory.capacity, strict=True))
    capacity = [
        present.get(name, usual) for name, usual in zip(catalog.resource_ids, catalog.capacity, strict=True)
    ]
    turnout = catalog.turnout_of(request_log.standing(catalog.today), request_log.segments)
    noted = {
        **(remarks or {}),
        "as_of": date.fromordinal(catalog.today).isoformat(),
        "requests_known": len(request_log.rows),
    }
    replace_definition(session, Replacement(catalog, capacity, noted, turnout), now, executor)


def compare_forecasts(before: RollingCatalog, after: RollingCatalog) -> dict[str, dict[str, float]]:
    """Return each forecast's unit nights still expected and their mean rate, on the days that both have."""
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
