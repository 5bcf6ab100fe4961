"""The calendar: what to charge on each day, its edits, and the feeds that take it to other systems."""

from datetime import datetime
from http import HTTPStatus
from typing import Annotated, Any

from fastapi import Body, Path, Query, Response

from app.api.http.answers import answer, respond
from app.api.http.direct import WriteCall
from app.api.http.problems import blaming_the_parameter
from app.api.http.routing import CurrentService, direct, make_router, needs, path_example
from app.api.routes.imports import RollingPath
from app.api.views.calendar import EditList, EditMade, SettingsView, settings_view
from app.calendar.answers import Calendar, DayInDetail
from app.calendar.editor import EditResult
from app.calendar.reader import CalendarReader
from app.channels.feeds import Feed
from app.channels.request import CalendarRequest
from app.rolling.catalog import RollingCatalog
from app.rolling.edits import AddedType, CalendarEdit, CalendarSettings, Edit, NewType
from app.selling.formats.fields import Day, Document, Id
from app.services import calendars
from app.store.api_keys import Role
from app.store.idempotency import Answer

router = make_router("Calendar")

_EDIT = {"from": "2026-07-01", "to": "2026-07-31", "weekdays": ["fri", "sat"], "floor": 120}
_NEW_TYPE = {"type": "Loft", "capacity": 4, "like": "Suite"}
FEED_FILES: dict[int | str, dict[str, Any]] = {
    200: {"content": {name: {"schema": {"type": "string"}} for name in ("text/csv", "application/xml")}}
}


class WhichType(Document):
    type: Id | None = None
    """The room type or leg. It is required if the calendar has several."""


def feed_response(feed: Feed, wanted: CalendarRequest, csv_name: str) -> Response:
    """Return the response that sends a feed. Every format but JSON is sent as a file."""
    if wanted.format == "json":
        return Response(feed.body, media_type=feed.media_type)
    name = csv_name if wanted.format == "csv" else wanted.format
    name += f"-{wanted.part}" if feed.parts > 1 else ""
    disposition = f'attachment; filename="{name}.{feed.extension}"'
    headers = {"Content-Disposition": disposition, "X-Parts": str(feed.parts)}
    return Response(feed.body, media_type=feed.media_type, headers=headers)


@router.get("/sessions/{session_id}/calendar", response_model=Calendar, responses=FEED_FILES)
@needs(Role.READ)
async def get_calendar(
    session_id: RollingPath, wanted: Annotated[CalendarRequest, Query()], service: CurrentService
) -> Response:
    """Get the occupancy, hurdle, rate and open stays for each date and type.

    Every `format` but `json` is sent as a file. For `opera_hurdles`, the header X-Parts says how many parts
    there are. The answer is 409 if no resource has a `date`.
    """

    def render(reader: CalendarReader, now: datetime) -> Response:
        return feed_response(wanted.feed(reader, now), wanted, "calendar")

    with blaming_the_parameter():
        return await calendars.read(service, session_id, render)


@router.get("/sessions/{session_id}/calendar/days/{date}", response_model=DayInDetail)
@needs(Role.READ)
async def get_calendar_day(
    session_id: RollingPath,
    date: Annotated[Day, Path(openapi_examples={"a day": {"value": "2026-07-18"}})],
    wanted: Annotated[WhichType, Query()],
    service: CurrentService,
) -> Response:
    """Get one day, with the edits in force, and its booking curve beside last year's and the forecast."""
    with blaming_the_parameter():
        day = await calendars.read(service, session_id, lambda reader, _now: reader.day(date, wanted.type))
    return respond(answer(day))


@router.patch("/sessions/{session_id}/calendar", response_model=EditMade)
@direct(Role.ADMIN)
async def edit_calendar(
    session_id: RollingPath, body: Annotated[CalendarEdit, Body(examples=[_EDIT])], call: WriteCall
) -> Response:
    """Change some days of a rolling session.

    The edit stays in force through refreshes, until its days have passed.
    """

    def render(result: EditResult) -> Answer:
        effects = {"oversold": result.oversold, "closed_stays": result.closed_stays}
        return answer(result.edit.model_dump(exclude_none=True) | effects)

    return respond(await calendars.edit(call.service, session_id, body, call.reply(render)))


@router.get("/sessions/{session_id}/calendar/edits", response_model=EditList)
@needs(Role.READ)
async def list_calendar_edits(session_id: RollingPath, service: CurrentService) -> Response:
    """List the edits whose days have not passed, oldest first. Earlier ones are in the ledger."""
    catalog = await calendars.editable_catalog(service, session_id)
    return respond(answer(EditList(edits=list(catalog.terms.edits))))


@router.delete("/sessions/{session_id}/calendar/edits/{edit_id}", response_model=Edit)
@direct(Role.ADMIN)
async def undo_calendar_edit(
    session_id: RollingPath, edit_id: Annotated[str, path_example("1")], call: WriteCall
) -> Response:
    """Undo an edit. The other edits of its days stay in force."""
    return respond(await calendars.undo(call.service, session_id, edit_id, call.reply(answer)))


@router.get("/sessions/{session_id}/calendar/settings", response_model=SettingsView)
@needs(Role.READ)
async def get_calendar_settings(session_id: RollingPath, service: CurrentService) -> Response:
    """Get the calendar's settings: the elasticity, the tick of the rates, and the codes used in feeds."""
    return respond(answer(settings_view(await calendars.editable_catalog(service, session_id))))


@router.patch("/sessions/{session_id}/calendar/settings", response_model=SettingsView)
@direct(Role.ADMIN)
async def update_calendar_settings(
    session_id: RollingPath,
    body: Annotated[CalendarSettings, Body(examples=[{"tick": 1, "hotel_code": "LISBON1"}])],
    call: WriteCall,
) -> Response:
    """Change the calendar's settings. Those that are not sent stay as they are."""

    def render(catalog: RollingCatalog) -> Answer:
        return answer(settings_view(catalog))

    return respond(await calendars.configure(call.service, session_id, body, call.reply(render)))


@router.post("/sessions/{session_id}/types", status_code=HTTPStatus.CREATED, response_model=NewType)
@direct(Role.ADMIN)
async def add_room_type(
    session_id: RollingPath, body: Annotated[NewType, Body(examples=[_NEW_TYPE])], call: WriteCall
) -> Response:
    """Add a room type to a rolling session. It is on sale at once, and later exports may have it.

    It borrows the forecast of the type `like` until it has a history. The answer is 409 if the type exists.
    """

    def render(added: AddedType) -> Answer:
        return answer(added.model_dump(include=set(NewType.model_fields)), HTTPStatus.CREATED)

    return respond(await calendars.add_type(call.service, session_id, body, call.reply(render)))
