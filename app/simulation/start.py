"""A start is the state of a sale from which its future is simulated."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple, Self

import numpy as np

from app.engine.arrays import Floats
from app.engine.ladders import NO_RUNG
from app.engine.turnout import Fate
from app.selling import exact
from app.selling.definitions.definition import SessionDefinition
from app.selling.inventory import Usage
from app.selling.session import Session

_SURE = Fate(0.0, 0.0, 0.0)


class StandingBooking(NamedTuple):
    """A booking or a hold that was made before the start."""

    usage: Usage
    units: int
    fate: Fate


@dataclass(frozen=True)
class Start:
    """The state from which a simulation runs. It can be pickled, and policies begin afresh from it."""

    remaining: tuple[Decimal, ...]
    """The capacity of each resource that is neither booked nor held, nor needed for an upgrade."""
    time: float = 0.0
    """The periods already taken, or by clock the seconds since opening."""
    capacity: tuple[Decimal, ...] | None = None
    """Each resource's whole capacity, if bookings may cancel or not come. Otherwise `remaining` is used."""
    standing: tuple[StandingBooking, ...] = ()

    @classmethod
    def opening(cls, definition: SessionDefinition) -> Self:
        return cls(tuple(exact.decimal(resource.capacity) for resource in definition.resources))

    @classmethod
    def of(cls, session: Session, now: datetime) -> Self:
        """Return the present state of a live session."""
        catalog, inventory, time = session.catalog, session.state.inventory, session.present_time(now)
        remaining = tuple(
            exact.subtract(inventory.free(resource), 0 if better == NO_RUNG else inventory.free(better))
            for resource, better in enumerate(catalog.ladders.better)
        )
        if not catalog.has_risks:
            return cls(remaining, time)
        standing = []
        for query in sorted(session.archive.standing(), key=lambda query: query.number):
            if usage := catalog.usage_of(query.uses or {}):
                fate = Fate(*(np.asarray(each, float).item() for each in catalog.fate_of(query) or _SURE))
                standing.append(StandingBooking(usage, query.standing_quantity, fate))
        return cls(remaining, time, tuple(inventory.capacity), tuple(standing))

    @property
    def whole_capacity(self) -> tuple[Decimal, ...]:
        return self.capacity or self.remaining

    def remaining_array(self) -> Floats:
        return np.array(self.remaining, dtype=float)
