"""The state of a sale from which its future is simulated."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Self

import numpy as np

from app.engine.arrays import Floats
from app.selling import exact
from app.selling.definition import SessionDefinition
from app.selling.session import Session


@dataclass(frozen=True)
class Start:
    """Small and picklable. Policies begin afresh from it, as they do after an edit."""

    remaining: tuple[Decimal, ...]
    """What is neither booked nor held, by resource."""
    time: float = 0.0
    """The periods already taken, or by clock the seconds since opening."""

    @classmethod
    def opening(cls, definition: SessionDefinition) -> Self:
        return cls(tuple(exact.decimal(resource.capacity) for resource in definition.resources))

    @classmethod
    def of(cls, session: Session, now: datetime) -> Self:
        """Where a live session stands."""
        inventory = session.state.inventory
        return cls(tuple(map(inventory.free, range(len(inventory.capacity)))), session.present_time(now))

    def remaining_array(self) -> Floats:
        return np.array(self.remaining, dtype=float)
