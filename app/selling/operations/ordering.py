"""Orders: queries, in one session or several, that are sold together or not at all.

Every step first tries all the queries and takes the trial back, so a refusal leaves every session as it was.
"""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from app.engine.policies import Quote
from app.selling import exact
from app.selling.catalogs.catalog import Listing
from app.selling.errors import Conflict, Refusal, invalid, pointed
from app.selling.inventory import Usage
from app.selling.operations import cancelling, confirming
from app.selling.query import Decision, Query, QueryStatus, Reason
from app.selling.requests import OrderCancellation, OrderRequest, QueryRequest
from app.selling.session import Session
from app.selling.state import expiry_clock

# If an order's queries differ in status, the order has the first status in this list that any of them has.
_STATUSES = (
    *(QueryStatus.BOOKED, QueryStatus.HELD, QueryStatus.OFFERED),
    *(QueryStatus.CANCELLED, QueryStatus.EXPIRED, QueryStatus.REJECTED),
)


class Line(NamedTuple):
    """One query of an order, with its session."""

    session: Session
    query: Query

    def status_at(self, now: datetime) -> QueryStatus:
        return self.query.status_at(expiry_clock(self.session.state.closed_at, now))


@dataclass
class _Trial:
    session: Session
    request: QueryRequest
    listing: Listing
    time: float


def order_status(statuses: Sequence[QueryStatus]) -> QueryStatus:
    return next(status for status in _STATUSES if status in statuses)


def place(sessions: Sequence[Session], request: OrderRequest, order_id: str, now: datetime) -> list[Line]:
    """Decide an order. Each query is judged in its entry of `sessions`, as if those before it were sold."""
    trials = _admit(sessions, request, now)
    judged: list[tuple[Query, Quote | None]] = []
    with ExitStack() as undo:
        for trial in trials:
            query, quote = trial.session.judge(trial.request, trial.listing, trial.time, now)
            if quote:
                _set_aside(undo, trial.session, trial.listing.usage, booked=0, held=query.quantity)
            judged.append((query, quote))
    queries = [query for query, _ in judged]
    if is_sold := _is_sold(queries):
        _sell(queries, request.hold_seconds)
    else:
        for trial, query in zip(trials, queries, strict=True):
            trial.session.policy.state = trial.session.state.policy_state
            _reject(query)
    for trial, (query, quote) in zip(trials, judged, strict=True):
        query.order_id = order_id
        trial.session.enter(query, trial.listing, quote if is_sold else None, trial.time)
    return list(map(Line, sessions, queries))


def confirm(lines: Sequence[Line], now: datetime) -> None:
    """Book all of an order. Confirming again changes nothing, whatever has become of its queries since."""
    if any(query.status is QueryStatus.BOOKED for _, query in lines):
        return
    uses = []
    with ExitStack() as undo:
        for position, (session, query) in enumerate(lines):
            try:
                uses.append(confirming.check(session, query, now))
            except Conflict as refusal:
                raise Conflict(
                    refusal.code, f"result {position + 1} of the order: {refusal.detail}"
                ) from None
            units, usage = query.standing_quantity, session.catalog.usage_of(uses[-1])
            _set_aside(undo, session, usage, units, -units if query.status is QueryStatus.HELD else 0)
    for (session, query), each in zip(lines, uses, strict=True):
        confirming.book(session, query, each, now)


def cancel(lines: Sequence[Line], terms: OrderCancellation, now: datetime) -> None:
    """Cancel all that is left of an order. The fee is taken from its queries, starting with the first."""
    status = order_status([line.status_at(now) for line in lines])
    fee = None if terms.fee is None else exact.decimal(terms.fee)
    if status is QueryStatus.CANCELLED:
        cancelling.check_repeat("the order", [query for _, query in lines], fee, terms.no_show)
        return
    if status in (QueryStatus.REJECTED, QueryStatus.EXPIRED):
        raise Conflict(f"query_{status}", f"the order is {status}; there is nothing to cancel")
    left = [line for line in lines if line.status_at(now) is status]
    cancelling.check_terms(status, exact.total(query.standing_total for _, query in left), fee, terms.no_show)
    unpaid = fee or exact.ZERO
    for session, query in left:
        kept = min(unpaid, query.standing_total)
        unpaid = exact.subtract(unpaid, kept)
        cancelling.cancel(
            session, query, now, cancelling.CancellationTerms(None, kept, terms.no_show, terms.at)
        )


def _admit(sessions: Sequence[Session], order: OrderRequest, now: datetime) -> list[_Trial]:
    trials, currency = [], None
    periods_taken = {session: session.state.time for session in sessions}
    for position, (session, asked) in enumerate(zip(sessions, order.queries, strict=True)):
        given = {name: value for name, value in asked if name != "session"}
        request = QueryRequest(**given, hold_seconds=order.hold_seconds, reference=order.reference)
        try:
            session.require_open()
            listing, time = session.admit(request, periods_taken[session], now)
            currency = currency or session.catalog.currency
            if session.catalog.currency not in (None, currency):
                detail = f"sells in {session.catalog.currency}, and an earlier query's session in {currency}"
                raise invalid(detail, "session")
        except Refusal as refusal:
            # The reference is the order's own field.
            if refusal.code != "reference_in_use":
                pointed(refusal, "queries", position)
            raise
        periods_taken[session] = time + 1
        trials.append(_Trial(session, request, listing, time))
    return trials


def _set_aside(undo: ExitStack, session: Session, usage: Usage, booked: int, held: int) -> None:
    session.state.inventory.move(usage, booked, held)
    undo.callback(session.state.inventory.move, usage, -booked, -held)


def _is_sold(queries: Sequence[Query]) -> bool:
    """Return whether every query fits and has a value or a price, and the values cover the thresholds."""
    if any(query.threshold is None or (query.value is None and query.price is None) for query in queries):
        return False
    margins = (
        exact.subtract(exact.decimal(query.value), exact.decimal(query.threshold or 0.0))
        for query in queries
        if query.value is not None
    )
    return exact.total(margins) >= 0


def _sell(queries: Sequence[Query], hold_seconds: float | None) -> None:
    """Give all the queries one status and one expiry. If any has a price, the whole order is an offer."""
    expires_at = min((query.expires_at for query in queries if query.expires_at), default=None)
    if hold_seconds:
        status = QueryStatus.HELD
    else:
        status = QueryStatus.BOOKED if expires_at is None else QueryStatus.OFFERED
    for query in queries:
        if query.decision is Decision.REJECT:
            query.decision, query.reason = Decision.ACCEPT, Reason.ORDER_ACCEPTED
            query.total = exact.decimal(query.value or 0.0)
        query.status, query.expires_at = status, expires_at


def _reject(query: Query) -> None:
    if query.decision is not Decision.REJECT:
        query.decision, query.status, query.reason = (
            Decision.REJECT,
            QueryStatus.REJECTED,
            Reason.ORDER_REJECTED,
        )
        query.price = query.total = query.expires_at = None
