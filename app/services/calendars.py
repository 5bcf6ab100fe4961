"""Reading a session's calendar, and editing a rolling session's."""

from collections.abc import Callable
from datetime import datetime

from app.calendar.editor import CalendarEditor, EditResult, editable
from app.calendar.on_the_books import OnTheBooks
from app.calendar.reader import CalendarReader
from app.rolling.catalog import RollingCatalog
from app.rolling.edits import AddedType, CalendarEdit, CalendarSettings, Edit, NewType
from app.selling.session import Session
from app.services.refreshes import schedule_next
from app.services.rolling import require_rolling
from app.services.service import Rendered, Reply, Result, Service
from app.store import publications, reads
from app.store.catalogs.cache import Compiled
from app.store.reader import SessionReader
from app.store.writing.transaction import Transaction


async def read(
    service: Service, session_id: str, look: Callable[[CalendarReader, datetime], Result]
) -> Result:
    """Call `look` with the session's calendar and the time of reading. The session goes on selling."""
    cached = await service.inspect(session_id, lambda seen: seen.compiled)

    def look_now(stored: SessionReader) -> Result:
        now = service.clock()
        return look(calendar_reader(stored, cached, now), now)

    return await service.read(session_id, look_now)


async def editable_catalog(service: Service, session_id: str) -> RollingCatalog:
    """Return the catalog whose terms hold the calendar's edits and settings. The session must roll."""
    return await service.inspect(session_id, lambda seen: editable(seen.session.catalog))


async def edit(
    service: Service,
    session_id: str,
    wanted: CalendarEdit,
    reply: Reply[EditResult, Rendered],
) -> Rendered:
    """Change some days. The result is the edit, with the days it leaves oversold and the stays it closes."""
    return await service.write(session_id, lambda transaction: editor_of(transaction).apply(wanted), reply)


async def undo(service: Service, session_id: str, edit_id: str, reply: Reply[Edit, Rendered]) -> Rendered:
    """Take an edit back. The result is that edit."""
    return await service.write(session_id, lambda transaction: editor_of(transaction).undo(edit_id), reply)


async def configure(
    service: Service, session_id: str, wanted: CalendarSettings, reply: Reply[RollingCatalog, Rendered]
) -> Rendered:
    """Change the settings that `wanted` was given. The result is the catalog with the new settings."""

    def change(transaction: Transaction) -> RollingCatalog:
        editor_of(transaction).configure(wanted)
        catalog = editable(transaction.session.catalog)
        if "day_ends_at" in wanted.model_fields_set:
            transaction.also_save(*schedule_next(catalog))
        return catalog

    return await service.write(session_id, change, reply)


async def add_type(
    service: Service, session_id: str, wanted: NewType, reply: Reply[AddedType, Rendered]
) -> Rendered:
    """Add a room type to a rolling session. The result is that type."""
    return await service.write(session_id, lambda transaction: editor_of(transaction).add_type(wanted), reply)


def editor_of(transaction: Transaction) -> CalendarEditor:
    return CalendarEditor(transaction.session, transaction.now, transaction.builder)


def calendar_reader(stored: SessionReader, cached: Compiled, now: datetime) -> CalendarReader:
    """Build the calendar on a new policy with no warm start, so that every worker shows the same rates."""
    state, catalog = stored.state(), stored.catalog(cached)
    session = Session(catalog, catalog.make_policy(state.inventory.capacity), state)
    holds = reads.holds(stored.connection, stored.key)
    lapsed = [hold for hold in holds if hold.expires_at and hold.expires_at <= now]
    for hold in lapsed:
        hold.uses = hold.uses or catalog.uses_of(hold.product)
    session.release(lapsed, None, now)
    books = None
    if catalog.heading.rolling:
        rolling = require_rolling(catalog)
        books = OnTheBooks(rolling, stored.request_log(rolling.terms), [hold.number for hold in holds])
    return CalendarReader(session, books, now, publications.on_sale(stored.connection, stored.key))
