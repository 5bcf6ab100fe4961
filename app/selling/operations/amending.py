"""Changing a booking or a hold in one step, so that a refusal leaves it standing."""

from dataclasses import dataclass, fields, replace
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any

from app.engine.arrays import Floats
from app.engine.policies import Basis, Quote
from app.selling import exact, limits
from app.selling.catalogs.catalog import Listing
from app.selling.errors import Conflict, conflict, invalid
from app.selling.inventory import Usage, Uses
from app.selling.ledger import EntryKind, Movement
from app.selling.query import Query, QueryStatus, query_id
from app.selling.requests import Amendment
from app.selling.session import Session
from app.selling.state import expiry_clock


def amend(session: Session, query: Query, amendment: Amendment, now: datetime) -> Query:
    """Amend a booking or a hold, and return it. A preview returns an amended copy and changes nothing."""
    return _amend(session, query, amendment, now, since=session.selling_moment(amendment.at, now))


def correct(session: Session, query: Query, amendment: Amendment, now: datetime) -> Query:
    """Amend a booking from its beginning, as when an export shows what it really was."""
    return _amend(session, query, amendment, now, since=None)


def _amend(
    session: Session, query: Query, amendment: Amendment, now: datetime, since: datetime | None
) -> Query:
    if (amendment.product, amendment.quantity, amendment.value) == (None, None, None):
        raise invalid("nothing to change; send `product`, `quantity` or `value`")
    status = query.status_at(expiry_clock(session.state.closed_at, now))
    if status not in (QueryStatus.BOOKED, QueryStatus.HELD):
        detail = f"query {query_id(query.number)} is {status}; only a booking or a hold can be amended"
        raise Conflict(f"query_{status}", detail)
    amended = _restated(session, query, amendment, now, since)
    if _terms(amended) == _terms(query):
        return query
    more = _more(amended, _needs(query))
    if more:
        session.require_open()
    if not amendment.force:
        session.catalog.require_allowed(query, amended)
        if more:
            _Judgement(session, query, amended, more, amendment, now).make()
    _set_unit_terms(session, amended)
    if amendment.preview:
        return amended
    _apply(session, query, amended, forced=bool(more) and amendment.force, now=now)
    return query


def _restated(
    session: Session, query: Query, amendment: Amendment, now: datetime, since: datetime | None
) -> Query:
    """Return a copy of the query with the amendment's product, quantity and total, not yet judged."""
    product, quantity = amendment.product or query.product, amendment.quantity or query.standing_quantity
    uses = query.uses
    if product != query.product:
        uses = session.catalog.uses_when_amended(query, product, since) or session.uses_of({product}).get(
            product
        )
    if uses is None:
        raise invalid(session.catalog.why_unknown(product), "product")
    if amendment.value is None:
        total = exact.portion(query.standing_total, quantity, query.standing_quantity, session.catalog.tick)
    else:
        total = exact.decimal(amendment.value)
    if total > limits.AMOUNT and total > query.standing_total:
        raise invalid(f"would take the total past {limits.AMOUNT:g}", "quantity")
    return replace(
        query,
        product=product,
        quantity=quantity,
        total=total,
        uses=uses,
        cancelled_quantity=0,
        cancelled_total=exact.ZERO,
        threshold=None,
        basis=None,
        bid_prices={},
        amended_at=session.moment(amendment.at, now),
    )


def _terms(query: Query) -> tuple[str, int, Decimal]:
    return query.product, query.standing_quantity, query.standing_total


def _needs(query: Query) -> dict[str, Decimal]:
    uses: Uses = query.uses or {}
    return {name: exact.multiply(exact.decimal(each), query.standing_quantity) for name, each in uses.items()}


def _more(amended: Query, had: dict[str, Decimal]) -> dict[str, Decimal]:
    """Return the extra amount that the amended booking needs of each resource, where it needs more."""
    growth = {name: exact.subtract(need, had.get(name, 0)) for name, need in _needs(amended).items()}
    return {name: amount for name, amount in growth.items() if amount > 0}


@dataclass
class _Judgement:
    """Judges the amended booking like a new query, as if the old booking had never been made.

    Only a resource of which it needs more can cause a refusal. The booking keeps what it already has, even
    of nights that have passed or that show a shortfall.
    """

    session: Session
    query: Query
    amended: Query
    more: dict[str, Decimal]
    amendment: Amendment
    now: datetime

    @cached_property
    def _listing(self) -> Listing | None:
        """Return the amended product's listing, if it is on sale and takes just what the booking will."""
        catalog = self.session.catalog
        listing = catalog.products.get(self.amended.product)
        return listing if listing and catalog.named(listing.usage) == self.amended.uses else None

    def make(self) -> None:
        """Set the threshold, and in price mode the total unless one was given. Refuse a total too low."""
        session, amended, catalog = self.session, self.amended, self.session.catalog
        time = session.time_at(session.moment(self.amendment.at, self.now))
        self._require_room(time)
        quote = self._quote(time)
        amended.threshold, amended.basis = float(quote.threshold), str(quote.basis)
        amended.bid_prices = session.bid_prices_of(catalog.usage_of(amended.uses or {}), quote)
        least = exact.decimal(amended.threshold)
        if catalog.mode == "price" and self._listing:
            if quote.price is None:
                detail = f"the capacity it takes is worth {least:f}, more than the price rules allow"
                raise Conflict("below_threshold", detail)
            least = exact.multiply(exact.nearest_tick(quote.price, catalog.tick), amended.quantity)
            if self.amendment.value is None:
                amended.total = least
        if amended.standing_total < least:
            required = exact.up_to_tick(least, catalog.tick)
            detail = f"a total of {amended.total:f} is too low for this change; {required:f} would do"
            refusal = conflict("below_threshold", detail, "value")
            refusal.facts["required_total"] = float(required)
            raise refusal

    def _require_room(self, time: float) -> None:
        session, catalog, product = self.session, self.session.catalog, self.amended.product
        uses = self.amended.uses or {}
        moment = session.selling_moment(self.amendment.at, self.now)
        ended = [name for name in uses if name not in catalog.resources]
        ended += session.names(session.passed(catalog.usage_of(uses), time, moment))
        if late := [name for name in ended if name in self.more]:
            raise Conflict("resource_passed", f"not on sale now: {', '.join(late)}")
        # A stay under way may be extended or moved, though products that begin in the past are not listed.
        if not ended and not self._listing:
            if product not in catalog.products and catalog.uses_of(product) is not None:
                raise Conflict("product_retired", catalog.why_unknown(product))
            raise Conflict("product_retired", f"{product!r} is no longer sold as it was booked")
        if self._listing and self._listing.closed:
            raise Conflict("product_closed", f"{product!r} is closed")
        if closed := catalog.closed_among(resource for resource, _ in self._usage(self.more)):
            raise Conflict("product_closed", f"closed: {', '.join(session.names(closed))}")
        # What it gives back counts too: on a ladder, the room that it leaves may be the one that it needs.
        less = {
            name: amount.copy_negate() for name, amount in _more(self.query, _needs(self.amended)).items()
        }
        growth = self._usage(self.more | less)
        if lacking := session.names(session.state.inventory.lacking(growth, 1)):
            refusal = Conflict("no_capacity", f"not enough left of {', '.join(lacking)}, at any total")
            refusal.facts["lacking"] = lacking
            raise refusal

    def _quote(self, time: float) -> Quote:
        session, amended, catalog = self.session, self.amended, self.session.catalog
        remaining, listing = self._given_back(), self._listing
        with session.trial():
            session.policy.advance(remaining, time)
            if listing:
                return session.policy.quote(listing.index, amended.quantity, remaining, time)
            bid_prices = session.policy.outlook(remaining, time, ()).bid_prices
        usage = session.state.inventory.constrained(catalog.usage_of(amended.uses or {}))
        cost = amended.quantity * sum(float(amount) * bid_prices.item(resource) for resource, amount in usage)
        return Quote(cost, None, bid_prices, Basis.BID_PRICES)

    def _given_back(self) -> Floats:
        """Return the capacity that would remain if the old booking were given back."""
        session, inventory = self.session, self.session.state.inventory
        remaining = session.on_sale(self.now).copy()
        needs = dict(inventory.constrained(self._usage(_needs(self.amended))))
        for constraint, had in inventory.constrained(self._usage(_needs(self.query))):
            room = exact.add(inventory.unclaimed(constraint), had)
            remaining[constraint] = float(max(room, needs.get(constraint, exact.ZERO)))
        return remaining

    def _usage(self, amounts: dict[str, Decimal]) -> Usage:
        """Return amounts by resource number, leaving out the resources that have retired."""
        resources = self.session.catalog.resources
        return tuple((resources[name], amount) for name, amount in amounts.items() if name in resources)


def _set_unit_terms(session: Session, amended: Query) -> None:
    total = amended.standing_total
    if session.catalog.mode == "accept":
        amended.value = float(total)
    else:
        price = exact.portion(total, 1, amended.quantity, session.catalog.tick)
        amended.price = price if exact.multiply(price, amended.quantity) == total else None


def _apply(session: Session, query: Query, amended: Query, forced: bool, now: datetime) -> None:
    """Store the amendment. A change of product makes two entries, since each counts units of one product."""

    def post(units: int, money: Decimal, detail: dict[str, Any]) -> None:
        if query.status is QueryStatus.BOOKED:
            session.post(EntryKind.AMENDED, query, now, Movement(booked=units, revenue=money), detail=detail)
        else:
            session.post(EntryKind.AMENDED, query, now, Movement(held=units), detail=detail)

    product, quantity, total = _terms(query)
    detail: dict[str, Any] = {"previous": {"product": product, "quantity": quantity, "total": f"{total:f}"}}
    if forced:
        detail["forced"] = True
    if amended.product != product:
        post(-quantity, exact.subtract(0, total), {"becomes": amended.product})
        quantity, total = 0, exact.ZERO
    for field in fields(Query):
        setattr(query, field.name, getattr(amended, field.name))
    post(query.quantity - quantity, exact.subtract(query.standing_total, total), detail)
