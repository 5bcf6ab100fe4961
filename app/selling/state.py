"""The part of a session that changes as it sells."""

from dataclasses import dataclass, fields
from datetime import UTC, datetime
from decimal import Decimal
from operator import attrgetter
from typing import Any

from app.engine.turnout import Turnout
from app.selling.exact import ZERO
from app.selling.inventory import Inventory

_END_OF_TIME = datetime.max.replace(tzinfo=UTC)


@dataclass(slots=True)
class SessionState:
    inventory: Inventory
    created_at: datetime
    closed_at: datetime | None = None
    version: int = 0
    """The number of the last ledger entry."""
    query_count: int = 0
    booked_quantity: int = 0
    revenue: Decimal = ZERO
    time: float = 0.0
    """The last period that was used. By clock, the seconds from the opening to the last query."""
    next_expiry: datetime | None = None
    """No hold lapses before this, so most transactions need not look for lapsed holds."""
    next_snapshot: int = 1
    """The next snapshot is taken at the first quoted query with this number or a higher one."""
    policy_state: Any = None
    turnout: Turnout | None = None
    """The cancellations and no-shows expected of the bookings, or None if all are expected to come."""

    def copy(self) -> "SessionState":
        twin = SessionState(*_ALL_FIELDS(self))
        twin.inventory, twin.turnout = self.inventory.copy(), self.turnout and self.turnout.copy()
        return twin

    def has_lapsed_holds(self, now: datetime) -> bool:
        return self.next_expiry is not None and self.next_expiry <= now


_ALL_FIELDS = attrgetter(*(field.name for field in fields(SessionState)))


def expiry_clock(closed_at: datetime | None, now: datetime) -> datetime:
    """Return the moment to compare expiries with. In a closed session every offer and hold has expired."""
    return now if closed_at is None else _END_OF_TIME
