"""A stored session's refresh: learned from a snapshot, then applied in one short transaction."""

from dataclasses import dataclass
from datetime import date, datetime

from app.rolling.catalog import RollingCatalog
from app.rolling.refreshing import learned_forecast, roll
from app.rolling.request_log import RequestLog
from app.rolling.terms import RollingTerms
from app.runtime.settings import Settings
from app.selling.errors import invalid
from app.services.rolling import Basis, Snapshot, require_rolling, snapshot
from app.store.writing.transaction import Transaction


@dataclass(frozen=True)
class Lesson:
    basis: Basis
    terms: RollingTerms
    forecast: bytes
    memory: bytes


def learn(settings: Settings, session_id: str, as_of: date | None, now: datetime) -> Lesson:
    with snapshot(settings, session_id) as seen:
        today = _new_day(seen, as_of, now)
        memory = seen.recall().tidied(today)
    return Lesson(seen.basis, seen.terms, learned_forecast(seen.terms, memory, today), memory.to_bytes())


def _new_day(seen: Snapshot, as_of: date | None, now: datetime) -> int:
    present = int(seen.reached) if seen.terms.replay else now.astimezone(seen.terms.zone).toordinal()
    present = max(present, seen.today)
    if as_of is None:
        return present
    if as_of.toordinal() < seen.today:
        raise invalid(f"the session is at {date.fromordinal(seen.today)}, and does not roll back", "as_of")
    if as_of.toordinal() > present and not seen.terms.replay:
        detail = f"it is {date.fromordinal(present)} in {seen.terms.zone}; only a replay can move past today"
        raise invalid(detail, "as_of")
    return as_of.toordinal()


class Refresh:
    """Making one compiles the forecast, which is still no work for the session's lane."""

    def __init__(self, lesson: Lesson) -> None:
        self._lesson = lesson
        self._catalog = RollingCatalog(lesson.terms, lesson.forecast)
        self._memory = RequestLog.from_bytes(lesson.memory)

    def apply(self, transaction: Transaction) -> None:
        session, basis, catalog = transaction.session, self._lesson.basis, self._catalog
        basis.require_current(transaction)
        terms = require_rolling(session.catalog).terms
        if terms != catalog.terms:
            catalog = catalog.with_terms(terms)
        meanwhile = transaction.changed_since(basis.ledger_number)
        memory = self._memory.with_queries(meanwhile, catalog.naming, terms.zone)
        roll(session, catalog, memory, transaction.now, transaction.builder)
        basis.save_with(transaction, self._lesson.memory, catalog)
