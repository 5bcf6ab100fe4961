"""The bookings that were read from a seller's export, and what is known of the file."""

from dataclasses import dataclass, field

from app.history.bookings import Bookings
from app.importing.moves import UnknownTypes
from app.importing.references import is_made_up
from app.rolling.import_state import ExportTraits


@dataclass(frozen=True)
class ParsedExport:
    """A day is the ordinal of a date in the session's time zone, plus any part of it that has gone by."""

    bookings: Bookings
    """The bookings that were made before `as_of`. Each has a reference."""
    as_of: float
    """The day from which events are ignored. It is infinity if the whole file counts."""
    exported_on: float
    """The earliest day on which the file can have been exported, or 0 if nothing shows it."""
    digest: str
    """A hash of the file and of the options that it was read with."""
    currency: str | None = None
    written_references: frozenset[str] = frozenset()
    """The references as they are written in the file, including those of rows that were left out."""
    has_faults: bool = False
    """Whether any row was left out because it could not be understood."""
    lines: tuple[int, ...] = ()
    """The line of the file that each booking is on."""
    traits: ExportTraits | None = None
    """What the session's exports look like if this one is trusted, or None if it did not come from a file."""
    lacking_columns: tuple[str, ...] = ()
    """The headers of the columns that gave the status in earlier exports, and that this file lacks."""
    is_cut_short: bool = False
    """Whether the file ends in the middle of a row."""
    unknown_types: UnknownTypes = field(default_factory=UnknownTypes)
    """The stays that were left out since the session lacks their room type."""

    @property
    def named_by(self) -> str:
        """Return where the references come from, in the words of `ImportState.named_by`."""
        return "own" if self.written_references else "made up" if len(self.bookings) else ""

    @property
    def has_made_up_references(self) -> bool:
        return any(map(is_made_up, self.bookings.reference.tolist()))
