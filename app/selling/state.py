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
    """The last period taken, or by clock the last query's seconds since opening."""
    next_expiry: datetime | None = None
    """No hold lapses before this, so most transactions need not look for lapsed holds."""
    next_snapshot: int = 1
    """The number of the query from which on the next snapshot is due."""
    policy_state: Any = None
    turnout: Turnout | None = None
    """What will not come of all that stands. None if the catalog expects every booking to come."""

    def copy(self) -> "SessionState":
        twin = SessionState(*_ALL_FIELDS(self))
        twin.inventory, twin.turnout = self.inventory.copy(), self.turnout and self.turnout.copy()
        return twin

    def has_lapsed_holds(self, now: datetime) -> bool:
        return self.next_expiry is not None and self.next_expiry <= now


_ALL_FIELDS = attrgetter(*(field.name for field in fields(SessionState)))


def expiry_clock(closed_at: datetime | None, now: datetime) -> datetime:
    """The moment against which expiries are read: closing a session ends every offer and hold."""
    return now if closed_at is None else _END_OF_TIME
