"""What was read from a seller's file, for a rolling session."""

from dataclasses import dataclass

from app.history.bookings import Bookings
from app.importing.references import is_made_up


@dataclass(frozen=True)
class Export:
    bookings: Bookings
    """Made before `seen`. Each has a reference."""
    seen: float
    """What happened from this day on is not known yet. Infinity outside a replay."""
    made: float
    """The day on which the file was made, at the earliest. 0 if nothing says."""
    digest: str
    """Of the file and of how it was read."""
    currency: str | None = None
    spelled: frozenset[str] = frozenset()
    """The references as the file has them, also those of rows that were left out."""
    has_faults: bool = False
    """Whether any row was left out since it could not be understood."""
    lines: tuple[int, ...] = ()
    """Of the file, for each booking."""

    @property
    def named_by(self) -> str:
        """As a memory keeps it."""
        return "own" if self.spelled else "made up" if len(self.bookings) else ""

    @property
    def has_made_up_references(self) -> bool:
        return any(map(is_made_up, self.bookings.reference.tolist()))
