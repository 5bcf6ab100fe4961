"""Putting the calendar's rates on sale, and what that has shown of how guests answer to price."""

from http import HTTPStatus
from typing import Annotated

from fastapi import Body, Query, Response

from app.api.http.answers import answer, respond
from app.api.http.direct import Call, WriteCall
from app.api.http.paging import PageParameters
from app.api.http.problems import InvalidParameter, blaming_the_parameter
from app.api.http.routing import CurrentService, direct, make_router, needs, path_example
from app.api.routes.calendar import FEED_FILES, feed_response
from app.api.routes.imports import RollingPath
from app.api.routes.sessions import session_url
from app.api.views.publications import PublicationInList, PublicationPage, PublicationView
from app.calendar.price_response import PriceResponse
from app.channels.publications import PublicationPreview
from app.channels.request import CalendarRequest, DateRange
from app.selling.formats.fields import Id
from app.services import publications
from app.services.publications import Published, Source
from app.store.api_keys import Role
from app.store.idempotency import Answer

router = make_router("Publications")

PublicationPath = Annotated[str, path_example("p1")]
_PATH = "/sessions/{session_id}/publications"


class PreviewParameters(DateRange):
    restore: Id | None = None
    """The id of an earlier publication, to see what restoring it would change."""


_EVERY_DAY = DateRange()


@router.get(f"{_PATH}/preview", response_model=PublicationPreview)
@needs(Role.READ)
async def preview_publication(
    session_id: RollingPath, wanted: Annotated[PreviewParameters, Query()], service: CurrentService
) -> Response:
    """See which rates a publication would change, random step included. Nothing is stored."""
    if wanted.restore and (wanted.first or wanted.last):
        raise InvalidParameter("restore", "a publication is restored whole, so leave out `from` and `to`")
    with blaming_the_parameter():
        preview = await publications.preview(service, session_id, wanted.restore or wanted)
    return respond(answer(preview.model_dump()))


@router.post(_PATH, status_code=HTTPStatus.CREATED, response_model=PublicationView)
@direct(Role.ADMIN)
async def create_publication(
    session_id: RollingPath,
    call: WriteCall,
    body: Annotated[DateRange, Body(examples=[{}])] = _EVERY_DAY,
) -> Response:
    """Publish the calendar's rates. Each is on sale until a later publication covers its date.

    Send these rates to your channels, and not the calendar's: they have the experiment's random step, and
    bookings are learned from as if guests saw them. The answer is 409 if none of the days has a rate.
    """
    return await _publish(session_id, body, call)


@router.get(_PATH, response_model=PublicationPage)
@needs(Role.READ)
async def list_publications(
    session_id: RollingPath, wanted: Annotated[PageParameters, Query()], service: CurrentService
) -> Response:
    """List what was published, when and by whom."""
    found = await publications.listed(service, session_id, wanted.page)
    items = [
        PublicationInList(**each.summary.model_dump(), is_kept=each.is_kept).model_dump()
        for each in found[: wanted.limit]
    ]
    return respond(answer({"items": items, "next": wanted.next_cursor([each.number for each in found])}))


@router.get(f"{_PATH}/{{publication_id}}", response_model=PublicationView, responses=FEED_FILES)
@needs(Role.READ)
async def get_publication(
    session_id: RollingPath,
    publication_id: PublicationPath,
    wanted: Annotated[CalendarRequest, Query()],
    service: CurrentService,
) -> Response:
    """Get a publication in any of the calendar's formats. The id `latest` names the last one.

    It shows the days as they stood when it was made, with the codes that the settings have now.
    """
    with blaming_the_parameter():
        feed = await publications.feed(service, session_id, publication_id, wanted)
    return feed_response(feed, wanted, "publication")


@router.post(
    f"{_PATH}/{{publication_id}}/restore", status_code=HTTPStatus.CREATED, response_model=PublicationView
)
@direct(Role.ADMIN)
async def restore_publication(
    session_id: RollingPath, publication_id: PublicationPath, call: WriteCall
) -> Response:
    """Publish an earlier publication's rates again, for those of its days that have not passed.

    The result is a new publication, with today's availability. No rail or later edit changes its rates.
    """
    return await _publish(session_id, publication_id, call)


@router.get("/sessions/{session_id}/price-response", response_model=PriceResponse)
@needs(Role.READ)
async def get_price_response(session_id: RollingPath, service: CurrentService) -> Response:
    """Get the elasticity of quiet and busy nights, and the gain over the base rates, with 90% intervals.

    Only the random steps of published rates count as evidence. `evidence` says whether there is much yet.
    """
    return respond(answer(await publications.response_to_price(service, session_id)))


async def _publish(session_id: str, source: Source, call: Call) -> Response:
    def render(published: Published) -> Answer:
        location = f"{session_url(session_id)}/publications/{published.summary.id}"
        return answer(published.document(), HTTPStatus.CREATED, location)

    return respond(
        await publications.publish(call.service, session_id, source, call.actor, call.reply(render))
    )
