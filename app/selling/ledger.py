"""What a session writes down: an entry for every change, and now and then a snapshot for charts."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from typing import Any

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
    CLOSED = "closed"


DECISION_KINDS = (EntryKind.BOOKED, EntryKind.REJECTED, EntryKind.OFFERED, EntryKind.HELD)


@dataclass(slots=True)
class Entry:
    """`booked` and `held` are changes in units of the product, and `revenue` is a change too."""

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
    """Of one unit, if the entry moves any. Rows of schema 0001 have none, and go by the definition."""


@dataclass(slots=True)
class Snapshot:
    """Remaining capacity and bid prices, by resource, as one query met them."""

    query: int
    time: float
    created_at: datetime
    revenue: Decimal
    remaining: list[float]
    bid_prices: list[float]
    at: datetime | None = None
    resources: list[str] | None = None
    """The ids that the lists go by, once they are no longer the session's."""


@dataclass(slots=True)
class Changes:
    """Everything that must commit together with the session's new state."""

    entries: list[Entry] = field(default_factory=list)
    new_queries: dict[int, Query] = field(default_factory=dict)
    changed_queries: dict[int, Query] = field(default_factory=dict)
    snapshots: list[Snapshot] = field(default_factory=list)
