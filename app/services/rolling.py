"""What later imports and refreshes share: preparing a change without the session's lock, then applying it.

The slow part runs in the background, on the session as it stood at one moment. Its result is applied under
the lock if no other import or refresh has committed since, and is otherwise prepared again.
"""

from collections.abc import Awaitable, Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from app.forecast.learning.tables import Forecast
from app.history.days import day_of
from app.rolling.catalog import RollingCatalog
from app.rolling.request_log import RequestLog
from app.rolling.terms import RollingTerms
from app.runtime.settings import Settings
from app.selling.catalogs.catalog import Catalog
from app.selling.definitions.horizon import ClockHorizon
from app.selling.errors import Conflict
from app.selling.query import Query
from app.services.service import Result
from app.store import reads, request_logs
from app.store.catalogs.definitions import forecast_from, terms_from
from app.store.databases.schema import open_database
from app.store.reader import SessionReader
from app.store.request_logs import StoredRequestLog
from app.store.writing.transaction import Transaction

# How often a change is prepared before the caller is told that others keep coming first. It is a judgement.
_ATTEMPTS = 4
# This is well under either database's limit on the parameters of one statement.
_QUERIES_AT_ONCE = 5_000


class Overtaken(Conflict):
    """Another refresh or import committed while this one was being prepared."""


async def retry_if_overtaken(attempt: Callable[[], Awaitable[Result]]) -> Result:
    for _ in range(_ATTEMPTS - 1):
        with suppress(Overtaken):
            return await attempt()
    return await attempt()


def require_rolling(catalog: Catalog) -> RollingCatalog:
    if not isinstance(catalog, RollingCatalog):
        raise not_rolling()
    return catalog


@dataclass(frozen=True)
class ReadVersion:
    """Identifies the state of a session from which a refresh or an import was prepared."""

    session_key: int
    log_revision: int
    ledger_number: int

    def require_current(self, transaction: Transaction) -> None:
        """Raise Overtaken if the request log has been replaced since. Sales since then do not matter."""
        if (transaction.key, transaction.request_log_revision()) != (self.session_key, self.log_revision):
            raise Overtaken("session_changed", "other imports or refreshes kept coming first; try again")

    def save_request_log(self, transaction: Transaction, body: bytes) -> None:
        """Store a request log that was made from this version as the next revision."""
        stored = StoredRequestLog(body, self.ledger_number, self.log_revision + 1)
        transaction.also_save(partial(request_logs.save, stored))


@dataclass(frozen=True)
class StoredRollingSession:
    """An open rolling session as it stood at one moment, without its catalog compiled."""

    reader: SessionReader
    version: ReadVersion
    terms: RollingTerms
    today: int
    """The ordinal of the day for which the forecast was made."""
    reached: float
    """The time that the session's own clock has reached, as an ordinal day with a fraction."""

    def queries_numbered(self, numbers: Sequence[int]) -> Iterator[Query]:
        for start in range(0, len(numbers), _QUERIES_AT_ONCE):
            yield from self.reader.queries_numbered(numbers[start : start + _QUERIES_AT_ONCE])

    def queries_named(self, references: Iterable[str]) -> Iterator[Query]:
        """Yield the bookings and holds that have these references, including those that were cancelled."""
        wanted = sorted(references)
        for start in range(0, len(wanted), _QUERIES_AT_ONCE):
            some = wanted[start : start + _QUERIES_AT_ONCE]
            yield from reads.with_references(self.reader.connection, self.reader.key, some)

    def request_log(self) -> RequestLog:
        return self.reader.request_log(self.terms)

    def forecast(self) -> Forecast:
        return forecast_from(reads.definition_body(self.reader.connection, self.reader.key))


@contextmanager
def read_rolling(
    settings: Settings, session_id: str, now: datetime, *, even_if_closed: bool = False
) -> Iterator[StoredRollingSession]:
    """Read a rolling session on a new connection, so that a background process can call this."""
    with closing(open_database(settings)) as database, database.read() as connection:
        reader = SessionReader(connection, session_id, now)
        heading, state = reader.heading(), reader.state()
        if heading.rolling is None or not isinstance(heading.horizon, ClockHorizon):
            raise not_rolling()
        if state.closed_at is not None and not even_if_closed:
            raise Conflict("session_closed", "the session is closed")
        terms = terms_from(reads.definition_body(connection, reader.key))
        version = ReadVersion(reader.key, request_logs.revision_of(connection, reader.key), state.version)
        reached = day_of(heading.horizon.moment_of(state.time), terms.zone)
        yield StoredRollingSession(reader, version, terms, heading.rolling.as_of.toordinal(), reached)


def not_rolling() -> Conflict:
    return Conflict("session_not_rolling", "this session does not roll; only one opened by an import does")
