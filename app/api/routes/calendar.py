"""The calendar: what to charge on each day, its edits, and the feeds that take it to other systems."""

from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any

from fastapi import Body, Path, Query, Response
from sqlalchemy import Connection

from app.api.http.problems import InvalidParameter
from app.api.http.routing import (
    CurrentService,
    WriteCall,
    answer,
    make_router,
    needs,
    path_example,
    respond,
)
from app.api.routes.imports import RollingPath
from app.api.service import Service
from app.api.views.calendar import EditList, EditMade, SettingsView, settings_view
from app.calendar.answers import Calendar, DayInDetail
from app.calendar.editor import CalendarEditor, editable
from app.calendar.reader import CalendarReader
from app.channels.request import CalendarRequest
from app.rolling.edits import CalendarEdit, CalendarSettings, Edit
from app.selling.errors import InvalidInput
from app.selling.formats.fields import Day, Document, Id
from app.services import calendars
from app.store.api_keys import Role
from app.store.idempotency import Answer
from app.store.sessions import Write
from app.store.writing.transaction import Transaction

router = make_router("Calendar")

_EDIT = {"from": "2026-07-01", "to": "2026-07-31", "weekdays": ["fri", "sat"], "floor": 120}
_FILES: dict[int | str, dict[str, Any]] = {
    200: {"content": {name: {"schema": {"type": "string"}} for name in ("text/csv", "application/xml")}}
}


class WhichType(Document):
    type: Id | None = None
    """Needed where the calendar has several."""


@router.get("/sessions/{session_id}/calendar", response_model=Calendar, responses=_FILES)
@needs(Role.READ)
async def get_calendar(
    session_id: RollingPath, wanted: Annotated[CalendarRequest, Query()], service: CurrentService
) -> Response:
    """Occupancy, hurdle, rate and open stays for each date and type. 409 if no resource has a `date`.

    Every `format` but `json` is a file. The header X-Parts says how many parts `opera_hurdles` has.
    """

    def render(reader: CalendarReader, now: datetime) -> Response:
        feed = wanted.feed(reader, now)
        if wanted.format == "json":
            return Response(feed.body, media_type=feed.media_type)
        name: str = "calendar" if wanted.format == "csv" else wanted.format
        name += f"-{wanted.part}" if feed.parts > 1 else ""
        disposition = f'attachment; filename="{name}.{feed.extension}"'
        headers = {"Content-Disposition": disposition, "X-Parts": str(feed.parts)}
        return Response(feed.body, media_type=feed.media_type, headers=headers)

    return await _read(service, session_id, render)


@router.get("/sessions/{session_id}/calendar/days/{date}", response_model=DayInDetail)
@needs(Role.READ)
async def get_calendar_day(
    session_id: RollingPath,
    date: Annotated[Day, Path(openapi_examples={"a day": {"value": "2026-07-18"}})],
    wanted: Annotated[WhichType, Query()],
    service: CurrentService,
) -> Response:
    """One day, with the edits in force and its booking curve against last year and the forecast."""
    return await _read(
        service, session_id, lambda reader, _now: respond(answer(reader.day(date, wanted.type)))
    )


@router.patch("/sessions/{session_id}/calendar", response_model=EditMade)
@needs(Role.ADMIN)
async def edit_calendar(
    session_id: RollingPath, body: Annotated[CalendarEdit, Body(examples=[_EDIT])], call: WriteCall
) -> Response:
    """Change some days of a rolling session. The edit outlasts refreshes, until its days have passed."""

    def make(transaction: Transaction) -> Answer:
        editor = _editor(transaction)
        edit = editor.make(body)
        return answer({**edit.model_dump(exclude_none=True), "oversold": editor.oversold(edit)})

    return respond(await call.service.lanes.write(session_id, Write(make, call.key)))


@router.get("/sessions/{session_id}/calendar/edits", response_model=EditList)
@needs(Role.READ)
async def list_calendar_edits(session_id: RollingPath, service: CurrentService) -> Response:
    """The edits whose days have not passed, oldest first. The ledger has them all."""
    catalog = await service.inspect(session_id, lambda seen: editable(seen.session.catalog))
    return respond(answer(EditList(edits=list(catalog.terms.edits))))


@router.delete("/sessions/{session_id}/calendar/edits/{edit_id}", response_model=Edit)
@needs(Role.ADMIN)
async def undo_calendar_edit(
    session_id: RollingPath, edit_id: Annotated[str, path_example("1")], call: WriteCall
) -> Response:
    """Undo an edit. Its days are again as the other edits leave them."""
    write = Write(lambda transaction: answer(_editor(transaction).undo(edit_id)), call.key)
    return respond(await call.service.lanes.write(session_id, write))


@router.get("/sessions/{session_id}/calendar/settings", response_model=SettingsView)
@needs(Role.READ)
async def get_calendar_settings(session_id: RollingPath, service: CurrentService) -> Response:
    """The elasticity and the tick of the rates, and the codes of the feeds."""
    return respond(answer(await service.inspect(session_id, _settings)))


@router.patch("/sessions/{session_id}/calendar/settings", response_model=SettingsView)
@needs(Role.ADMIN)
async def update_calendar_settings(
    session_id: RollingPath,
    body: Annotated[CalendarSettings, Body(examples=[{"tick": 1, "hotel_code": "LISBON1"}])],
    call: WriteCall,
) -> Response:
    """Change the settings that are sent."""

    def configure(transaction: Transaction) -> Answer:
        _editor(transaction).configure(body)
        return answer(_settings(transaction))

    return respond(await call.service.lanes.write(session_id, Write(configure, call.key)))


def _editor(transaction: Transaction) -> CalendarEditor:
    return CalendarEditor(transaction.session, transaction.now, transaction.builder)


def _settings(transaction: Transaction) -> SettingsView:
    return settings_view(editable(transaction.session.catalog))


async def _read(
    service: Service, session_id: str, render: Callable[[CalendarReader, datetime], Response]
) -> Response:
    cached = await service.inspect(session_id, lambda seen: seen.compiled)

    def read(connection: Connection, key: int, _expiry_clock: datetime) -> Response:
        now = service.clock()
        try:
            return render(calendars.reader(connection, key, now, cached), now)
        except InvalidInput as error:
            raise InvalidParameter(str(error.faults[0].path[0]), error.faults[0].detail) from None

    return await service.read(session_id, read)
