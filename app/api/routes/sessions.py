"""Opening and reading sessions."""

from decimal import Decimal
from functools import lru_cache, partial
from http import HTTPStatus
from typing import Annotated
from urllib.parse import quote

from fastapi import Body, Query, Response

from app.api.http import bodies
from app.api.http.paging import PageParameters
from app.api.http.routing import CurrentService, SessionPath, WriteCall, answer, make_router, needs, respond
from app.api.views.sessions import (
    SessionPage,
    SessionStatus,
    SessionView,
    products_view,
    session_summary,
    session_view,
)
from app.engine.assumptions import Assessment
from app.selling.catalogs.catalog import Catalog
from app.selling.definitions.definition import SessionDefinition
from app.selling.formats.fields import Document
from app.selling.session import Session
from app.store import reads
from app.store.api_keys import Role
from app.store.catalogs.definitions import definition_from
from app.store.idempotency import Answer
from app.store.sessions import new_session_id
from app.store.writing.transaction import Transaction

router = make_router("Sessions")

_EXAMPLE = {
    "id": "flight-12",
    "mode": "accept",
    "horizon": {"periods": 1000},
    "resources": [{"id": "LIS-MAD", "capacity": 200}],
    "products": [
        {
            "id": "economy",
            "uses": {"LIS-MAD": 1},
            "probability": 1.0,
            "value": {"kind": "uniform", "low": 0, "high": 100},
        }
    ],
    "policy": {"name": "boundary"},
}


class SessionFilter(PageParameters):
    status: SessionStatus | None = None


class SessionParameters(Document):
    include_products: bool = True


@lru_cache(maxsize=1024)
def session_url(session_id: str) -> str:
    return f"/v1/sessions/{quote(session_id, safe='')}"


def current_view(transaction: Transaction) -> SessionView:
    return session_view(transaction.session, transaction.compiled.assessment, transaction.now)


@router.post("/sessions", status_code=HTTPStatus.CREATED, response_model=SessionView)
@needs(Role.ADMIN, bodies.DEFINITION_LIMIT)
async def create_session(
    body: Annotated[SessionDefinition, Body(examples=[_EXAMPLE])], call: WriteCall
) -> Response:
    """Open a selling session. 409 if the id is taken."""
    session_id = body.id or new_session_id()
    definition = body.model_copy(update={"id": session_id, "price_tick": float(body.tick)})

    def render(session: Session, assessment: Assessment) -> Answer:
        view = session_view(session, assessment, session.state.created_at)
        return answer(view, HTTPStatus.CREATED, session_url(session_id))

    service = call.service
    return respond(
        await service.lanes.run(session_id, lambda: service.store.create(definition, call.key, render))
    )


@router.get("/sessions", response_model=SessionPage)
@needs(Role.READ)
async def list_sessions(wanted: Annotated[SessionFilter, Query()], service: CurrentService) -> Response:
    """Sessions in the order they were opened."""

    def read() -> Answer:
        with service.database.read() as connection:
            found = reads.session_page(connection, wanted.page, wanted.status)
        now = service.clock()
        items = [session_summary(each.id, each.heading, each.state, now) for each in found[: wanted.limit]]
        return answer(SessionPage(items=items, next=wanted.next_cursor([each.key for each in found])))

    return respond(await service.lanes.run("/list", read))


@router.get("/sessions/{session_id}", response_model=SessionView)
@needs(Role.READ)
async def get_session(
    session_id: SessionPath, wanted: Annotated[SessionParameters, Query()], service: CurrentService
) -> Response:
    """Revenue, remaining capacity, the definition, and which of the paper's assumptions hold."""
    seen = await service.inspect(session_id, lambda seen: seen)

    def render() -> Answer:
        return answer(session_view(seen.session, seen.compiled.assessment, seen.now, wanted.include_products))

    return respond(await service.aside(session_id, render))


@router.get("/sessions/{session_id}/definition", response_model=SessionDefinition)
@needs(Role.READ)
async def get_definition(session_id: SessionPath, service: CurrentService) -> Response:
    """The definition with every edit applied, in the form that opens a session or starts a simulation."""

    def look(seen: Transaction) -> tuple[Catalog | str, list[Decimal]]:
        catalog = seen.session.catalog
        given = seen.definition_body() if catalog.heading.rolling else catalog
        return given, seen.session.state.inventory.capacity.copy()

    given, capacity = await service.inspect(session_id, look)
    render = partial(_definition_now, given, capacity)
    # Spelling out a rolling session's products takes seconds, for which queries must not wait.
    return respond(
        await (service.jobs.run(render) if isinstance(given, str) else service.aside(session_id, render))
    )


def _definition_now(given: Catalog | str, capacity: list[Decimal]) -> Answer:
    definition = definition_from(given) if isinstance(given, str) else given.definition
    products = definition.products if isinstance(given, str) else products_view(given)
    amounts = zip(definition.resources, capacity, strict=True)
    resources = [each.model_copy(update={"capacity": float(amount)}) for each, amount in amounts]
    fields = {name: value for name, value in definition if value is not None}
    return answer(fields | {"resources": resources, "products": products})
