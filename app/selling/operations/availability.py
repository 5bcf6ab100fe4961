"""Answering for many items at once what a query for each would get, without booking or recording any."""

import math
from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from typing import Literal, NamedTuple

from app.engine.arrays import Floats
from app.engine.policies.base import total_of
from app.selling import exact
from app.selling.catalogs.catalog import Listing
from app.selling.errors import Refusal, invalid, pointed
from app.selling.query import Reason
from app.selling.requests import AvailabilityItem
from app.selling.session import Session

NotOnSale = Literal["session_closed", "product_retired"]


class ItemQuote(NamedTuple):
    """What a query for one item would be told, and how many units of it could be sold."""

    reason: Reason | NotOnSale
    units: int = 0
    threshold: float | None = None
    price: float | None = None

    @property
    def available(self) -> bool:
        return self.reason is Reason.MEETS_THRESHOLD or self.reason is Reason.PRICED


def availability(
    session: Session, items: Mapping[int, AvailabilityItem], max_units: int, now: datetime
) -> dict[int, ItemQuote]:
    """Answer for each item. The items and the answers are both keyed by their position in the request."""
    products = session.catalog.products
    retired = session.uses_of({item.product for item in items.values() if item.product not in products})
    quotes: dict[int, ItemQuote] = {}
    by_time: dict[float, list[tuple[int, Listing, float]]] = defaultdict(list)
    for position, item in items.items():
        if item.product in retired:
            quotes[position] = ItemQuote("product_retired")
            continue
        try:
            listing = session.listing(item.product)
            time = session.place(item.period, item.at, now, session.state.time)
            by_time[time].append((position, listing, _unit_value(session, item, listing)))
        except Refusal as refusal:
            raise pointed(refusal, "items", position) from None
    if session.state.closed_at is not None:
        return dict.fromkeys(items, ItemQuote("session_closed"))
    remaining = session.on_sale(now)
    for time, asked in by_time.items():
        with session.trial():
            session.policy.advance(remaining, time)
            page = _Page(session, remaining, time, max_units, now)
            for position, listing, value in asked:
                quotes[position] = page.quote(items[position], listing, value)
    return quotes


def _unit_value(session: Session, item: AvailabilityItem, listing: Listing) -> float:
    if session.catalog.mode == "price":
        if item.value is not None:
            raise invalid("an item in price mode brings no value; it is given a price", "value")
        return math.inf
    value = listing.fare if item.value is None else item.value
    if value is None:
        raise invalid(f"required, since {item.product!r} has no fixed fare", "value")
    return value


class _Page(NamedTuple):
    """Answers the items that are asked for at one time in the sale, which can share one solve."""

    session: Session
    remaining: Floats
    time: float
    max_units: int
    now: datetime

    def quote(self, item: AvailabilityItem, listing: Listing, value: float) -> ItemQuote:
        session, remaining, time, max_units, now = self
        moment, quantity = session.selling_moment(item.at, now), item.quantity
        most = wanted = max(max_units, quantity)
        if obstacle := session.obstacle(listing, wanted, time, moment):
            fits = obstacle[0] is Reason.NO_CAPACITY
            most = session.state.inventory.units_that_fit(listing.usage) if fits else 0
            if not most:
                return ItemQuote(obstacle[0])
        units = session.policy.units(listing.index, value, min(most, max_units), remaining, time)
        if quantity > most:
            return ItemQuote(Reason.NO_CAPACITY, units)
        quote = session.policy.quote(listing.index, quantity, remaining, time)
        threshold = float(quote.threshold)
        if quote.price is not None:
            return ItemQuote(
                Reason.PRICED, units, threshold, float(exact.nearest_tick(quote.price, session.catalog.tick))
            )
        meets = session.catalog.mode == "accept" and total_of(value, quantity) >= threshold
        return ItemQuote(Reason.MEETS_THRESHOLD if meets else Reason.BELOW_THRESHOLD, units, threshold)
