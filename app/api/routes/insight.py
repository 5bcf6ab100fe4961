"""Why the session answers as it does: bid prices, their history, and pace against the forecast."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Annotated

from fastapi import Query, Response
from pydantic import Field

from app.api.http.answers import answer, respond
from app.api.http.problems import InvalidParameter, blaming_the_parameter
from app.api.http.routing import CurrentService, SessionPath, make_router, needs
from app.api.views.bid_prices import (
    BidPriceCurves,
    BidPrices,
    History,
    ResourceCurve,
    Selection,
    bid_prices_view,
    history_view,
)
from app.selling.catalogs.catalog import Catalog
from app.selling.formats.fields import Document, Moment, unknown
from app.selling.limits import PERIODS
from app.selling.pace import Pace
from app.services.pace import pace
from app.store.api_keys import Role
from app.store.idempotency import Answer
from app.store.reader import SessionReader
from app.store.writing.transaction import Transaction

router = make_router("Bid prices and pace")

MOST_RESOURCES = 50
MOST_NAMED = 400  # of products, and of resources: a year of nights


class When(Document):
    period: Annotated[int, Field(ge=1, le=PERIODS)] | None = None
    """For a session that runs by periods, a later period to look at in place of the next."""
    at: Moment | None = None
    """For a session that runs by clock, a moment to look at in place of now. In a URL, write '+' as %2B."""

    def time_in(self, transaction: Transaction) -> float:
        session = transaction.session
        with blaming_the_parameter():
            return session.place(self.period, self.at, transaction.now, session.state.time)


class Chosen(Document):
    resource: Annotated[list[str], Field(max_length=MOST_RESOURCES)] = Field(default_factory=list)
    """Show only this resource. Repeat the parameter for several."""

    def indices_in(self, catalog: Catalog) -> list[int]:
        return _resource_indices(catalog, self.resource)


class BidPriceParameters(When):
    product: Annotated[list[str], Field(max_length=MOST_NAMED)] = Field(default_factory=list)
    """Show only this product; repeat it for several. Without `resource`, their resources are shown."""
    resource: Annotated[list[str], Field(max_length=MOST_NAMED)] = Field(default_factory=list)
    """Show only this resource; repeat it for several. Without `product`, their products are shown."""
    include_products: bool = True
    """If false, `products` is empty."""

    def selection_in(self, catalog: Catalog) -> Selection:
        for product_id in self.product:
            if product_id not in catalog.products:
                raise InvalidParameter("product", catalog.why_unknown(product_id))
        products: Sequence[int] = [catalog.products[each].index for each in dict.fromkeys(self.product)]
        resources: Sequence[int] = _resource_indices(catalog, dict.fromkeys(self.resource))
        if not products and not resources:
            products, resources = range(len(catalog.products)), range(len(catalog.resources))
        resources = resources or catalog.resources_of(products)
        return Selection(
            (products or catalog.products_on(resources)) if self.include_products else [], resources
        )


def _resource_indices(catalog: Catalog, ids: Collection[str]) -> list[int]:
    for resource_id in ids:
        if resource_id not in catalog.resources:
            raise InvalidParameter("resource", unknown("resource", resource_id, catalog.resources))
    return [catalog.resources[resource_id] for resource_id in ids]


class CurveParameters(When, Chosen):
    pass


class PaceParameters(Document):
    at: Moment | None = None
    """For a session that runs by clock, the moment to compare at. The default is where the sale stands."""
    include_products: bool = True


@router.get("/sessions/{session_id}/bid-prices", response_model=BidPrices)
@needs(Role.READ)
async def get_bid_prices(
    session_id: SessionPath, wanted: Annotated[BidPriceParameters, Query()], service: CurrentService
) -> Response:
    """Get the bid prices, and the threshold or price that one unit of each product would meet next."""

    def look(seen: Transaction) -> Callable[[], Answer]:
        session = seen.session
        selection = wanted.selection_in(session.catalog)
        time, moment = wanted.time_in(seen), session.selling_moment(wanted.at, seen.now)
        outlook = session.outlook(time, seen.now, selection.products)
        return lambda: answer(bid_prices_view(session, outlook, selection, time, moment))

    return respond(await service.aside(session_id, await service.inspect(session_id, look)))


@router.get("/sessions/{session_id}/bid-price-curves", response_model=BidPriceCurves)
@needs(Role.READ)
async def get_bid_price_curves(
    session_id: SessionPath, wanted: Annotated[CurveParameters, Query()], service: CurrentService
) -> Response:
    """Get each resource's bid price by units left. The answer is 409 unless the policy is `decomposition`."""
    catalog, curves = await service.inspect(
        session_id, lambda seen: (seen.session.catalog, seen.session.bid_price_curves(wanted.time_in(seen)))
    )

    def render() -> Answer:
        chosen = wanted.indices_in(catalog) or range(len(curves))
        resources = [
            ResourceCurve(id=resource_id, unit=float(curve.unit), bid_prices=curve.bid_prices.tolist())
            for resource_id, curve in ((catalog.resource_ids[index], curves[index]) for index in chosen)
        ]
        return answer(BidPriceCurves(resources=resources))

    return respond(await service.aside(session_id, render))


@router.get("/sessions/{session_id}/history", response_model=History)
@needs(Role.READ)
async def get_history(
    session_id: SessionPath, wanted: Annotated[Chosen, Query()], service: CurrentService
) -> Response:
    """Get the remaining capacity, bid prices and revenue over the sale so far.

    Unless resources are named, the first 50 are shown.
    """
    catalog = await service.inspect(session_id, lambda seen: seen.session.catalog)
    resources = wanted.indices_in(catalog) or list(range(len(catalog.resources)))[:MOST_RESOURCES]

    def read(stored: SessionReader) -> Answer:
        return answer(history_view(catalog, resources, stored.all_snapshots()))

    return respond(await service.read(session_id, read))


@router.get("/sessions/{session_id}/pace", response_model=Pace)
@needs(Role.READ)
async def get_pace(
    session_id: SessionPath, wanted: Annotated[PaceParameters, Query()], service: CurrentService
) -> Response:
    """Compare the requests and bookings so far with the forecast, with a warning where they have drifted
    apart.
    """
    with blaming_the_parameter():
        found = await pace(service, session_id, wanted.at)
    shown = found if wanted.include_products else replace(found, products=[])
    return respond(await service.aside(session_id, lambda: answer(shown)))
