"""What a rolling session remembers of its imports, in order to judge the next one.

An import is *trusted* unless it was forced past a doubt, continues such an import, or is older than another.
What any other import did is *unconfirmed* until a trusted one agrees with it, and so is a cancellation that
rests only on a file's being complete. An unconfirmed change never counts as later news than an export.
"""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict


class ExportTraits(BaseModel):
    """What the seller's exports look like."""

    model_config = ConfigDict(frozen=True)

    status_columns: dict[str, str] = {}
    """The header of each column that tells whether a booking stands, by the reader's name for the column."""
    properties: tuple[str, ...] = ()
    """The names in the column that says which property a booking is for."""
    room_types: tuple[str, ...] = ()
    """The room types as they stand in the references of a reservation's rooms."""
    settled: dict[str, Any] = {}
    """The reading options that an export showed or was given, for a later one that leaves them open."""
    warnings: tuple[str, ...] = ()
    """The warnings about the exports' layout that have been given."""


class ImportState(BaseModel):
    """A reference is kept as its hash, and a day is the ordinal of a date plus any part of it gone by."""

    model_config = ConfigDict(frozen=True)

    files: tuple[tuple[str, float], ...] = ()
    """The digest and the day of each of the latest trusted exports, with the newest last."""
    named_by: str = ""
    """Whether the exports' rows have their "own" references or "made up" ones, or "" until there is a row."""
    traits: ExportTraits = ExportTraits()
    doubted_on: float = 0.0
    """The day of the newest export at the time when one was last forced past a doubt."""
    unconfirmed_bookings: frozenset[int] = frozenset()
    """The references of the bookings that were recorded, and are unconfirmed."""
    unconfirmed_rows: frozenset[int] = frozenset()
    """The references of the past or cancelled rows that were added to the log, and are unconfirmed."""
    unconfirmed_changes: frozenset[tuple[int, float]] = frozenset()
    """The number of each query with an unconfirmed amendment or cancellation, and the day of that change."""

    @property
    def exported(self) -> float:
        """Return the day of the newest trusted export."""
        return max((day for _, day in self.files), default=0.0)

    def beyond(self, other: Self) -> Self:
        """Return this state without the files and the unconfirmed things that the other has too."""
        sets = {name: getattr(self, name) - getattr(other, name) for name in _SETS}
        files = tuple(each for each in self.files if each not in other.files)
        return self.model_copy(update={"files": files, **sets})

    def reverted(self, gained: Self, lost: Self) -> Self:
        """Take back one import, given the states after and before it, each `beyond` the other."""
        sets = {name: getattr(self, name) - getattr(gained, name) | getattr(lost, name) for name in _SETS}
        facts = {name: getattr(lost, name) for name in _FACTS if getattr(self, name) == getattr(gained, name)}
        files = (*lost.files, *(each for each in self.files if each not in gained.files))
        return self.model_copy(update={"files": files, **sets, **facts})


_SETS = ("unconfirmed_bookings", "unconfirmed_rows", "unconfirmed_changes")
_FACTS = ("named_by", "traits", "doubted_on")
