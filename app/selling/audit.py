"""Recomputing capacity and revenue from a session's ledger, and again from its queries."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from itertools import islice

from app.selling import exact
from app.selling.archive import Taken
from app.selling.inventory import Uses
from app.selling.ledger import DECISION_KINDS, Entry, EntryKind
from app.selling.query import Query, QueryStatus, query_id
from app.selling.state import SessionState

# A report stops after this many differences of one kind. It is a judgement of how many anyone will read.
MOST_DIFFERENCES = 100


@dataclass(frozen=True)
class StoredSession:
    """The state and the definition that are stored for a session, which the audit checks."""

    state: SessionState
    resource_ids: Sequence[str]
    absent: Mapping[str, Taken]
    overbooking_limit: Decimal | None
    """The limit that the definition gives."""
    uses_of: Callable[[str], Uses | None]
    """Looks up a product's uses in the definition, for rows that do not carry their own."""
    next_better: Mapping[str, str] = field(default_factory=dict)
    """The definition's ladders of upgrades, as the next resource up from each."""


@dataclass(frozen=True)
class Report:
    """The audit's findings, each as a sentence for an operator."""

    differences: list[str]
    """Faults of the service or the database, among them every sale past the booking limit."""
    shortfalls: list[str]
    """Resources that are past their booking limit now, and what took them there."""


def examine(stored: StoredSession, entries: Iterable[Entry], queries: Iterable[Query]) -> Report:
    """Compare a session's stored state with its ledger, and then with its queries."""
    replay = _Replay(stored)
    found = list(islice(replay.differences(entries), MOST_DIFFERENCES))
    shortfalls = list(replay.shortfalls()) if len(found) < MOST_DIFFERENCES else []
    return Report(found + list(islice(_against_queries(stored, queries), MOST_DIFFERENCES)), shortfalls)


class _Totals:
    """The audit's own sums. It uses neither Inventory nor Session, so that it cannot share their mistakes."""

    def __init__(self, stored: StoredSession) -> None:
        self._stored = stored
        self._decimal = cache(exact.decimal)
        self.booked: dict[str, Decimal] = defaultdict(Decimal)
        self.held: dict[str, Decimal] = defaultdict(Decimal)
        self.revenue = exact.ZERO
        self.booked_quantity = 0
        self.query_count = 0

    def add(self, row: Entry | Query, booked: int, held: int) -> dict[str, Decimal]:
        """Count one row, and return the change in what is taken of each resource."""
        self.revenue = exact.add(self.revenue, row.revenue)
        self.booked_quantity += booked
        if not booked and not held:
            return {}
        uses = self._stored.uses_of(str(row.product)) if row.uses is None else row.uses
        amounts = {resource: self._decimal(amount) for resource, amount in (uses or {}).items() if amount}
        for resource, amount in amounts.items():
            self.booked[resource] = exact.add(self.booked[resource], exact.multiply(amount, booked))
            self.held[resource] = exact.add(self.held[resource], exact.multiply(amount, held))
        return {resource: exact.multiply(amount, booked + held) for resource, amount in amounts.items()}

    def taken(self, resource: str) -> Decimal:
        return exact.add(self.booked[resource], self.held[resource])

    def compare(self, source: str) -> Iterator[str]:
        stored, inventory = self._stored, self._stored.state.inventory
        for name in ("revenue", "booked_quantity", "query_count"):
            yield from _compare(name, getattr(stored.state, name), getattr(self, name), source)
        present = dict(zip(stored.resource_ids, map(Taken, inventory.booked, inventory.held), strict=False))
        amounts = dict.fromkeys(self.booked, Taken()) | dict(stored.absent) | present
        for resource, taken in amounts.items():
            yield from _compare(f"booked of {resource!r}", taken.booked, self.booked[resource], source)
            yield from _compare(f"held of {resource!r}", taken.held, self.held[resource], source)


class _Replay:
    """Reads the ledger in order, and checks each entry against the booking limits of its time."""

    def __init__(self, stored: StoredSession) -> None:
        self._stored = stored
        self._totals = _Totals(stored)
        self._capacity: dict[str, Decimal] = {}
        self._overbooking_limit = exact.ZERO
        self._better: dict[str, str] = {}
        self._plainer: dict[str, str] = {}
        self._given_back: dict[str, Decimal] = {}
        self._causes: dict[str, dict[str, None]] = {}

    def differences(self, entries: Iterable[Entry]) -> Iterator[str]:
        last, stored = 0, self._stored
        for entry in entries:
            if entry.number != last + 1:
                yield f"the ledger has no entry {last + 1}"
            last = entry.number
            if entry.product is None:
                self._edit(entry)
            else:
                yield from self._move(entry)
        inventory = stored.state.inventory
        yield from _compare("the last entry", stored.state.version, last, "the ledger")
        capacity = dict(zip(stored.resource_ids, inventory.capacity, strict=False))
        for resource in capacity | self._capacity:
            name = f"capacity of {resource!r}"
            yield from _compare(name, capacity.get(resource), self._capacity.get(resource), "the ledger")
        limit = inventory.overbooking_limit or 0
        yield from _compare("the overbooking limit", limit, self._overbooking_limit, "the ledger")
        yield from _compare("the overbooking limit", limit, stored.overbooking_limit or 0, "the definition")
        for name in self._better | dict(stored.next_better):
            said = stored.next_better.get(name), self._better.get(name)
            yield from _compare(f"the upgrade of {name!r}", *said, "the ledger")
        yield from self._totals.compare("the ledger")

    def shortfalls(self) -> Iterator[str]:
        for resource in self._capacity:
            if self._is_short(resource):
                taken, limit = self._taken(resource), self._limit(resource)
                causes = " and ".join(self._causes.get(resource, ()))
                yield f"{self._named(resource)} has a shortfall, {taken:f} taken of {limit:f}, from {causes}"

    def _edit(self, entry: Entry) -> None:
        detail = entry.detail or {}
        changed = {name: Decimal(amount) for name, amount in detail.get("capacity", {}).items()}
        lowered = [name for name, amount in changed.items() if amount < self._capacity.get(name, amount)]
        self._capacity |= changed
        for name in detail.get("retired_resources", ()):
            self._capacity.pop(name, None)
            self._better.pop(name, None)
        relinked = detail.get("next_better", {})
        if relinked or detail.get("retired_resources"):
            self._better = {lower: upper for lower, upper in (self._better | relinked).items() if upper}
            self._plainer = {upper: lower for lower, upper in self._better.items()}
        for name in relinked.keys() - changed.keys():
            for rung in _chain(name, self._plainer):
                self._blame(rung, "a change of the upgrades")
        if "overbooking_limit" in detail:
            limit, self._overbooking_limit = self._overbooking_limit, Decimal(detail["overbooking_limit"])
            for name in self._capacity:
                self._blame(name, "a lower overbooking limit" if self._overbooking_limit < limit else None)
        for name in changed:
            for rung in _chain(name, self._plainer):
                late = None if rung in self._causes else "bookings from before it was listed"
                self._blame(rung, "a cut in capacity" if name in lowered else late)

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
        by_rung: dict[str, Decimal] = {}
        for resource, amount in change.items():
            for rung in _chain(resource, self._plainer):
                by_rung[rung] = exact.add(by_rung.get(rung, 0), amount)
        for resource, amount in by_rung.items():
            cause = excuse if amount > 0 else None
            if not excuse and (amount > 0 or confirms_hold):
                # A confirmed hold takes no more than it had, so other holds do not count against it.
                taken = self._taken(resource, with_holds=not confirms_hold)
                if taken > (limit := self._limit(resource)):
                    cause, name = "overselling", self._named(resource)
                    yield f"entry {entry.number} oversold {name}: {taken:f} taken of {limit:f}"
            self._blame(resource, cause)

    def _blame(self, resource: str, cause: str | None) -> None:
        """Remember a cause of the resource's shortfall, or forget all causes if the shortfall has gone."""
        if (cause or resource in self._causes) and not self._is_short(resource):
            self._causes.pop(resource, None)
        elif cause:
            self._causes.setdefault(resource, {})[cause] = None

    def _is_short(self, resource: str) -> bool:
        return resource in self._capacity and self._taken(resource) > self._limit(resource)

    def _taken(self, resource: str, with_holds: bool = True) -> Decimal:
        """Return what is taken of a resource and of all better ones on its ladder."""
        taken = self._totals.taken if with_holds else self._totals.booked.__getitem__
        return exact.total(map(taken, _chain(resource, self._better)))

    def _named(self, resource: str) -> str:
        return f"{resource!r} with its upgrades" if resource in self._better else repr(resource)

    def _limit(self, resource: str) -> Decimal:
        rungs = _chain(resource, self._better)
        capacity = exact.total(self._capacity.get(each, exact.ZERO) for each in rungs)
        return exact.add(capacity, exact.multiply(capacity, self._overbooking_limit))


def _chain(resource: str, links: Mapping[str, str]) -> list[str]:
    """Return a resource and those that the links lead to in turn. A damaged ledger's circle ends it."""
    chain = [resource]
    while (following := links.get(chain[-1])) and following not in chain:
        chain.append(following)
    return chain


def _against_queries(stored: StoredSession, queries: Iterable[Query]) -> Iterator[str]:
    totals = _Totals(stored)
    by_reference: dict[str, str] = {}
    for query in queries:
        totals.query_count += 1
        booked = query.standing_quantity if query.status is QueryStatus.BOOKED else 0
        held = query.standing_quantity if query.status is QueryStatus.HELD else 0
        totals.add(query, booked, held)
        if query.reference is not None and (booked or held):
            name = query.order_id or query_id(query.number)
            if (first := by_reference.setdefault(query.reference, name)) != name:
                yield f"{first} and {name} both stand under the reference {query.reference!r}"
    yield from totals.compare("the queries")


def _compare(name: str, stored: object, recomputed: object, source: str) -> Iterator[str]:
    if stored != recomputed:
        first, second = ("missing" if each is None else each for each in (stored, recomputed))
        yield f"{name} is {first} in the session but {second} by {source}"
