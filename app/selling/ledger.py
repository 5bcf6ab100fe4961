"""The ledger has an entry for every change to a session. Occasional snapshots beside it feed the charts."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from typing import Any, NamedTuple

from app.selling.exact import ZERO
from app.selling.inventory import Uses
from app.selling.query import Query


class EntryKind(StrEnum):
    OPENED = "opened"
    BOOKED = "booked"
    REJECTED = "rejected"
    OFFERED = "offered"
    HELD = "held"
    CONFIRMED = "confirmed"
    CANCELLED = "cancelled"
    EXPIRED = "expired"
    RECORDED = "recorded"
    AMENDED = "amended"
    CAPACITY_CHANGED = "capacity_changed"
    PRODUCT_CHANGED = "product_changed"
    SESSION_CHANGED = "session_changed"
    DEFINITION_REPLACED = "definition_replaced"
    IMPORTED = "imported"
    IMPORT_UNDONE = "import_undone"
    PUBLISHED = "published"
    CLOSED = "closed"


DECISION_KINDS = (EntryKind.BOOKED, EntryKind.REJECTED, EntryKind.OFFERED, EntryKind.HELD)


class Movement(NamedTuple):
    """A change in the units of a product that are booked and held, and in the revenue."""

    booked: int = 0
    held: int = 0
    revenue: Decimal = ZERO


@dataclass(slots=True)
class Entry:
    """One change to a session. `booked`, `held` and `revenue` are differences, as in `Movement`."""

    number: int
    created_at: datetime
    kind: EntryKind
    query: int | None = None
    product: str | None = None
    booked: int = 0
    held: int = 0
    revenue: Decimal = ZERO
    detail: dict[str, Any] | None = None
    uses: Uses | None = None
    """What one unit takes, if the entry moves units. For rows of schema 0001 the definition has to say."""


@dataclass(slots=True)
class Snapshot:
    """The remaining capacity and the bid price of each resource when one query was decided."""

    query: int
    time: float
    created_at: datetime
    revenue: Decimal
    remaining: list[float]
    bid_prices: list[float]
    at: datetime | None = None
    resources: list[str] | None = None
    """The resource ids that the two lists follow. None means that they follow the session's present ones."""


@dataclass(slots=True)
class Changes:
    """Everything that must commit together with the session's new state."""

    entries: list[Entry] = field(default_factory=list)
    new_queries: dict[int, Query] = field(default_factory=dict)
    changed_queries: dict[int, Query] = field(default_factory=dict)
    snapshots: list[Snapshot] = field(default_factory=list)
