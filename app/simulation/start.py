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
        """Where a live session stands. By clock that is `now`, unless its queries named other moments."""
        state, time = session.state, session.time_at(now)
        # A horizon that has passed is being replayed with `at`, so its queries say where it stands.
        replayed = time >= session.catalog.length
        remaining = tuple(map(state.inventory.free, range(len(state.inventory.capacity))))
        return cls(remaining, state.time if replayed else max(time, state.time))

    def remaining_array(self) -> Floats:
        return np.array(self.remaining, dtype=float)
