"""Recomputing capacity and revenue from a session's ledger, and again from its queries."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import islice

from app.selling import exact
from app.selling.definition import SessionDefinition
from app.selling.ledger import DECISION_KINDS, Entry
from app.selling.query import Query, QueryStatus
from app.selling.state import SessionState

MOST_DIFFERENCES = 100


class _Totals:
    """Sums kept apart from Inventory and Session, so that the audit does not share their mistakes."""

    def __init__(self, definition: SessionDefinition) -> None:
        self.uses = {
            product.id: {
                resource: exact.decimal(amount) for resource, amount in product.uses.items() if amount
            }
            for product in definition.products
        }
        self.booked = dict.fromkeys((resource.id for resource in definition.resources), exact.ZERO)
        self.held = self.booked.copy()
        self.revenue = exact.ZERO
        self.booked_quantity = 0
        self.query_count = 0

    def add(self, product: str, booked: int, held: int, revenue: Decimal) -> None:
        self.revenue = exact.add(self.revenue, revenue)
        self.booked_quantity += booked
        for resource, amount in self.uses.get(product, {}).items() if booked or held else ():
            self.booked[resource] = exact.add(self.booked[resource], exact.multiply(amount, booked))
            self.held[resource] = exact.add(self.held[resource], exact.multiply(amount, held))

    def compare(self, state: SessionState, source: str) -> Iterator[str]:
        for name in ("revenue", "booked_quantity", "query_count"):
            yield from _compare(name, getattr(state, name), getattr(self, name), source)
        for index, resource in enumerate(self.booked):
            yield from _compare(
                f"booked of {resource!r}", state.inventory.booked[index], self.booked[resource], source
            )
            yield from _compare(
                f"held of {resource!r}", state.inventory.held[index], self.held[resource], source
            )


def differences(
    definition: SessionDefinition, state: SessionState, entries: Iterable[Entry], queries: Iterable[Query]
) -> list[str]:
    """In plain words; empty if all agrees."""
    found = list(islice(_against_ledger(definition, state, entries), MOST_DIFFERENCES))
    return found + list(islice(_against_queries(definition, state, queries), MOST_DIFFERENCES))


def _against_ledger(
    definition: SessionDefinition, state: SessionState, entries: Iterable[Entry]
) -> Iterator[str]:
    totals, last = _Totals(definition), 0
    capacity = dict.fromkeys(totals.booked, exact.ZERO)
    for entry in entries:
        if entry.number != last + 1:
            yield f"the ledger has no entry {last + 1}"
        last = entry.number
        totals.query_count += entry.kind in DECISION_KINDS
        capacity |= {
            name: Decimal(amount) for name, amount in (entry.detail or {}).get("capacity", {}).items()
        }
        if entry.product is not None:
            totals.add(entry.product, entry.booked, entry.held, entry.revenue)
            yield from _oversold(entry, totals, capacity)
    yield from _compare("the last entry", state.version, last, "the ledger")
    for index, resource in enumerate(totals.booked):
        yield from _compare(
            f"capacity of {resource!r}", state.inventory.capacity[index], capacity[resource], "the ledger"
        )
    yield from totals.compare(state, "the ledger")


def _oversold(entry: Entry, totals: _Totals, capacity: dict[str, Decimal]) -> Iterator[str]:
    if entry.booked <= 0 and entry.held <= 0:
        return
    for resource in totals.uses.get(str(entry.product), {}):
        # A confirmed hold takes no more than it had, so other holds do not count against it.
        taken = (
            totals.booked[resource]
            if entry.held < 0
            else exact.add(totals.booked[resource], totals.held[resource])
        )
        if taken > capacity[resource]:
            yield f"entry {entry.number} oversold {resource!r}: {taken:f} taken of {capacity[resource]:f}"


def _against_queries(
    definition: SessionDefinition, state: SessionState, queries: Iterable[Query]
) -> Iterator[str]:
    totals = _Totals(definition)
    for query in queries:
        totals.query_count += 1
        booked = query.standing_quantity if query.status is QueryStatus.BOOKED else 0
        held = query.standing_quantity if query.status is QueryStatus.HELD else 0
        totals.add(query.product, booked, held, query.revenue)
    yield from totals.compare(state, "the queries")


def _compare(name: str, stored: Decimal | int, recomputed: Decimal | int, source: str) -> Iterator[str]:
    if stored != recomputed:
        yield f"{name} is {stored} in the session but {recomputed} by {source}"
