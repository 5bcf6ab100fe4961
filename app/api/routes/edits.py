"""Steering a sale: capacity, forecasts, price rules, horizon and policy, or the whole definition."""

from typing import Annotated

from fastapi import Body, Response

from app.api.http import bodies
from app.api.http.answers import answer, respond
from app.api.http.direct import WriteCall
from app.api.http.routing import CurrentService, SessionPath, direct, make_router, needs, path_example
from app.api.routes.sessions import session_answer
from app.api.views.sessions import ResourceView, SessionView, resource_view
from app.selling.definitions.definition import Product
from app.selling.errors import NotFound
from app.selling.requests import CapacityEdit, DefinitionEdit, ProductEdit, SessionEdit
from app.services import sessions
from app.store.api_keys import Role
from app.store.idempotency import Answer
from app.store.sessions import Write
from app.store.writing.transaction import Transaction

router = make_router("Edits")

ResourcePath = Annotated[str, path_example("LIS-MAD")]
ProductPath = Annotated[str, path_example("economy")]

_PRODUCT = {"probability": 0.8, "value": {"kind": "uniform", "low": 20, "high": 120}}
_DEFINITION = {
    "resources": [{"id": "LIS-MAD", "capacity": 200}, {"id": "MAD-LIS", "capacity": 200}],
    "products": [
        {
            "id": name,
            "uses": {leg: 1},
            "probability": share,
            "value": {"kind": "uniform", "low": 0, "high": 100},
        }
        for name, leg, share in (("economy", "LIS-MAD", 0.8), ("economy back", "MAD-LIS", 0.2))
    ],
}


@router.patch("/sessions/{session_id}", response_model=SessionView)
@direct(Role.ADMIN)
async def update_session(
    session_id: SessionPath,
    body: Annotated[SessionEdit, Body(examples=[{"policy": {"name": "decomposition"}}])],
    call: WriteCall,
) -> Response:
    """Change a session's policy, horizon or overbooking."""
    return respond(await sessions.revise(call.service, session_id, body, call.reply(session_answer)))


@router.patch("/sessions/{session_id}/resources/{resource_id:path}", response_model=ResourceView)
@direct(Role.ADMIN)
async def update_resource(
    session_id: SessionPath,
    resource_id: ResourcePath,
    body: Annotated[CapacityEdit, Body(examples=[{"capacity": 180}])],
    call: WriteCall,
) -> Response:
    """Change a resource's capacity.

    A cut below what is sold keeps the bookings, and shows as a `shortfall`.
    """

    def set_capacity(transaction: Transaction) -> Answer:
        transaction.editor().set_capacity(resource_id, body.capacity)
        session = transaction.session
        return answer(resource_view(session, session.catalog.resources[resource_id], transaction.now))

    return respond(await call.service.lanes.write(session_id, Write(set_capacity, call.key)))


@router.get("/sessions/{session_id}/products/{product_id:path}", response_model=Product)
@needs(Role.READ)
async def get_product(session_id: SessionPath, product_id: ProductPath, service: CurrentService) -> Response:
    """Get one product's forecast and price rules. The answer is 409 for a rolling session."""
    catalog = await service.inspect(session_id, lambda seen: seen.session.catalog)
    catalog.require_defined("`/definition` spells out its products, and `/bid-prices` has their thresholds")
    if product_id not in catalog.products:
        raise NotFound("product_not_found", catalog.why_unknown(product_id))
    return respond(answer(catalog.product(catalog.products[product_id].index)))


@router.put("/sessions/{session_id}/products/{product_id:path}", response_model=Product)
@direct(Role.ADMIN, bodies.DEFINITION_LIMIT)
async def put_product(
    session_id: SessionPath,
    product_id: ProductPath,
    body: Annotated[ProductEdit, Body(examples=[_PRODUCT])],
    call: WriteCall,
) -> Response:
    """Replace a product's forecast or price rules, or add a product."""
    return respond(await sessions.put_product(call.service, session_id, product_id, body, call.reply(answer)))


@router.put("/sessions/{session_id}/definition", response_model=SessionView)
@direct(Role.ADMIN, bodies.DEFINITION_LIMIT)
async def replace_definition(
    session_id: SessionPath, body: Annotated[DefinitionEdit, Body(examples=[_DEFINITION])], call: WriteCall
) -> Response:
    """Replace a session's horizon, resources and products, keeping its bookings, holds and ledger.

    Resources and products are matched by id. Those that are left out are retired: they are not sold any more,
    but their bookings can still be read, amended and cancelled.
    """
    return respond(
        await sessions.replace_definition(call.service, session_id, body, call.reply(session_answer))
    )
