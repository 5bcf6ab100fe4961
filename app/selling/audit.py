"""Recomputing capacity and revenue from a session's ledger, and again from its queries."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from itertools import islice

from app.selling import exact
from app.selling.archive import Taken
from app.selling.inventory import Uses
from app.selling.ledger import DECISION_KINDS, Entry, EntryKind
from app.selling.query import Query, QueryStatus, query_id
from app.selling.state import SessionState

MOST_DIFFERENCES = 100


@dataclass(frozen=True)
class Books:
    """What the session says of itself."""

    state: SessionState
    resource_ids: Sequence[str]
    absent: Mapping[str, Taken]
    overbooking_limit: Decimal | None
    """By the definition."""
    uses_of: Callable[[str], Uses | None]
    """By the definition, for rows that carry no uses."""


@dataclass(frozen=True)
class Report:
    """In plain words."""

    differences: list[str]
    """Faults of the service or the database, among them every sale past the booking limit."""
    shortfalls: list[str]
    """Resources that are past their booking limit now, and what took them there."""


def examine(books: Books, entries: Iterable[Entry], queries: Iterable[Query]) -> Report:
    replay = _Replay(books)
    found = list(islice(replay.differences(entries), MOST_DIFFERENCES))
    shortfalls = list(replay.shortfalls()) if len(found) < MOST_DIFFERENCES else []
    return Report(found + list(islice(_against_queries(books, queries), MOST_DIFFERENCES)), shortfalls)


class _Totals:
    """Sums kept apart from Inventory and Session, so that the audit does not share their mistakes."""

    def __init__(self, books: Books) -> None:
        self._books = books
        self._decimal = cache(exact.decimal)
        self.booked: dict[str, Decimal] = defaultdict(Decimal)
        self.held: dict[str, Decimal] = defaultdict(Decimal)
        self.revenue = exact.ZERO
        self.booked_quantity = 0
        self.query_count = 0

    def add(self, row: Entry | Query, booked: int, held: int) -> dict[str, Decimal]:
        """Gives the change in what is taken, by resource."""
        self.revenue = exact.add(self.revenue, row.revenue)
        self.booked_quantity += booked
        if not booked and not held:
            return {}
        uses = self._books.uses_of(str(row.product)) if row.uses is None else row.uses
        amounts = {resource: self._decimal(amount) for resource, amount in (uses or {}).items() if amount}
        for resource, amount in amounts.items():
            self.booked[resource] = exact.add(self.booked[resource], exact.multiply(amount, booked))
            self.held[resource] = exact.add(self.held[resource], exact.multiply(amount, held))
        return {resource: exact.multiply(amount, booked + held) for resource, amount in amounts.items()}

    def taken(self, resource: str) -> Decimal:
        return exact.add(self.booked[resource], self.held[resource])

    def compare(self, source: str) -> Iterator[str]:
        books, inventory = self._books, self._books.state.inventory
        for name in ("revenue", "booked_quantity", "query_count"):
            yield from _compare(name, getattr(books.state, name), getattr(self, name), source)
        present = dict(zip(books.resource_ids, map(Taken, inventory.booked, inventory.held), strict=False))
        stored = dict.fromkeys(self.booked, Taken()) | dict(books.absent) | present
        for resource, taken in stored.items():
            yield from _compare(f"booked of {resource!r}", taken.booked, self.booked[resource], source)
            yield from _compare(f"held of {resource!r}", taken.held, self.held[resource], source)


class _Replay:
    """Goes through the ledger, with the booking limits as they were at each entry."""

    def __init__(self, books: Books) -> None:
        self._books = books
        self._totals = _Totals(books)
        self._capacity: dict[str, Decimal] = {}
        self._overbooking_limit = exact.ZERO
        self._given_back: dict[str, Decimal] = {}
        self._causes: dict[str, dict[str, None]] = {}

    def differences(self, entries: Iterable[Entry]) -> Iterator[str]:
        last, books = 0, self._books
        for entry in entries:
            if entry.number != last + 1:
                yield f"the ledger has no entry {last + 1}"
            last = entry.number
            if entry.product is None:
                self._edit(entry)
            else:
                yield from self._move(entry)
        inventory = books.state.inventory
        yield from _compare("the last entry", books.state.version, last, "the ledger")
        stored = dict(zip(books.resource_ids, inventory.capacity, strict=False))
        for resource in stored | self._capacity:
            name = f"capacity of {resource!r}"
            yield from _compare(name, stored.get(resource), self._capacity.get(resource), "the ledger")
        limit = inventory.overbooking_limit or 0
        yield from _compare("the overbooking limit", limit, self._overbooking_limit, "the ledger")
        yield from _compare("the overbooking limit", limit, books.overbooking_limit or 0, "the definition")
        yield from self._totals.compare("the ledger")

    def shortfalls(self) -> Iterator[str]:
        for resource in self._capacity:
            if self._is_short(resource):
                taken, limit = self._totals.taken(resource), self._limit(resource)
                causes = " and ".join(self._causes.get(resource, ()))
                yield f"{resource!r} has a shortfall, {taken:f} taken of {limit:f}, from {causes}"

    def _edit(self, entry: Entry) -> None:
        detail = entry.detail or {}
        changed = {name: Decimal(amount) for name, amount in detail.get("capacity", {}).items()}
        lowered = [name for name, amount in changed.items() if amount < self._capacity.get(name, amount)]
        self._capacity |= changed
        for name in detail.get("retired_resources", ()):
            self._capacity.pop(name, None)
        if "overbooking_limit" in detail:
            limit, self._overbooking_limit = self._overbooking_limit, Decimal(detail["overbooking_limit"])
            for name in self._capacity:
                self._blame(name, "a lower overbooking limit" if self._overbooking_limit < limit else None)
        for name in changed:
            cause = "a cut in capacity" if name in lowered else None
            self._blame(
                name, cause or (None if name in self._causes else "bookings from before it was listed")
            )

    def _move(self, entry: Entry) -> Iterator[str]:
        totals, detail = self._totals, entry.detail or {}
        totals.query_count += entry.kind in DECISION_KINDS or entry.kind is EntryKind.RECORDED
        change = totals.add(entry, entry.booked, entry.held)
        if "becomes" in detail:
            self._given_back = change
            return
        # The two entries of a change of product are one step.
        for resource, amount in self._given_back.items():
            change[resource] = exact.add(change.get(resource, 0), amount)
        self._given_back = {}
        excuse = "recorded bookings" if entry.kind is EntryKind.RECORDED else None
        excuse = "forced amendments" if detail.get("forced") else excuse
        confirms_hold = entry.booked > 0 > entry.held
        for resource, amount in change.items():
            cause = excuse if amount > 0 else None
            if not excuse and (amount > 0 or confirms_hold):
                # A confirmed hold takes no more than it had, so other holds do not count against it.
                taken = totals.booked[resource] if confirms_hold else totals.taken(resource)
                if taken > (limit := self._limit(resource)):
                    cause = "overselling"
                    yield f"entry {entry.number} oversold {resource!r}: {taken:f} taken of {limit:f}"
            self._blame(resource, cause)

    def _blame(self, resource: str, cause: str | None) -> None:
        if (cause or resource in self._causes) and not self._is_short(resource):
            self._causes.pop(resource, None)
        elif cause:
            self._causes.setdefault(resource, {})[cause] = None

    def _is_short(self, resource: str) -> bool:
        return resource in self._capacity and self._totals.taken(resource) > self._limit(resource)

    def _limit(self, resource: str) -> Decimal:
        capacity = self._capacity.get(resource, exact.ZERO)
        return exact.add(capacity, exact.multiply(capacity, self._overbooking_limit))


def _against_queries(books: Books, queries: Iterable[Query]) -> Iterator[str]:
    totals = _Totals(books)
    bearers: dict[str, str] = {}
    for query in queries:
        totals.query_count += 1
        booked = query.standing_quantity if query.status is QueryStatus.BOOKED else 0
        held = query.standing_quantity if query.status is QueryStatus.HELD else 0
        totals.add(query, booked, held)
        if query.reference is not None and (booked or held):
            name = query.order_id or query_id(query.number)
            if (first := bearers.setdefault(query.reference, name)) != name:
                yield f"{first} and {name} both stand under the reference {query.reference!r}"
    yield from totals.compare("the queries")


def _compare(name: str, stored: object, recomputed: object, source: str) -> Iterator[str]:
    if stored != recomputed:
        first, second = ("missing" if each is None else each for each in (stored, recomputed))
        yield f"{name} is {first} in the session but {second} by {source}"
