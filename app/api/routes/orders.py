"""Shopping and ordering, across sessions."""

import asyncio
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from http import HTTPStatus
from typing import Annotated, Any

from fastapi import Body, Response

from app.api.http import problems
from app.api.http.routing import (
    Call,
    CurrentService,
    ReadCall,
    WriteCall,
    answer,
    make_router,
    needs,
    path_example,
    respond,
)
from app.api.views.orders import Availability, OrderView, item_terms, order_view
from app.selling.errors import NotFound, pointed
from app.selling.operations.availability import Terms, availability
from app.selling.requests import AvailabilityItem, AvailabilityRequest, OrderCancellation, OrderRequest
from app.store import orders
from app.store.api_keys import Role
from app.store.idempotency import ORDER_SCOPE, Answer

router = make_router("Shopping and orders")

# What the example order is called in a new database.
OrderPath = Annotated[str, path_example("o1-5")]

_ITEM = {"session": "flight-12", "product": "economy", "value": 95}
_ORDER = {"queries": [_ITEM, _ITEM | {"value": 85}], "hold_seconds": 3600, "reference": "PNR-4KQ2"}
_NO_SESSION: dict[int | str, dict[str, Any]] = {
    404: {
        "description": "There is no such session.",
        "content": {problems.MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
    }
}


@router.post("/availability", response_model=Availability, responses=_NO_SESSION)
@needs(Role.READ)
async def get_availability(
    body: Annotated[AvailabilityRequest, Body(examples=[{"items": [_ITEM]}])], call: ReadCall
) -> Response:
    """What a query for each item would be answered now, and how many units would be sold. Changes nothing."""
    by_session: dict[str, dict[int, AvailabilityItem]] = defaultdict(dict)
    for position, item in enumerate(body.items):
        by_session[item.session][position] = item
    terms: dict[int, Terms] = {}

    async def look(session_id: str, items: dict[int, AvailabilityItem]) -> None:
        try:
            terms.update(
                await call.service.inspect(
                    session_id, lambda seen: availability(seen.session, items, body.max_units, seen.now)
                )
            )
        except NotFound as refusal:
            raise pointed(refusal, "items", min(items), "session") from None

    # Of several refusals the first on the page is raised, not the quickest.
    for failure in await asyncio.gather(
        *(look(*each) for each in by_session.items()), return_exceptions=True
    ):
        if failure:
            raise failure
    return respond(answer({"items": [item_terms(item, terms[at]) for at, item in enumerate(body.items)]}))


@router.post("/orders", status_code=HTTPStatus.CREATED, response_model=OrderView, responses=_NO_SESSION)
@needs(Role.SELL)
async def create_order(body: Annotated[OrderRequest, Body(examples=[_ORDER])], call: WriteCall) -> Response:
    """Sell all of the queries or none: if all fit together, and the values together meet the thresholds.

    A rejection is an answer, not an error.
    """

    def place(transactions: orders.Transactions) -> Answer:
        order = orders.place(transactions, body)
        return answer(order_view(order), HTTPStatus.CREATED, f"/v1/orders/{order.id}")

    return await _write(call, {asked.session for asked in body.queries}, place)


@router.get("/orders/{order_id}", response_model=OrderView)
@needs(Role.READ)
async def get_order(order_id: OrderPath, service: CurrentService) -> Response:
    """An order as it stands now."""

    def read() -> Answer:
        with service.database.read() as connection:
            return answer(order_view(orders.read(connection, order_id, service.clock())))

    return respond(await service.lanes.run(f"{ORDER_SCOPE}/{order_id}", read))


@router.post("/orders/{order_id}/confirm", response_model=OrderView)
@needs(Role.SELL)
async def confirm_order(order_id: OrderPath, call: WriteCall) -> Response:
    """Book all of an order's offers or holds. 409, and none is booked, if any cannot be."""
    return await _change(call, order_id, orders.confirm)


@router.post("/orders/{order_id}/cancel", response_model=OrderView)
@needs(Role.SELL)
async def cancel_order(
    order_id: OrderPath,
    call: WriteCall,
    body: Annotated[OrderCancellation, Body(examples=[{"fee": 20}])] = OrderCancellation(),  # noqa: B008 (frozen)
) -> Response:
    """Cancel all that is left of an order."""
    return await _change(call, order_id, partial(orders.cancel, terms=body))


async def _change(
    call: Call, order_id: str, step: Callable[[orders.Transactions, str, list[orders.Place]], orders.Order]
) -> Response:
    service = call.service

    def locate() -> Answer | list[orders.Place]:
        # A retry gets its first answer even if the order's sessions have since been deleted.
        if replay := service.store.earlier_order(call.key):
            return replay
        with service.database.read() as connection:
            return orders.locate(connection, order_id)

    places = await service.lanes.run(f"{ORDER_SCOPE}/{order_id}", locate)
    if isinstance(places, Answer):
        return respond(places)
    session_ids = {place.session_id for place in places if place.session_id is not None}
    return await _write(call, session_ids, lambda seen: answer(order_view(step(seen, order_id, places))))


async def _write(
    call: Call, session_ids: set[str], action: Callable[[orders.Transactions], Answer]
) -> Response:
    write = partial(call.service.store.write_together, session_ids, action, call.key)
    return respond(await call.service.lanes.run_across(session_ids, write))
