"""The dates and bookings that a rolling session does not learn from."""

from http import HTTPStatus
from typing import Annotated

from fastapi import Body, Response

from app.api.http.answers import answer, respond
from app.api.http.direct import WriteCall
from app.api.http.routing import CurrentService, direct, make_router, needs, path_example
from app.api.routes.imports import RollingPath
from app.rolling.exclusions import Exclusion, NewExclusion
from app.selling.formats.fields import Document
from app.services import calendars, exclusions
from app.store.api_keys import Role
from app.store.idempotency import Answer

router = make_router("Rolling sessions")

_CLOSURE = {"from": "2026-02-02", "to": "2026-02-15", "note": "Closed for painting"}


class ExclusionList(Document):
    exclusions: list[Exclusion]


@router.post("/sessions/{session_id}/exclusions", status_code=HTTPStatus.CREATED, response_model=Exclusion)
@direct(Role.ADMIN)
async def add_exclusion(
    session_id: RollingPath, body: Annotated[NewExclusion, Body(examples=[_CLOSURE])], call: WriteCall
) -> Response:
    """Leave dates or one booking out of what is learned, as for a closure or a one-off event.

    The bookings themselves stay, and still take their rooms. The session is refreshed before the answer.
    """

    def render(exclusion: Exclusion) -> Answer:
        return answer(exclusion, HTTPStatus.CREATED)

    return respond(await exclusions.add(call.service, session_id, body, call.reply(render)))


@router.get("/sessions/{session_id}/exclusions", response_model=ExclusionList)
@needs(Role.READ)
async def list_exclusions(session_id: RollingPath, service: CurrentService) -> Response:
    """List the dates and bookings that are left out of what is learned, with the oldest first."""
    terms = (await calendars.editable_catalog(service, session_id)).terms
    return respond(answer(ExclusionList(exclusions=list(terms.exclusions or ()))))


@router.delete("/sessions/{session_id}/exclusions/{exclusion_id}", response_model=Exclusion)
@direct(Role.ADMIN)
async def remove_exclusion(
    session_id: RollingPath, exclusion_id: Annotated[str, path_example("1")], call: WriteCall
) -> Response:
    """Take an exclusion back, so that its dates or its booking are learned from again."""
    return respond(await exclusions.remove(call.service, session_id, exclusion_id, call.reply(answer)))
