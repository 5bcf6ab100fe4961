"""Opening and reading sessions."""

from decimal import Decimal
from functools import lru_cache, partial
from http import HTTPStatus
from typing import Annotated
from urllib.parse import quote

from fastapi import Body, Query, Response

from app.api.http import bodies
from app.api.http.answers import answer, respond
from app.api.http.direct import WriteCall
from app.api.http.paging import PageParameters
from app.api.http.routing import CurrentService, SessionPath, direct, make_router, needs
from app.api.views.sessions import (
    SessionPage,
    SessionStatus,
    SessionView,
    definition_view,
    products_view,
    session_summary,
    session_view,
)
from app.selling.catalogs.catalog import Catalog
from app.selling.definitions.definition import SessionDefinition
from app.selling.formats.fields import Document
from app.services import sessions
from app.store import reads
from app.store.api_keys import Role
from app.store.catalogs.definitions import definition_from
from app.store.idempotency import Answer
from app.store.sessions import Opened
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


def session_answer(transaction: Transaction) -> Answer:
    """Answer with the session as the transaction leaves it."""
    return answer(session_view(transaction.session, transaction.compiled.assessment, transaction.now))


def opened_answer(opened: Opened, **further_fields: object) -> Answer:
    """Answer 201 with a new session."""
    view = session_view(opened.session, opened.assessment, opened.session.state.created_at)
    return answer({**view, **further_fields}, HTTPStatus.CREATED, session_url(opened.id))


@router.post("/sessions", status_code=HTTPStatus.CREATED, response_model=SessionView)
@direct(Role.ADMIN, bodies.DEFINITION_LIMIT)
async def create_session(
    body: Annotated[SessionDefinition, Body(examples=[_EXAMPLE])], call: WriteCall
) -> Response:
    """Open a session from a definition. The answer is 409 if the id is taken."""
    return respond(await sessions.open_session(call.service, body, call.reply(opened_answer)))


@router.get("/sessions", response_model=SessionPage)
@needs(Role.READ)
async def list_sessions(wanted: Annotated[SessionFilter, Query()], service: CurrentService) -> Response:
    """List the sessions in the order in which they were opened."""

    def read() -> Answer:
        found = reads.session_page(service.database, wanted.page, wanted.status)
        now = service.clock()
        items = [session_summary(each.id, each.heading, each.state, now) for each in found[: wanted.limit]]
        return answer(SessionPage(items=items, next=wanted.next_cursor([each.key for each in found])))

    return respond(await service.lanes.run("/list", read))


@router.get("/sessions/{session_id}", response_model=SessionView)
@needs(Role.READ)
async def get_session(
    session_id: SessionPath, wanted: Annotated[SessionParameters, Query()], service: CurrentService
) -> Response:
    """Get a session: its revenue, remaining capacity and definition, and which assumptions hold."""
    seen = await service.inspect(session_id, lambda seen: seen)

    def render() -> Answer:
        return answer(session_view(seen.session, seen.compiled.assessment, seen.now, wanted.include_products))

    return respond(await service.aside(session_id, render))


@router.get("/sessions/{session_id}/definition", response_model=SessionDefinition)
@needs(Role.READ)
async def get_definition(session_id: SessionPath, service: CurrentService) -> Response:
    """Get a session's definition with every edit applied. It can open another session or be simulated."""

    def look(seen: Transaction) -> tuple[Catalog, str | None, list[Decimal]]:
        catalog, capacity = seen.session.catalog, seen.session.state.inventory.capacity.copy()
        return catalog, seen.definition_body() if catalog.heading.rolling else None, capacity

    catalog, rolling_text, capacity = await service.inspect(session_id, look)
    if rolling_text:
        # Spelling out a rolling session's products takes seconds, for which queries must not wait.
        return respond(await service.background.run(partial(_rolling_definition, rolling_text, capacity)))
    return respond(
        await service.aside(
            session_id, lambda: answer(definition_view(catalog.definition, products_view(catalog), capacity))
        )
    )


def _rolling_definition(stored_text: str, capacity: list[Decimal]) -> Answer:
    definition = definition_from(stored_text)
    return answer(definition_view(definition, definition.products, capacity))
