"""A selling session, which is the unit of consistency. The service, simulations and backtests all run it.

A method either raises a Refusal and changes nothing, or changes the state and notes it in `changes`.
This module decides queries. Everything else that can be done to a session is in `operations`, and is built
on `judge`, `enter` and `post`.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from typing import Any

from app.engine.arrays import Floats
from app.engine.decomposition import BidPriceCurves, DecompositionPolicy
from app.engine.policies import Outlook, Policy, Quote
from app.engine.turnout import Turnout
from app.selling import exact
from app.selling.archive import Archive
from app.selling.catalogs.catalog import Catalog, Listing
from app.selling.definitions.horizon import ClockHorizon
from app.selling.errors import Conflict, conflict, invalid, within
from app.selling.inventory import Inventory, Usage, Uses
from app.selling.ledger import Changes, Entry, EntryKind, Movement, Snapshot
from app.selling.query import Decision, Query, QueryStatus, Reason, query_id
from app.selling.requests import QueryRequest
from app.selling.state import SessionState

# The gap between two snapshots is the number of queries so far divided by this. It is a judgement: a million
# queries leave about 550 snapshots, which is enough for a chart.
SNAPSHOT_DENSITY = 50

_NO_MOVEMENT = Movement()


class Session:
    def __init__(
        self, catalog: Catalog, policy: Policy, state: SessionState, archive: Archive | None = None
    ) -> None:
        self.catalog = catalog
        self.policy = policy
        self.state = state
        self.archive = archive or Archive()
        self.changes = Changes()
        state.inventory.follow(catalog.ladders)
        policy.state = state.policy_state
        policy.watch(state.turnout)

    @classmethod
    def open(cls, catalog: Catalog, now: datetime, executor: Executor | None = None) -> "Session":
        """Start a session with nothing sold, and write the first entry of its ledger."""
        state = SessionState(Inventory.unsold(catalog.capacity, catalog.overbooking_limit), now)
        state.turnout = catalog.count_turnout(list)
        session = cls(catalog, catalog.make_policy(catalog.capacity, executor), state)
        session.start_policy(now)
        if isinstance(core := session.policy.core, DecompositionPolicy):
            core.wait_for_tables()
        detail: dict[str, Any] = {
            "capacity": dict(zip(catalog.resource_ids, map(str, catalog.capacity), strict=True))
        }
        if catalog.overbooking_limit is not None:
            detail["overbooking_limit"] = str(catalog.overbooking_limit)
        if catalog.ladders:
            detail["next_better"] = catalog.definition.next_better
        session.note(EntryKind.OPENED, now, detail)
        return session

    def decide(self, request: QueryRequest, now: datetime) -> Query:
        """Serve the query if it fits and meets the policy's threshold. This is the paper's Algorithm 1."""
        self.require_open()
        listing, time = self.admit(request, self.state.time, now)
        query, quote = self.judge(request, listing, time, now)
        self.enter(query, listing, quote, time)
        return query

    def decide_batch(self, requests: Sequence[QueryRequest], now: datetime) -> list[Query]:
        """Decide the requests in order. All are checked first, so an invalid one changes nothing."""
        self.require_open()
        periods_taken = self.state.time
        references = Counter(request.reference for request in requests if request.reference is not None)
        self.archive.fetch_references(references)
        for position, request in enumerate(requests):
            with within("queries", position):
                periods_taken = self.admit(request, periods_taken, now)[1] + 1
                if request.reference is not None and references[request.reference] > 1:
                    raise invalid(f"{request.reference!r} is given twice", "reference")
        return [self.decide(request, now) for request in requests]

    def preview(self, request: QueryRequest, now: datetime) -> Query:
        """Return what `decide` would answer, without booking or recording anything."""
        self.require_open()
        listing, time = self.admit(request, self.state.time, now)
        with self.trial():
            return self.judge(request, listing, time, now)[0]

    def outlook(
        self, time: float, now: datetime | None = None, products: Sequence[int] | None = None
    ) -> Outlook:
        """Return the bid prices at `time`, and the terms for one unit of these products (None means all)."""
        remaining = self.on_sale(now) if now else self.state.inventory.remaining
        with self.trial():
            self.policy.advance(remaining, time)
            outlook = self.policy.outlook(remaining, time, products)
        return outlook._replace(bid_prices=self.catalog.ladders.resource_prices(outlook.bid_prices))

    def bid_price_curves(self, time: float) -> BidPriceCurves:
        if not isinstance(core := self.policy.core, DecompositionPolicy):
            raise Conflict(
                "policy_has_no_curves", "only the decomposition policy has bid prices by units left"
            )
        with self.trial():
            self.policy.advance(self.state.inventory.remaining, time)
            return core.bid_price_curves(*self.policy.as_seen(self.state.inventory.remaining, time))

    def release(self, holds: Iterable[Query], next_expiry: datetime | None, now: datetime) -> None:
        """Give back the capacity of holds that have lapsed. `next_expiry` is when the next one lapses."""
        for query in holds:
            if query.status is QueryStatus.HELD:
                query.status = QueryStatus.EXPIRED
                self.post(EntryKind.EXPIRED, query, now, Movement(held=-query.standing_quantity))
        self.state.next_expiry = next_expiry

    def close(self, holds: Iterable[Query], now: datetime) -> None:
        """End the sale, and with it the holds that are still open. Closing again changes nothing."""
        if self.state.closed_at is None:
            self.release(holds, None, now)
            self.state.closed_at = now
            self.note(EntryKind.CLOSED, now)

    def time_at(self, moment: datetime) -> float:
        """Return the engine's time for the next query, if it arrives at this moment."""
        horizon = self.catalog.horizon
        return horizon.time_of(moment) if isinstance(horizon, ClockHorizon) else self.state.time

    @property
    def is_replay(self) -> bool:
        """Whether time moves only with `at`, as it must if the horizon had passed at the opening."""
        if self.catalog.is_replay is not None:
            return self.catalog.is_replay
        return self.time_at(self.state.created_at) >= self.catalog.length

    def moment(self, at: datetime | None, now: datetime) -> datetime:
        """Return `at` if it is given, or else now. A rolling replay reads now from its own clock."""
        horizon = self.catalog.horizon
        if at is None and self.catalog.is_replay and isinstance(horizon, ClockHorizon):
            return horizon.moment_of(self.state.time)
        return (at or now).astimezone(UTC)

    def present_time(self, now: datetime) -> float:
        """Return the engine's present time. By clock that is now, unless the last query was later."""
        return self.state.time if self.is_replay else max(self.time_at(now), self.state.time)

    def selling_moment(self, at: datetime | None, now: datetime) -> datetime:
        """Return the moment to compare with `until`. Outside a replay, an early `at` reopens nothing."""
        return self.moment(at, now) if at is None or self.is_replay else max(at, now)

    def passed(self, usage: Usage, time: float, moment: datetime) -> list[int]:
        """Return those resources of `usage` whose sale has ended."""
        until = self.catalog.until
        return [
            resource
            for resource, _ in usage
            if (end := until.get(resource)) and (time >= end if isinstance(end, int) else moment > end)
        ]

    def on_sale(self, now: datetime) -> Floats:
        """Return the remaining capacity as the policy should see it.

        The catalog leaves out demand after `until`, except where that is a moment and time goes by periods.
        There, taking the resource away has the same effect from that moment on.
        """
        remaining, until = self.state.inventory.remaining, self.catalog.until
        if until and not isinstance(self.catalog.horizon, ClockHorizon):
            remaining = remaining.copy()
            remaining[[each for each, end in until.items() if not isinstance(end, int) and now > end]] = 0.0
        return remaining

    def obstacle(
        self, listing: Listing, quantity: int, time: float, moment: datetime
    ) -> tuple[Reason, list[int]] | None:
        """Return why this cannot be sold at any value, with the resources concerned, or None if it can be."""
        if listing.closed:
            return Reason.PRODUCT_CLOSED, []
        if self.catalog.until and (passed := self.passed(listing.usage, time, moment)):
            return Reason.RESOURCE_PASSED, passed
        if listing.barred_by:
            return listing.barred_by, []
        if lacking := self.state.inventory.lacking(listing.usage, quantity):
            return Reason.NO_CAPACITY, lacking
        return None

    def names(self, resources: Iterable[int]) -> list[str]:
        return [self.catalog.resource_ids[resource] for resource in resources]

    def bid_prices_of(self, usage: Usage, quote: Quote) -> dict[str, float]:
        catalog = self.catalog
        prices = catalog.ladders.resource_prices(quote.bid_prices)
        return {catalog.resource_ids[resource]: prices.item(resource) for resource, _ in usage}

    def uses_of(self, product_ids: Collection[str]) -> dict[str, Uses]:
        """Return what one unit takes, for each of these products that is known or has retired."""
        found = {name: uses for name in product_ids if (uses := self.catalog.uses_of(name)) is not None}
        return {**self.archive.retired_uses([name for name in product_ids if name not in found]), **found}

    def start_policy(self, now: datetime) -> None:
        self.policy.advance(self.on_sale(now), self.present_time(now))
        self.state.policy_state = self.policy.state

    def restart(
        self, catalog: Catalog, policy: Policy, now: datetime, turnout: Turnout | None = None
    ) -> None:
        """Continue from the present state with this catalog and a new policy.

        If the catalog is a new one, the turnout is counted again from every booking unless it is given.
        """
        state, before, after = self.state, self.catalog.horizon, catalog.horizon
        if isinstance(before, ClockHorizon) and isinstance(after, ClockHorizon) and state.query_count:
            state.time = after.time_of(before.moment_of(state.time))
        if catalog is not self.catalog:
            state.turnout = turnout or catalog.count_turnout(self.archive.standing)
        self.catalog, self.policy = catalog, policy
        state.inventory.follow(catalog.ladders)
        policy.watch(state.turnout)
        self.start_policy(now)

    def require_free(
        self, reference: str | None, order_id: str | None = None, query: Query | None = None
    ) -> None:
        """Refuse if a booking or a hold has the reference, other than this query or one of this order."""
        for other in () if reference is None else self.archive.by_reference(reference):
            if other.stands and other is not query and (order_id is None or other.order_id != order_id):
                detail = f"{reference!r} belongs to query {query_id(other.number)}, which is {other.status}"
                refusal = conflict("reference_in_use", detail, "reference")
                refusal.facts["query"] = query_id(other.number)
                raise refusal

    def require_open(self) -> None:
        if self.state.closed_at is not None:
            raise Conflict("session_closed", "the session is closed")

    def note(self, kind: EntryKind, now: datetime, detail: dict[str, Any] | None = None) -> None:
        """Enter a change that concerns no single query in the ledger."""
        self.state.version += 1
        self.changes.entries.append(Entry(self.state.version, now, kind, detail=detail))

    @contextmanager
    def trial(self) -> Iterator[None]:
        """Restore the policy's state when the block ends, so that it can be asked without effect."""
        try:
            yield
        finally:
            self.policy.state = self.state.policy_state

    def add(self, query: Query) -> None:
        """Give a new query its number. The caller must then post a ledger entry for it."""
        query.number = self.state.query_count = self.state.query_count + 1
        self.changes.new_queries[query.number] = query
        if query.reference is not None and query.stands:
            self.archive.note_reference(query)

    def enter(self, query: Query, listing: Listing, quote: Quote | None, time: float) -> None:
        """Make a query that was judged take effect."""
        state, now, usage = self.state, query.created_at, listing.usage
        self.add(query)
        state.time = time if query.period is None else time + 1
        state.policy_state = self.policy.state
        if quote and query.number >= state.next_snapshot:
            self._snapshot(query, quote, time)
        if query.status is QueryStatus.BOOKED:
            query.uses = self.catalog.named(usage)
            sold = Movement(booked=query.quantity, revenue=query.standing_total)
            self.post(EntryKind.BOOKED, query, now, sold, usage=usage)
        elif query.status is QueryStatus.HELD:
            query.uses = self.catalog.named(usage)
            self.post(EntryKind.HELD, query, now, Movement(held=query.quantity), usage=usage)
            state.next_expiry = min(filter(None, (state.next_expiry, query.expires_at)))
        else:
            self.post(EntryKind.OFFERED if query.expires_at else EntryKind.REJECTED, query, now)

    def post(
        self,
        kind: EntryKind,
        query: Query,
        now: datetime,
        movement: Movement = _NO_MOVEMENT,
        *,
        detail: dict[str, Any] | None = None,
        usage: Usage | None = None,
    ) -> None:
        """Change what is booked, held and earned, and write the ledger entry for it.

        Nothing else changes those amounts, so the ledger cannot miss a change. A caller who has the query's
        `usage` may pass it, to save converting its `uses`.
        """
        state, changes = self.state, self.changes
        booked, held, revenue = movement
        uses = query.uses if booked or held else None
        if uses is not None:
            usage = self.catalog.usage_of(uses) if usage is None else usage
            state.inventory.move(usage, booked, held)
            state.booked_quantity += booked
            self.archive.track(query)
            if state.turnout and (units := booked + held):
                self.catalog.add_to_turnout(state.turnout, query, usage, units)
            if len(usage) < len(uses):
                self._move_absent(uses, booked, held)
        if revenue:
            state.revenue = exact.add(state.revenue, revenue)
        state.version += 1
        changes.entries.append(
            Entry(state.version, now, kind, query.number, query.product, booked, held, revenue, detail, uses)
        )
        if query.number not in changes.new_queries:
            changes.changed_queries[query.number] = query

    def _move_absent(self, uses: Uses, booked: int, held: int) -> None:
        """Count in the archive what a booking takes of resources that the catalog does not have."""
        for name, each in uses.items():
            if name not in self.catalog.resources:
                amount = exact.decimal(each)
                self.archive.add_absent(name, exact.multiply(amount, booked), exact.multiply(amount, held))

    def listing(self, product_id: str) -> Listing:
        """Return the listing of a product that is on sale, or refuse with the reason why it is not."""
        listing = self.catalog.products.get(product_id)
        if listing is None:
            if self.archive.retired_uses([product_id]):
                raise invalid(f"the product {product_id!r} has retired, and is no longer sold", "product")
            raise invalid(self.catalog.why_unknown(product_id), "product")
        return listing

    def admit(self, request: QueryRequest, periods_taken: float, now: datetime) -> tuple[Listing, float]:
        """Check a request against this session, and place it in time."""
        listing, mode = self.listing(request.product), self.catalog.mode
        if mode == "accept" and request.value is None:
            raise invalid("required in accept mode", "value")
        if mode == "price" and request.value is not None:
            raise invalid("a query in price mode brings no value; it is given a price", "value")
        time = self.place(request.period, request.at, now, periods_taken)
        if request.reference is not None:
            self.require_free(request.reference)
        return listing, time

    def place(self, period: int | None, at: datetime | None, now: datetime, periods_taken: float) -> float:
        """Return the engine's time for a query that names this period or moment."""
        horizon = self.catalog.horizon
        if isinstance(horizon, ClockHorizon):
            if period is not None:
                raise invalid("this session's horizon is by clock; send `at`", "period")
            return horizon.time_of(self.moment(at, now))
        if at is not None:
            raise invalid("this session's horizon is by periods; send `period`", "at")
        if period is not None and period <= periods_taken:
            raise invalid(f"period {period} is already past; the next is {periods_taken + 1:.0f}", "period")
        return periods_taken if period is None else period - 1.0

    def judge(
        self, request: QueryRequest, listing: Listing, time: float, now: datetime
    ) -> tuple[Query, Quote | None]:
        """Return the decided query and the policy's quote, if any. Only the policy's state changes."""
        catalog = self.catalog
        by_clock = isinstance(catalog.horizon, ClockHorizon)
        query = Query(
            number=self.state.query_count + 1,
            product=request.product,
            quantity=request.quantity,
            value=request.value,
            period=None if by_clock else int(time) + 1,
            at=self.moment(request.at, now) if by_clock else None,
            past_horizon=time >= catalog.length,
            created_at=now,
            reference=request.reference,
            segment=request.segment,
        )
        if obstacle := self.obstacle(listing, request.quantity, time, self.selling_moment(request.at, now)):
            query.reason, query.lacking = obstacle[0], self.names(obstacle[1])
            return query, None
        remaining = self.on_sale(now)
        self.policy.advance(remaining, time)
        quote = self.policy.quote(listing.index, request.quantity, remaining, time)
        query.threshold, query.basis = float(quote.threshold), str(quote.basis)
        query.bid_prices = self.bid_prices_of(listing.usage, quote)
        self._apply_quote(query, quote, request.hold_seconds)
        return query, quote

    def _apply_quote(self, query: Query, quote: Quote, hold_seconds: float | None) -> None:
        lifetime = hold_seconds
        if query.value is not None and query.value >= quote.threshold:
            query.decision, query.status, query.reason = (
                Decision.ACCEPT,
                QueryStatus.BOOKED,
                Reason.MEETS_THRESHOLD,
            )
            query.total = exact.decimal(query.value)
        elif quote.price is not None:
            query.decision, query.status, query.reason = Decision.OFFER, QueryStatus.OFFERED, Reason.PRICED
            query.price = exact.nearest_tick(quote.price, self.catalog.tick)
            query.total = exact.multiply(query.price, query.quantity)
            lifetime = hold_seconds or self.catalog.offer_seconds
        else:
            return
        if hold_seconds:
            query.status = QueryStatus.HELD
        if lifetime:
            query.expires_at = query.created_at + timedelta(seconds=lifetime)

    def _snapshot(self, query: Query, quote: Quote, time: float) -> None:
        state = self.state
        state.next_snapshot = query.number + 1 + query.number // SNAPSHOT_DENSITY
        remaining = self.catalog.ladders.sellable(state.inventory.remaining).tolist()
        bid_prices = self.catalog.ladders.resource_prices(quote.bid_prices).tolist()
        self.changes.snapshots.append(
            Snapshot(query.number, time, query.created_at, state.revenue, remaining, bid_prices, query.at)
        )
