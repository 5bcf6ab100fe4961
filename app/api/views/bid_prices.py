"""Bid prices as the API shows them: now, by units left, and over the sale so far."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from typing_extensions import TypedDict

from app.api.views.documented import documented
from app.engine.policies import Outlook
from app.selling import exact
from app.selling.catalogs.catalog import Catalog
from app.selling.definitions.horizon import ClockHorizon
from app.selling.ledger import Snapshot
from app.selling.query import query_id
from app.selling.session import Session


class Selection(NamedTuple):
    """The products and resources to show, by index."""

    products: Sequence[int]
    resources: Sequence[int]


@documented
class ResourceBidPrice(TypedDict):
    id: str
    bid_price: float
    """The value of one more unit. If none remains, any high price would do, and this is the least."""
    remaining: float


@documented
class ProductTerms(TypedDict):
    id: str
    available: bool
    """True if one unit fits, the product is not closed, and none of its resources has passed."""
    threshold: float | None
    price: float | None
    share: float
    """The share of its remaining requests that the relaxation serves."""


@documented
class BidPrices(TypedDict):
    fluid_value: float
    """The relaxation's value of what remains: an upper bound on the revenue still to be expected."""
    duality_gap: float
    resources: list[ResourceBidPrice]
    products: list[ProductTerms]


@documented
class ResourceCurve(TypedDict):
    id: str
    unit: float
    bid_prices: list[float]
    """Entry k, counted from 1, is the bid price with k x `unit` left."""


class BidPriceCurves(TypedDict):
    resources: list[ResourceCurve]


class HistoryPoint(TypedDict):
    query: str
    period: int | None
    at: datetime | None
    created_at: datetime
    revenue: float


@documented
class ResourceHistory(TypedDict):
    id: str
    remaining: list[float]
    """What remained at each point. It is 0 at points before the session had the resource."""
    bid_prices: list[float]


@documented
class History(TypedDict):
    points: list[HistoryPoint]
    """The moments of a sample of the queries. They lie further apart as the sale grows."""
    resources: list[ResourceHistory]


def bid_prices_view(
    session: Session, outlook: Outlook, selection: Selection, time: float, moment: datetime
) -> BidPrices:
    """Return the bid prices of a selection. `outlook` must have been made for the selection's products."""
    catalog, inventory = session.catalog, session.state.inventory
    resources = (
        (catalog.resource_ids[index], outlook.bid_prices.item(index), float(inventory.free(index)))
        for index in selection.resources
    )
    terms = zip(outlook.thresholds.tolist(), outlook.prices.tolist(), outlook.shares.tolist(), strict=True)
    product_ids, products = list(catalog.products), []
    for index, (threshold, price, share) in zip(selection.products, terms, strict=True):
        product_id = product_ids[index]
        listing = catalog.products[product_id]
        available = session.obstacle(listing, 1, time, moment) is None
        priced = available and not math.isnan(price)
        products.append(
            ProductTerms(
                id=product_id,
                available=available,
                threshold=threshold if available else None,
                price=float(exact.nearest_tick(price, catalog.tick)) if priced else None,
                share=share,
            )
        )
    return {
        "fluid_value": float(outlook.fluid_value),
        "duality_gap": float(outlook.duality_gap),
        "resources": [{"id": name, "bid_price": price, "remaining": left} for name, price, left in resources],
        "products": products,
    }


def history_view(catalog: Catalog, resources: list[int], snapshots: Iterable[Snapshot]) -> History:
    horizon = catalog.definition.horizon
    points = []
    series = [
        ResourceHistory(id=catalog.resource_ids[index], remaining=[], bid_prices=[]) for index in resources
    ]
    for snapshot in snapshots:
        at = (snapshot.at or horizon.moment_of(snapshot.time)) if isinstance(horizon, ClockHorizon) else None
        points.append(
            HistoryPoint(
                query=query_id(snapshot.query),
                period=None if at else int(snapshot.time) + 1,
                at=at,
                created_at=snapshot.created_at,
                revenue=float(snapshot.revenue),
            )
        )
        then = {name: index for index, name in enumerate(snapshot.resources or ())} or catalog.resources
        for history in series:
            index = then.get(history["id"])
            history["remaining"].append(0.0 if index is None else snapshot.remaining[index])
            history["bid_prices"].append(0.0 if index is None else snapshot.bid_prices[index])
    return {"points": points, "resources": series}
