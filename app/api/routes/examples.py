"""For trying the service out: definitions to open, and made-up customers to send to a session."""

from datetime import datetime
from functools import cache
from typing import Annotated, NotRequired

from fastapi import Query, Response
from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from app.api.http.answers import answer, respond
from app.api.http.routing import CurrentService, SessionPath, make_router, needs, path_example
from app.api.views.documented import documented
from app.examples import hotel
from app.history.options import EARLIEST_DAY, LATEST_DAY
from app.runtime import bundled
from app.selling import limits
from app.selling.definitions.definition import Mode, SessionDefinition
from app.selling.errors import NotFound
from app.selling.formats import documents
from app.selling.formats.fields import Day, Document, unknown
from app.services import simulations
from app.simulation.request import LARGEST_SEED
from app.store.api_keys import Role

router = make_router("Examples")

_DESCRIPTIONS = {
    "airline": "Three flights through a hub. Connecting passengers compete with local ones for the seats.",
    "hotel": "A week of 60 rooms. Stays of one to three nights compete for the busy weekend.",
    "pricing": "A concert's seats and parking at posted prices, with a floor, a ceiling and a price ladder.",
}


@documented
class ExampleSummary(TypedDict):
    name: str
    description: str
    mode: Mode
    resource_count: int
    product_count: int
    import_options: NotRequired[dict[str, list[str]]]
    """If the example has an export, POST /v1/imports opens a session from it with these parameters."""


class ExampleList(TypedDict):
    items: list[ExampleSummary]


@documented
class SampledRequestView(TypedDict):
    product: str
    period: int | None
    at: datetime | None
    value: float
    """What one unit is worth to this customer. In price mode, keep it back and confirm a price up to it."""


@documented
class SampledRequests(TypedDict):
    items: list[SampledRequestView]
    """The requests in the order of arrival. There are fewer than `count` if the horizon ends first."""


class ExportParameters(BaseModel, extra="forbid"):
    day: Annotated[Day, Field(ge=EARLIEST_DAY, le=LATEST_DAY)] | None = Field(
        default=None, description="The day the export is made; by default today, in UTC."
    )


class SampleParameters(Document):
    count: Annotated[int, Field(ge=1, le=limits.BATCH)] = 100
    seed: Annotated[int, Field(ge=0, le=LARGEST_SEED)] = 0
    """From the same point of the sale, the same seed and count give the same requests."""


@router.get("/examples", response_model=ExampleList)
@needs(Role.READ)
async def list_examples() -> Response:
    """List the example definitions that come with the service."""
    return respond(answer(ExampleList(items=list(map(_summary, _DESCRIPTIONS)))))


@router.get("/examples/{name}", response_model=SessionDefinition)
@needs(Role.READ)
async def get_example(name: Annotated[str, path_example("airline")]) -> Response:
    """Get an example definition. Send it to POST /v1/sessions to open a session."""
    if name not in _DESCRIPTIONS:
        raise NotFound("example_not_found", unknown("example", name, _DESCRIPTIONS))
    return respond(answer(_definition(name)))


@router.get(
    "/examples/{name}/export", response_class=Response, responses={200: {"content": {"text/csv": {}}}}
)
@needs(Role.READ)
async def get_example_export(
    name: Annotated[str, path_example("hotel")],
    wanted: Annotated[ExportParameters, Query()],
    service: CurrentService,
) -> Response:
    """Get a made-up hotel's bookings as CSV, as its reservation system would export them.

    The export of each day continues that of the day before, so they can be imported one after another.
    """
    if name != "hotel":
        raise NotFound("example_not_found", unknown("example with an export", name, ["hotel"]))
    day = wanted.day or service.clock().date()
    return Response(await service.lanes.run("/examples", lambda: hotel.export(day)), media_type="text/csv")


@router.get("/sessions/{session_id}/sampled-requests", response_model=SampledRequests)
@needs(Role.READ)
async def get_sampled_requests(
    session_id: SessionPath, wanted: Annotated[SampleParameters, Query()], service: CurrentService
) -> Response:
    """Draw the next requests that a session might get from its own forecast. Nothing is changed.

    The answer is 409 for a rolling session, and for a session that runs by clock and expects more than ten
    million further requests.
    """
    items = [
        SampledRequestView(product=drawn.product, period=drawn.period, at=drawn.at, value=drawn.value)
        for drawn in await simulations.next_requests(service, session_id, wanted.seed, wanted.count)
    ]
    return respond(answer(SampledRequests(items=items)))


@cache
def _definition(name: str) -> SessionDefinition:
    return documents.parse(SessionDefinition, (bundled.EXAMPLES / f"{name}.json").read_bytes())


def _summary(name: str) -> ExampleSummary:
    definition = _definition(name)
    summary: ExampleSummary = {
        "name": name,
        "description": _DESCRIPTIONS[name],
        "mode": definition.mode,
        "resource_count": len(definition.resources),
        "product_count": len(definition.products),
    }
    if name == "hotel":
        summary["import_options"] = hotel.IMPORT_OPTIONS
    return summary
