"""A rolling session's publications. Each keeps its summary for good, and its rates only for a time."""

import re
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, func, select

from app.channels.publications import PublicationSummary
from app.pricing.publication import Publication
from app.selling.errors import Conflict, NotFound
from app.store.reads import Page
from app.store.tables import publications

# So many of the newest publications can be read and restored. That is four months of publishing daily, or
# over two years of publishing weekly. The number is a judgement, which bounds the storage.
KEPT = 120

_ID = re.compile(r"p([1-9][0-9]{0,17})")
_COLUMNS = publications.c


class StoredPublication(NamedTuple):
    number: int
    day: int
    """The ordinal of the session's day on which it was made. In a replay that is not the real day."""
    summary: PublicationSummary
    record: bytes
    """The `Publication`, which holds every rate on sale with its random part."""
    calendar: bytes
    """The `PublishedCalendar`."""


class ListedPublication(NamedTuple):
    number: int
    summary: PublicationSummary
    is_kept: bool


def id_of(number: int) -> str:
    return f"p{number}"


def latest_number(connection: Connection, key: int) -> int:
    """Return the number of the session's latest publication, or 0 if it has none."""
    return connection.scalar(select(func.max(_COLUMNS.number)).where(_COLUMNS.session_key == key)) or 0


def on_sale(connection: Connection, key: int) -> Publication | None:
    """Return the record of the latest publication, which holds all the rates that are on sale."""
    newest = select(_COLUMNS.record).where(_COLUMNS.session_key == key).order_by(_COLUMNS.number.desc())
    record = connection.scalar(newest.limit(1))
    return None if record is None else Publication.from_bytes(record)


def in_force_since(connection: Connection, key: int, day: int) -> list[Publication]:
    """Return, in order, the record of each publication made on or after `day`, and of the last one before."""
    is_wanted = _COLUMNS.number >= _last_before(connection, key, day)
    statement = select(_COLUMNS.record).where(_COLUMNS.session_key == key, is_wanted)
    return list(map(Publication.from_bytes, connection.scalars(statement.order_by(_COLUMNS.number))))


def load(connection: Connection, key: int, publication_id: str) -> StoredPublication:
    """Return a publication. Refuse an unknown id, and one whose rates are no longer kept."""
    number = int(match[1]) if (match := _ID.fullmatch(publication_id)) else 0
    if publication_id == "latest":
        number = latest_number(connection, key)
    statement = select(publications).where(_COLUMNS.session_key == key, _COLUMNS.number == number)
    row = connection.execute(statement).first()
    if row is None:
        raise NotFound("publication_not_found", f"the session has no publication {publication_id!r}")
    if row.calendar is None:
        detail = (
            f"the rates of {publication_id!r} are gone; only those of the last {KEPT} publications are kept"
        )
        raise Conflict("publication_too_old", detail)
    return StoredPublication(number, row.day, PublicationSummary(**row.summary), row.record, row.calendar)


def listed(connection: Connection, key: int, page: Page) -> list[ListedPublication]:
    columns: Select[Any] = select(
        *[_COLUMNS.number, _COLUMNS.summary, _COLUMNS.calendar.is_not(None).label("is_kept")]
    )
    rows = connection.execute(page.of(columns.where(_COLUMNS.session_key == key), _COLUMNS.number))
    return [
        ListedPublication(row.number, PublicationSummary(**row.summary), bool(row.is_kept)) for row in rows
    ]


def save(stored: StoredPublication, needed_since: int, connection: Connection, key: int) -> None:
    """Add a publication, and drop the rates of old ones. A refresh needs the records from
    `needed_since` on.
    """
    row = stored._asdict() | {"summary": stored.summary.model_dump(mode="json"), "session_key": key}
    connection.execute(publications.insert(), row)
    old = publications.update().where(_COLUMNS.session_key == key, _COLUMNS.number <= stored.number - KEPT)
    connection.execute(old.where(_COLUMNS.calendar.is_not(None)), {"calendar": None})
    is_learned_from = _COLUMNS.number < _last_before(connection, key, needed_since)
    connection.execute(old.where(_COLUMNS.record.is_not(None), is_learned_from), {"record": None})


def _last_before(connection: Connection, key: int, day: int) -> int:
    statement = select(func.max(_COLUMNS.number)).where(_COLUMNS.session_key == key, _COLUMNS.day < day)
    return connection.scalar(statement) or 0
