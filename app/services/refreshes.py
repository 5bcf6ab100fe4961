"""Refreshing a rolling session: learning a new forecast and moving on to a new day, when asked and daily."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import partial
from typing import cast

from app.history.days import moment_of
from app.pricing.publication import needed_since
from app.rolling.catalog import RollingCatalog
from app.rolling.own_rates import with_markups
from app.rolling.refreshing import compare_forecasts, learned_forecast, roll
from app.rolling.request_log import RequestLog
from app.rolling.terms import RollingTerms
from app.runtime.settings import Settings
from app.selling.errors import Conflict, InvalidInput, NotFound, invalid
from app.services.jobs import JobKind
from app.services.rolling import (
    Overtaken,
    ReadVersion,
    StoredRollingSession,
    read_rolling,
    require_rolling,
    retry_if_overtaken,
)
from app.services.service import AS_IS, Rendered, Reply, Service
from app.store import jobs, publications
from app.store.idempotency import Answer
from app.store.writing.transaction import SaveStep, Transaction


async def refresh(
    service: Service, session_id: str, as_of: date | None, reply: Reply[Transaction, Rendered]
) -> Rendered:
    """Move the session on to `as_of`, by default to its present day. It goes on selling while it learns."""

    async def attempt() -> Rendered:
        learning = partial(_learn, service.settings, session_id, as_of, service.clock())
        compiling = partial(_CompiledRefresh, await service.background.run(learning))
        compiled = await service.lanes.run("/refreshes", compiling)
        return await service.write(session_id, compiled.apply, reply)

    if first := await service.aside(session_id, partial(service.store.earlier_answer, session_id, reply.key)):
        return cast(Rendered, first)
    try:
        rendered = await retry_if_overtaken(attempt)
    except Exception as error:
        if isinstance(error, Overtaken) or not isinstance(error, Conflict | InvalidInput | NotFound):
            service.observer.refreshed("failed")
        raise
    if not (isinstance(rendered, Answer) and rendered.replayed):
        service.observer.refreshed("done")
    return rendered


async def learn_again(service: Service, session_id: str) -> None:
    """Refresh a session after a change to what it learns from.

    The change stands even if the session has just been closed, or if other refreshes keep coming first.
    """
    with suppress(Conflict):
        await refresh(service, session_id, None, AS_IS)


async def _refresh_if_open(service: Service, session_id: str) -> None:
    if await service.read(session_id, lambda stored: stored.state().closed_at is None):
        await refresh(service, session_id, None, AS_IS)


# The waits are judgements. The last forecast goes on selling meanwhile, so there is no hurry.
DAILY_REFRESH = JobKind(
    "refresh", _refresh_if_open, first_retry=timedelta(minutes=5), longest_retry=timedelta(minutes=80)
)


def schedule_next(catalog: RollingCatalog) -> list[SaveStep]:
    """Return the steps that make a refresh due when the catalog's day ends. A replay has none."""
    due = catalog.terms.end_of(catalog.today)
    return [] if catalog.is_replay else [partial(jobs.schedule, DAILY_REFRESH.name, due)]


@dataclass(frozen=True)
class _Learned:
    """What the background process sends back: a forecast and a request log, both as they are stored."""

    version: ReadVersion
    terms: RollingTerms
    forecast: bytes
    request_log: bytes


def _learn(settings: Settings, session_id: str, as_of: date | None, now: datetime) -> _Learned:
    with read_rolling(settings, session_id, now) as stored:
        today = _new_day(stored, as_of, now)
        request_log, earlier = stored.request_log().tidied(today), stored.forecast()
        reader = stored.reader
        published = publications.in_force_since(reader.connection, reader.key, needed_since(stored.today))
    request_log = with_markups(request_log, stored.terms, earlier, published, today)
    forecast = learned_forecast(stored.terms, request_log, today)
    return _Learned(stored.version, stored.terms, forecast, request_log.to_bytes())


def _new_day(stored: StoredRollingSession, as_of: date | None, now: datetime) -> int:
    terms = stored.terms
    present = max(terms.day_at(moment_of(stored.reached, terms.zone) if terms.replay else now), stored.today)
    if as_of is None:
        return present
    if as_of.toordinal() < stored.today:
        raise invalid(f"the session is at {date.fromordinal(stored.today)}, and does not roll back", "as_of")
    if as_of.toordinal() > present and not terms.replay:
        today, end = date.fromordinal(present), terms.end_of(present)
        detail = f"it is {today} in {terms.zone} until {end:%H:%M}; only a replay can move past today"
        raise invalid(detail, "as_of")
    return as_of.toordinal()


class _CompiledRefresh:
    """A refresh that is ready to apply. Making one compiles the catalog, which needs no lock."""

    def __init__(self, learned: _Learned) -> None:
        self._learned = learned
        self._catalog = RollingCatalog(learned.terms, learned.forecast)
        self._request_log = RequestLog.from_bytes(learned.request_log)

    def apply(self, transaction: Transaction) -> Transaction:
        """Put the new catalog in place, with whatever was sold or edited while it was being learned."""
        session, version, catalog = transaction.session, self._learned.version, self._catalog
        version.require_current(transaction)
        before = require_rolling(session.catalog)
        terms = before.terms
        if terms != catalog.terms:
            catalog = catalog.with_terms(terms)
        meanwhile = transaction.changed_since(version.ledger_number)
        request_log = self._request_log.with_queries(meanwhile, catalog.naming, terms.zone)
        remarks = {"forecast": compare_forecasts(before, catalog)}
        roll(session, catalog, request_log, transaction.now, transaction.builder, remarks)
        version.save_request_log(transaction, self._learned.request_log)
        transaction.also_save(*schedule_next(catalog))
        return transaction
