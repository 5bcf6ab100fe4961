"""Shopping and ordering, across sessions."""

from http import HTTPStatus
from typing import Annotated, Any

from fastapi import Body, Response

from app.api.http import problems
from app.api.http.answers import answer, respond
from app.api.http.direct import ReadCall, WriteCall
from app.api.http.routing import CurrentService, direct, make_router, needs, path_example
from app.api.views.orders import Availability, OrderView, item_terms, order_view
from app.selling.requests import AvailabilityRequest, OrderCancellation, OrderRequest
from app.services import orders
from app.services.orders import Order
from app.store.api_keys import Role
from app.store.idempotency import Answer

router = make_router("Shopping and orders")

# This is the id that the example order gets in a new database.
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
@direct(Role.READ)
async def get_availability(
    body: Annotated[AvailabilityRequest, Body(examples=[{"items": [_ITEM]}])], call: ReadCall
) -> Response:
    """Find out how a query for each item would be answered, and how many units could be sold.

    The items may belong to different sessions. Nothing is booked or recorded.
    """
    found = zip(body.items, await orders.shop(call.service, body), strict=True)
    return respond(answer(Availability(items=[item_terms(item, terms) for item, terms in found])))


@router.post("/orders", status_code=HTTPStatus.CREATED, response_model=OrderView, responses=_NO_SESSION)
@direct(Role.SELL)
async def create_order(body: Annotated[OrderRequest, Body(examples=[_ORDER])], call: WriteCall) -> Response:
    """Place an order of several queries, which are all sold or all rejected.

    They are sold if they fit together and the sum of their values meets the sum of their thresholds. A
    rejected order is not an error, and is also answered with 201.
    """

    def render(order: Order) -> Answer:
        return answer(order_view(order), HTTPStatus.CREATED, f"/v1/orders/{order.id}")

    return respond(await orders.place(call.service, body, call.reply(render)))


@router.get("/orders/{order_id}", response_model=OrderView)
@needs(Role.READ)
async def get_order(order_id: OrderPath, service: CurrentService) -> Response:
    """Get an order with the present status of its queries."""
    return respond(_order_answer(await orders.get(service, order_id)))


@router.post("/orders/{order_id}/confirm", response_model=OrderView)
@direct(Role.SELL)
async def confirm_order(order_id: OrderPath, call: WriteCall) -> Response:
    """Book all of an order's offers or holds. If any cannot be booked, none is, and the answer is 409."""
    return respond(await orders.confirm(call.service, order_id, call.reply(_order_answer)))


@router.post("/orders/{order_id}/cancel", response_model=OrderView)
@direct(Role.SELL)
async def cancel_order(
    order_id: OrderPath,
    call: WriteCall,
    body: Annotated[OrderCancellation, Body(examples=[{"fee": 20}])] = OrderCancellation(),  # noqa: B008 (frozen)
) -> Response:
    """Cancel all that is left of an order."""
    return respond(await orders.cancel(call.service, order_id, body, call.reply(_order_answer)))


def _order_answer(order: Order) -> Answer:
    return answer(order_view(order))
