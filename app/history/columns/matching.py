"""Gives each column the header that names it best, among the headers whose cells fit the name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.history.cells.column import Column
from app.history.cells.dates import ends_of_period
from app.history.cells.text import plain
from app.history.columns.contents import Contents
from app.history.columns.groups import Groups
from app.history.columns.headers import Header, between_placeholders, placeholders, rank
from app.history.errors import HistoryError, quoted
from app.history.files.table import Table
from app.history.vocabulary import ColumnRole, TableKind, roles

CHOSEN = -2

# These columns may share a header with another: a rate plan is a segment, and also states its terms.
_SHARING = frozenset({"terms"})
# If two headers are equally good for one of these columns, the first is used. Otherwise the user must choose.
_ANY_WILL_DO = frozenset(
    {
        "reference",
        "unit",
        "segment",
        "terms",
        "line_type",
        "property",
        "status_at",
        "modified_at",
        "stay_date",
    }
    | {"room_type", "status", "currency"}
)
_SIGNS = {"+": 1, "-": -1}


@dataclass(frozen=True)
class Source:
    """The place that a column is read from: one header, or several in a template such as {From}-{To}."""

    header: str
    positions: Sequence[int]
    rank: int
    is_vague: bool = False
    is_template: bool = False
    is_numeric: bool = False
    end: int | None = None
    """Which of the two dates to take, if each cell holds both ends of a stay."""

    def column(self, table: Table) -> Column:
        parts = [table.columns[at] for at in self.positions]
        if self.end is not None:
            return replace(
                parts[0], cells=[ends_of_period(cell)[self.end] or cell for cell in parts[0].cells]
            )
        if not self.is_template:
            return parts[0]
        glue = between_placeholders(self.header)
        groups = Groups(*(part.codes for part in parts))
        firsts = np.unique(groups.ids, return_index=True)[1].tolist()
        texts = ([plain(part.cell(row)) for part in parts] for row in firsts)
        cells = ["".join(map(str.__add__, glue, [*row, ""])) if any(row) else "" for row in texts]
        signs = [_SIGNS.get(mark.strip()) for mark in ("+", *glue[1:-1])]
        is_sum = self.is_numeric and len(parts) > 1 and all(signs) and not glue[0] + glue[-1]
        terms = [(sign or 1, part) for sign, part in zip(signs, parts, strict=True)] if is_sum else []
        return Column(self.header, cells, groups.ids.astype(np.int32), table.lines, terms)


class Matches:
    """The headers that each column could be read from, with the best first."""

    def __init__(self, header: Header, sample: Table, kind: TableKind, chosen: Mapping[str, str]) -> None:
        self.header = header
        self.sample = sample
        self.chosen = chosen
        self.contents = [Contents(column) for column in sample.columns.values()]
        self.candidates: dict[str, list[Source]] = {}
        self._roles = roles(kind)
        self._taken: set[int] = set()
        # A statement also has rows for payouts and totals, so a column is only expected where an arrival is.
        arrival = self._roles.get("arrival")
        arrivals = [each for each in self.contents if arrival and rank(each.header, arrival) is not None]
        self._booking_rows = max((each.filled_rows for each in arrivals), default=sample.lines.size)
        for name, text in chosen.items():
            if text and name in self._roles:
                self._give(name, [self._chosen_source(self._roles[name], text)])
        unsettled = [role for role in self._roles.values() if role.name not in chosen]
        for role in unsettled:
            self._give(role.name, [each for each in self._named(role) if self._fits(each, role)])
        # A clear name over the wrong cells is still read, so that the error can show them.
        for role in unsettled:
            if role.name not in self:
                self._give(role.name, [each for each in self._named(role) if not each.is_vague])

    def __contains__(self, name: str) -> bool:
        return name in self.candidates

    def best(self, name: str) -> Source:
        return self.candidates[name][0]

    def contents_of(self, source: Source) -> Contents:
        return (
            Contents(source.column(self.sample)) if source.is_template else self.contents[source.positions[0]]
        )

    def only(self, name: str, called: str | None = None) -> Source:
        """Return the best header for a column, or refuse if another is as good and has different cells."""
        first, *others = self.candidates[name]
        rivals = [other for other in others if other.rank == first.rank and not self._are_alike(first, other)]
        if rivals and name not in _ANY_WILL_DO:
            called = called or name
            raise HistoryError(
                f"Both {quoted(first.header)} and {quoted(rivals[0].header)} on line {self.header.line} "
                f"could be the {called} column. Set `column` to {called}=HEADER.",
                "column",
                [f"{called}={source.header}" for source in (first, *rivals)],
            )
        return first

    def unclaimed(self) -> list[tuple[Source, Contents]]:
        """Return the file's columns that are not yet the best match for anything."""
        claimed = {at for sources in self.candidates.values() for at in sources[0].positions}
        return [(self.source_at(at), each) for at, each in enumerate(self.contents) if at not in claimed]

    def source_at(self, position: int) -> Source:
        return Source(self.header.cells[position], [position], rank=0, is_vague=True)

    def _give(self, name: str, sources: list[Source]) -> None:
        if sources:
            self.candidates[name] = sources
            best = sources[0]
            # A header that is only part of a name, as the day is in {Flight} {Day}, can still be read for
            # itself.
            self._taken.update(
                at
                for at in best.positions
                if not best.is_template or not (name == "reference" or self.contents[at].dates())
            )

    def _named(self, role: ColumnRole) -> list[Source]:
        ranks = {at: rank(cell, role) for at, cell in enumerate(self.header.cells)}
        sources = [
            Source(self.header.cells[at], [at], found, is_vague=found >= role.first_vague)
            for at, found in ranks.items()
            if found is not None and (at not in self._taken or role.name in _SHARING)
        ]

        def merit(source: Source) -> tuple[bool, bool, int]:
            return (
                source.is_vague,
                self.contents_of(source).is_patchy(role.name, self._booking_rows),
                source.rank,
            )

        return sorted(sources, key=merit)

    def _fits(self, source: Source, role: ColumnRole) -> bool:
        if source.header == role.name == "reference":
            return True  # spelled as the manual has it, so it need not look like a number
        return self.contents_of(source).holds(role.holds, strictly=source.is_vague)

    def _chosen_source(self, role: ColumnRole, text: str) -> Source:
        names = placeholders(text) if self.header.find(text, exactly=True) is None else []
        positions = [self.header.position(name, "column") for name in names or [text]]
        header = text if names else self.header.cells[positions[0]]
        is_numeric = role.holds in ("numbers", "counts")
        return Source(header, positions, CHOSEN, is_template=bool(names), is_numeric=is_numeric)

    def _are_alike(self, one: Source, other: Source) -> bool:
        first, second = one.column(self.sample), other.column(self.sample)
        return first.cells == second.cells and np.array_equal(first.codes, second.codes)
