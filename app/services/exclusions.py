"""Leaving dates or a booking out of what a rolling session learns from, and taking that back."""

from collections.abc import Callable
from functools import partial
from typing import cast

from app.calendar.editor import CalendarEditor
from app.rolling.exclusions import Exclusion, NewExclusion
from app.selling.errors import invalid
from app.services import refreshes
from app.services.calendars import editable_catalog
from app.services.service import Rendered, Reply, Service
from app.store.writing.transaction import Transaction


async def add(
    service: Service, session_id: str, wanted: NewExclusion, reply: Reply[Exclusion, Rendered]
) -> Rendered:
    """Make an exclusion, and learn a forecast without it. Refuse one that names no known booking."""
    if first := await service.aside(session_id, partial(service.store.earlier_answer, session_id, reply.key)):
        return cast(Rendered, first)
    terms = (await editable_catalog(service, session_id)).terms
    if not wanted.days():
        is_known = await service.read(
            session_id, lambda stored: stored.request_log(terms).named(wanted).any()
        )
        if not is_known:
            field, name = ("reference", wanted.reference) if wanted.reference else ("query", wanted.query)
            raise invalid(f"the session learns from no booking or request {name!r}", field)
    return await _change(service, session_id, lambda editor: editor.exclude(wanted), reply)


async def remove(
    service: Service, session_id: str, exclusion_id: str, reply: Reply[Exclusion, Rendered]
) -> Rendered:
    """Take an exclusion back, and learn a forecast with what it left out."""
    return await _change(service, session_id, lambda editor: editor.include(exclusion_id), reply)


async def _change(
    service: Service,
    session_id: str,
    change: Callable[[CalendarEditor], Exclusion],
    reply: Reply[Exclusion, Rendered],
) -> Rendered:
    def edit(transaction: Transaction) -> Exclusion:
        return change(CalendarEditor(transaction.session, transaction.now, transaction.builder))

    rendered = await service.write(session_id, edit, reply)
    await refreshes.learn_again(service, session_id)
    return rendered
