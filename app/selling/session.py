"""A selling session: the one unit of consistency. The service, simulations and backtests all run this.

A method either raises a Refusal and changes nothing, or changes the state and notes it in `changes`.
"""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any

from app.engine.decomposition import BidPriceCurves, DecompositionPolicy
from app.engine.policies import Outlook, Policy, Quote
from app.selling import exact
from app.selling.catalog import Catalog, Listing
from app.selling.errors import Conflict, Fault, InvalidInput, invalid
from app.selling.fields import unknown
from app.selling.horizon import ClockHorizon
from app.selling.inventory import Inventory
from app.selling.ledger import Changes, Entry, EntryKind, Snapshot
from app.selling.query import Decision, Query, QueryStatus, Reason, query_id
from app.selling.requests import QueryRequest
from app.selling.state import SessionState, expiry_clock

# Snapshots are 1/50 of the queries so far apart, so a million queries leave about 550 of them.
SNAPSHOT_DENSITY = 50


class Session:
    def __init__(self, catalog: Catalog, policy: Policy, state: SessionState) -> None:
        self.catalog = catalog
        self.policy = policy
        self.state = state
        self.changes = Changes()
        policy.state = state.policy_state

    @classmethod
    def open(cls, catalog: Catalog, now: datetime, executor: Executor | None = None) -> "Session":
        capacity = [exact.decimal(resource.capacity) for resource in catalog.definition.resources]
        state = SessionState(Inventory.unsold(capacity), now)
        session = cls(catalog, catalog.make_policy(capacity, executor), state)
        session.start_policy(now)
        if isinstance(session.policy, DecompositionPolicy):
            session.policy.wait_for_tables()
        session.note(
            EntryKind.OPENED,
            now,
            {"capacity": dict(zip(catalog.resource_ids, map(str, capacity), strict=True))},
        )
        return session

    def decide(self, request: QueryRequest, now: datetime) -> Query:
        """The paper's Algorithm 1: serve the query if it fits and meets the policy's threshold."""
        self.require_open()
        listing, time = self._admit(request, self.state.time, now)
        query, quote = self._judge(request, listing, time, now)
        state = self.state
        state.query_count = query.number
        state.time = time if query.period is None else time + 1
        state.policy_state = self.policy.state
        if quote and query.number >= state.next_snapshot:
            self._snapshot(query, quote, time)
        self.changes.new_queries[query.number] = query
        if query.status is QueryStatus.BOOKED:
            self._post(EntryKind.BOOKED, query, now, booked=query.quantity, revenue=query.standing_total)
        elif query.status is QueryStatus.HELD:
            self._post(EntryKind.HELD, query, now, held=query.quantity)
            state.next_expiry = min(filter(None, (state.next_expiry, query.expires_at)))
        else:
            self._post(EntryKind.OFFERED if query.price is not None else EntryKind.REJECTED, query, now)
        return query

    def decide_batch(self, requests: Sequence[QueryRequest], now: datetime) -> list[Query]:
        self.require_open()
        periods_taken = self.state.time
        for position, request in enumerate(requests):
            try:
                periods_taken = self._admit(request, periods_taken, now)[1] + 1
            except InvalidInput as error:
                raise invalid(error.faults[0].detail, "queries", position, *error.faults[0].path) from None
        return [self.decide(request, now) for request in requests]

    def preview(self, request: QueryRequest, now: datetime) -> Query:
        """What `decide` would answer, with nothing booked or recorded."""
        self.require_open()
        listing, time = self._admit(request, self.state.time, now)
        with self._trial():
            return self._judge(request, listing, time, now)[0]

    def outlook(self, time: float) -> Outlook:
        """Bid prices, and what a query for one unit of each product would meet at that time."""
        with self._trial():
            self.policy.advance(self.state.inventory.remaining, time)
            return self.policy.outlook(self.state.inventory.remaining, time)

    def bid_price_curves(self, time: float) -> BidPriceCurves:
        if not isinstance(self.policy, DecompositionPolicy):
            raise Conflict(
                "policy_has_no_curves", "only the decomposition policy has bid prices by units left"
            )
        with self._trial():
            self.policy.advance(self.state.inventory.remaining, time)
            return self.policy.bid_price_curves(self.state.inventory.remaining, time)

    def confirm(self, query: Query, now: datetime) -> None:
        """Book an offer or a hold. Confirming a booking again changes nothing."""
        status = query.status_at(now)
        if status is QueryStatus.BOOKED:
            return
        self.require_open()
        if status not in (QueryStatus.OFFERED, QueryStatus.HELD):
            raise Conflict(
                f"query_{status}", f"query {query_id(query.number)} is {status} and cannot be confirmed"
            )
        inventory, usage = self.state.inventory, self.catalog.products[query.product].usage
        quantity, was_held = query.standing_quantity, status is QueryStatus.HELD
        lacking = (
            inventory.lacking_for_hold(usage, quantity) if was_held else inventory.lacking(usage, quantity)
        )
        if lacking:
            names = ", ".join(self.catalog.resource_ids[resource] for resource in lacking)
            raise Conflict("no_capacity", f"query {query_id(query.number)} no longer fits in {names}")
        query.status, query.expires_at = QueryStatus.BOOKED, None
        held = -quantity if was_held else 0
        self._post(EntryKind.CONFIRMED, query, now, booked=quantity, held=held, revenue=query.standing_total)

    def cancel(self, query: Query, quantity: int | None, now: datetime) -> None:
        """Cancel units of a booking, hold or offer. Cancelling all of it again changes nothing."""
        status = query.status_at(expiry_clock(self.state.closed_at, now))
        if status is QueryStatus.CANCELLED and quantity is None:
            return
        if status in (QueryStatus.REJECTED, QueryStatus.EXPIRED):
            raise Conflict(
                f"query_{status}", f"query {query_id(query.number)} is {status}; there is nothing to cancel"
            )
        quantity = quantity or query.standing_quantity
        _check_cancellable(query, quantity)
        before = query.revenue
        query.cancelled_quantity += quantity
        # Rounding the running sum, not each part, makes the parts add up to the total exactly.
        query.cancelled_total = exact.portion(
            query.total or exact.ZERO, query.cancelled_quantity, query.quantity, self.catalog.tick
        )
        if not query.standing_quantity:
            query.status, query.expires_at = QueryStatus.CANCELLED, None
        self._post(
            EntryKind.CANCELLED,
            query,
            now,
            booked=-quantity if status is QueryStatus.BOOKED else 0,
            held=-quantity if status is QueryStatus.HELD else 0,
            revenue=exact.subtract(query.revenue, before),
        )

    def release(self, holds: Iterable[Query], next_expiry: datetime | None, now: datetime) -> None:
        """Give back the capacity of holds that have lapsed. `next_expiry` is the first among the others."""
        for query in holds:
            if query.status is QueryStatus.HELD:
                query.status = QueryStatus.EXPIRED
                self._post(EntryKind.EXPIRED, query, now, held=-query.standing_quantity)
        self.state.next_expiry = next_expiry

    def close(self, holds: Iterable[Query], now: datetime) -> None:
        """End the sale, and with it the holds that are still open. Closing again changes nothing."""
        if self.state.closed_at is None:
            self.release(holds, None, now)
            self.state.closed_at = now
            self.note(EntryKind.CLOSED, now)

    def time_at(self, moment: datetime) -> float:
        """The engine's time for the next query, were it to arrive at that moment."""
        horizon = self.catalog.definition.horizon
        return horizon.time_of(moment) if isinstance(horizon, ClockHorizon) else self.state.time

    def present_time(self, now: datetime) -> float:
        """Where the sale stands. By clock that is now, unless the last query has named another moment."""
        state = self.state
        # A horizon that had passed before the session was opened can only be replayed, with `at`.
        is_replay = self.time_at(state.created_at) >= self.catalog.length
        return state.time if is_replay else max(self.time_at(now), state.time)

    def start_policy(self, now: datetime) -> None:
        self.policy.advance(self.state.inventory.remaining, self.present_time(now))
        self.state.policy_state = self.policy.state

    def require_open(self) -> None:
        if self.state.closed_at is not None:
            raise Conflict("session_closed", "the session is closed")

    def note(self, kind: EntryKind, now: datetime, detail: dict[str, Any] | None = None) -> None:
        """Enter a change that concerns no single query in the ledger."""
        self.state.version += 1
        self.changes.entries.append(Entry(self.state.version, now, kind, detail=detail))

    @contextmanager
    def _trial(self) -> Iterator[None]:
        """Leaves the policy as it was found."""
        try:
            yield
        finally:
            self.policy.state = self.state.policy_state

    def _post(
        self,
        kind: EntryKind,
        query: Query,
        now: datetime,
        booked: int = 0,
        held: int = 0,
        revenue: Decimal = exact.ZERO,
    ) -> None:
        """The only way bookings, holds and revenue move, so the ledger cannot miss a move."""
        state, changes = self.state, self.changes
        if booked or held:
            state.inventory.move(self.catalog.products[query.product].usage, booked, held)
            state.booked_quantity += booked
            state.revenue = exact.add(state.revenue, revenue)
        state.version += 1
        changes.entries.append(
            Entry(state.version, now, kind, query.number, query.product, booked, held, revenue)
        )
        if query.number not in changes.new_queries:
            changes.changed_queries[query.number] = query

    def _admit(self, request: QueryRequest, periods_taken: float, now: datetime) -> tuple[Listing, float]:
        """Check a request against this session, and place it in time."""
        definition = self.catalog.definition
        listing = self.catalog.products.get(request.product)
        if listing is None:
            raise invalid(unknown("product", request.product, self.catalog.products), "product")
        if definition.mode == "accept" and request.value is None:
            raise invalid("required in accept mode", "value")
        if definition.mode == "price" and request.value is not None:
            raise invalid("a query in price mode brings no value; it is given a price", "value")
        return listing, self.place(request.period, request.at, now, periods_taken)

    def place(self, period: int | None, at: datetime | None, now: datetime, periods_taken: float) -> float:
        """The engine's time for a query that names this period or moment."""
        horizon = self.catalog.definition.horizon
        if isinstance(horizon, ClockHorizon):
            if period is not None:
                raise invalid("this session's horizon is by clock; send `at`", "period")
            return horizon.time_of(at or now)
        if at is not None:
            raise invalid("this session's horizon is by periods; send `period`", "at")
        if period is not None and period <= periods_taken:
            raise invalid(f"period {period} is already past; the next is {periods_taken + 1:.0f}", "period")
        return periods_taken if period is None else period - 1.0

    def _judge(
        self, request: QueryRequest, listing: Listing, time: float, now: datetime
    ) -> tuple[Query, Quote | None]:
        catalog, inventory = self.catalog, self.state.inventory
        by_clock = isinstance(catalog.definition.horizon, ClockHorizon)
        query = Query(
            number=self.state.query_count + 1,
            product=request.product,
            quantity=request.quantity,
            value=request.value,
            period=None if by_clock else int(time) + 1,
            at=(request.at or now).astimezone(UTC) if by_clock else None,
            past_horizon=time >= catalog.length,
            created_at=now,
        )
        if listing.closed:
            query.reason = Reason.PRODUCT_CLOSED
            return query, None
        if lacking := inventory.lacking(listing.usage, request.quantity):
            query.reason = Reason.NO_CAPACITY
            query.lacking = [catalog.resource_ids[resource] for resource in lacking]
            return query, None
        self.policy.advance(inventory.remaining, time)
        quote = self.policy.quote(listing.index, request.quantity, inventory.remaining, time)
        query.threshold, query.basis = float(quote.threshold), str(quote.basis)
        query.bid_prices = {
            catalog.resource_ids[resource]: quote.bid_prices.item(resource) for resource, _ in listing.usage
        }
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
            lifetime = hold_seconds or self.catalog.definition.offer_seconds
        else:
            return
        if hold_seconds:
            query.status = QueryStatus.HELD
        if lifetime:
            query.expires_at = query.created_at + timedelta(seconds=lifetime)

    def _snapshot(self, query: Query, quote: Quote, time: float) -> None:
        state = self.state
        state.next_snapshot = query.number + 1 + query.number // SNAPSHOT_DENSITY
        remaining, bid_prices = state.inventory.remaining.tolist(), quote.bid_prices.tolist()
        self.changes.snapshots.append(
            Snapshot(query.number, time, query.created_at, state.revenue, remaining, bid_prices)
        )


def _check_cancellable(query: Query, quantity: int) -> None:
    if quantity > query.quantity:
        raise invalid(f"the query was for {query.quantity}, so {quantity} cannot be cancelled", "quantity")
    if quantity > query.standing_quantity:
        detail = f"only {query.standing_quantity} of {query.quantity} are left to cancel"
        raise Conflict("query_cancelled", detail, (Fault(("quantity",), detail),))
