"""Publishing a rolling session's rates, and reading what was published and what it has shown.

A publication is worked out without the session's lock. It is stored if no other publication, edit, import or
refresh has committed since, and is otherwise worked out again.
"""

import hashlib
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import NamedTuple, cast

import orjson

from app.calendar.answers import Calendar
from app.calendar.editor import editable
from app.calendar.price_response import PriceResponse, price_response
from app.calendar.publishing import publish as draft_new
from app.calendar.publishing import restore as draft_again
from app.channels.feeds import Feed
from app.channels.publications import (
    ChangeCounts,
    PublicationPreview,
    PublicationSummary,
    PublishedCalendar,
    changes_in,
)
from app.channels.request import CalendarRequest, DateRange
from app.pricing.publication import Publication, needed_since
from app.selling.errors import Conflict
from app.selling.ledger import EntryKind
from app.services.calendars import calendar_reader, editable_catalog
from app.services.rolling import Overtaken, retry_if_overtaken
from app.services.service import Rendered, Reply, Service
from app.store import publications
from app.store.catalogs.cache import Compiled
from app.store.publications import ListedPublication, StoredPublication
from app.store.reader import SessionReader
from app.store.reads import Page
from app.store.writing.transaction import Transaction

Source = DateRange | str
"""What to publish: the calendar's rates for some dates, or those of the earlier publication with this id."""


class Published(NamedTuple):
    summary: PublicationSummary
    calendar: Calendar

    def document(self) -> dict[str, object]:
        """Return the publication as it is answered in JSON."""
        return self.summary.model_dump() | {"currency": self.calendar.currency, "days": self.calendar.days}


async def preview(service: Service, session_id: str, source: Source) -> PublicationPreview:
    """Return what publishing would change. Nothing is stored."""
    return (await _draft(service, session_id, source)).preview


async def publish(
    service: Service, session_id: str, source: Source, actor: str | None, reply: Reply[Published, Rendered]
) -> Rendered:
    """Put rates on sale, and enter that in the ledger. `actor` names whoever publishes them."""

    async def attempt() -> Rendered:
        draft = await _draft(service, session_id, source)
        stored = await service.aside(session_id, draft.content.to_bytes)
        return await service.write(session_id, partial(draft.store, stored, actor), reply)

    if first := await service.aside(session_id, partial(service.store.earlier_answer, session_id, reply.key)):
        return cast(Rendered, first)
    return await retry_if_overtaken(attempt)


async def listed(service: Service, session_id: str, page: Page) -> list[ListedPublication]:
    await editable_catalog(service, session_id)
    return await service.read(session_id, lambda each: publications.listed(each.connection, each.key, page))


async def feed(service: Service, session_id: str, publication_id: str, wanted: CalendarRequest) -> Feed:
    """Return a publication in a format, with the session's present codes and its own rate plans."""
    codes = (await editable_catalog(service, session_id)).terms.calendar

    def make(reader: SessionReader) -> Feed:
        stored = publications.load(reader.connection, reader.key, publication_id)
        content = PublishedCalendar.from_bytes(stored.calendar)
        calendar = replace(content.calendar, days=wanted.days_of(content.calendar))
        if wanted.format == "json":
            document = Published(stored.summary, calendar).document()
            return Feed(orjson.dumps(document, option=orjson.OPT_UTC_Z), "application/json", "json")
        settings = codes.model_copy(update={"rate_plans": content.rate_plans})
        return wanted.feed_of(calendar, settings, stored.summary.published_at)

    return await service.read(session_id, make)


async def response_to_price(service: Service, session_id: str) -> PriceResponse:
    """Return what the published rates have shown of how guests answer to price, as of the last refresh."""
    catalog = await editable_catalog(service, session_id)
    return await service.read(
        session_id, lambda each: price_response(catalog, each.request_log(catalog.terms))
    )


@dataclass(frozen=True)
class _Draft:
    """A publication that is ready to store."""

    basis: tuple[int, str, int]
    """The session's key, the digest of its catalog, and the number of its latest publication, as read."""
    preview: PublicationPreview
    content: PublishedCalendar
    record: bytes

    def store(self, calendar: bytes, actor: str | None, transaction: Transaction) -> Published:
        session, latest = transaction.session, transaction.latest_publication()
        session.require_open()
        if self.basis != (transaction.key, transaction.compiled.digest, latest):
            raise Overtaken("session_changed", "other changes to the calendar kept coming first; try again")
        summary = PublicationSummary(
            **self.preview.model_dump(exclude={"changes"}),
            id=publications.id_of(latest + 1),
            published_at=transaction.now,
            published_by=actor,
        )
        day, catalog = self.content.calendar.as_of.toordinal(), editable(session.catalog)
        stored = StoredPublication(latest + 1, day, summary, self.record, calendar)
        transaction.also_save(partial(publications.save, stored, needed_since(catalog.today)))
        detail = summary.model_dump(mode="json", exclude={"published_at"}, exclude_none=True)
        session.note(EntryKind.PUBLISHED, transaction.now, detail)
        return Published(summary, self.content.calendar)


async def _draft(service: Service, session_id: str, source: Source) -> _Draft:
    def compiled_if_open(seen: Transaction) -> Compiled:
        editable(seen.session.catalog)
        seen.session.require_open()
        return seen.compiled

    cached = await service.inspect(session_id, compiled_if_open)
    return await service.read(session_id, lambda stored: _work_out(stored, cached, source, service.clock()))


def _work_out(stored: SessionReader, cached: Compiled, source: Source, now: datetime) -> _Draft:
    connection, key, reader = stored.connection, stored.key, calendar_reader(stored, cached, now)
    on_sale = reader.on_sale
    if isinstance(source, DateRange):
        seed = _seed(key, reader.session.state.created_at)
        restored_from, draft = None, draft_new(reader, on_sale, source.first, source.last, seed)
    else:
        earlier = publications.load(connection, key, source)
        restored_from = earlier.summary.id
        dates = earlier.summary.first, earlier.summary.last
        draft = draft_again(reader, on_sale, Publication.from_bytes(earlier.record), *dates)
    days = draft.calendar.days
    if all(day.rate is None for day in days):
        raise Conflict("nothing_to_publish", _why_nothing(draft.calendar))
    changes = changes_in(days, [reader.rate_on_sale(day.resource) for day in days])
    shown = PublicationPreview.model_validate(
        {
            "from": days[0].date,
            "to": days[-1].date,
            "restored_from": restored_from,
            "counts": ChangeCounts.of(days, changes),
            "changes": changes,
        }
    )
    basis = key, stored.definition_digest(), publications.latest_number(connection, key)
    content = PublishedCalendar.model_construct(
        calendar=draft.calendar, rate_plans=reader.settings.rate_plans
    )
    return _Draft(basis, shown, content, draft.publication.to_bytes())


def _seed(key: int, created_at: datetime) -> int:
    """Return the seed of a session's random steps. It never changes, and no other session has it."""
    identity = f"{key} {created_at.timestamp()}"
    return int.from_bytes(hashlib.blake2b(identity.encode(), digest_size=7).digest())


def _why_nothing(calendar: Calendar) -> str:
    if not calendar.days:
        return f"none of these days is on the calendar, which runs from {calendar.first} to {calendar.last}"
    return "none of these days has a rate; give base rates, or import some history"
