"""Reads a cell of room types or products, which may list several and give a count for each."""

import math
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from app.history.cells.column import Cell
from app.history.cells.text import folded, is_blank, plain
from app.history.cells.words import Positions, found_in
from app.history.columns.headers import mentions
from app.history.errors import HistoryError, listed, quoted
from app.history.options import split_group

_LONGEST_LIST = 2000
_MOST_NAME_PARTS = 6
_COUNTED_THINGS = ("room", "rooms", "unit", "ticket", "tickets")
_SEPARATOR = re.compile(r"(\s*[,;+|\n、]\s*|\s+[&/]\s+)")
_UNIT_SEPARATOR = re.compile(r"[,;+&|、]")
_COUNT = r"(?P<count>[1-9]\d{0,2})"
_MARKED_COUNTS = (
    re.compile(rf"{_COUNT} ?(?:[xX×*х] |[x×*](?=[^\W\da-z])|×)(?P<name>.+)"),
    re.compile(rf"(?P<name>.+?)(?: ?[(\[][xX×*]| [xX*]| ?×) ?{_COUNT}[)\]]?"),
    re.compile(rf"(?P<name>.+?) ?[(\[]{_COUNT} ?[xX×][)\]]"),
)
# Such a number may also be part of the name, as in "2 Bedroom Flat" and "Double (2)".
_BARE_COUNTS = (
    re.compile(
        r"(?P<name>.+?) ?(?:[(\[ ]|[-–,] )(?i:qty|quantity|rooms|units)[.:]? ?(?P<count>[1-9]\d?)[)\]]?"
    ),
    re.compile(r"(?P<count>[1-9]\d?)(?: |(?=[A-Z]{3}))(?P<name>\D.*)"),
    re.compile(r"(?P<name>.+?) ?(?:[(\[]|: ?)(?P<count>[1-9]\d?)[)\]]?"),
    re.compile(r"(?P<name>.+?) ?(?:[(\[ ]|[-–,] |: ?)(?P<count>[1-9]\d?) ?(?P<of>[^\W\d]+)\.?[)\]]?"),
    re.compile(r"(?P<count>[1-9]\d?) ?(?P<of>[^\W\d]+)(?::| [-–]) (?P<name>.+)"),
    re.compile(r"(?P<name>.+?[a-z])x(?P<count>[1-9]\d?)"),
)


class Part(NamedTuple):
    """A number of units of one room type or product."""

    name: str
    units: int


class Names:
    """The room types or products that the caller sells, and the groups that the file's own fall into."""

    def __init__(self, given: Sequence[str], groups: Sequence[str], *, are_products: bool) -> None:
        self.given = given
        self.are_products = are_products
        self._positions = Positions(given)
        self._members: dict[str, str] = {}
        self._patterns: list[tuple[str, str]] = []
        for name, members in map(split_group, groups):
            if given and math.isnan(self._positions.of(name)):
                raise HistoryError(
                    f"`group` makes {quoted(name)}, which is not one of {listed(given)}.", "group"
                )
            # A name may have a comma in it, so the whole is a member too.
            for member in dict.fromkeys(map(folded, (members, *members.split(",")))):
                if "*" in member:
                    self._patterns.append((re.sub(r"[\[?]", r"[\g<0>]", member), name))
                elif self._members.setdefault(member, name) != name:
                    raise HistoryError(f"`group` has {quoted(member)} in two groups.", "group")

    def grouped(self, name: str) -> str:
        text = folded(name)
        if text in self._members or self.is_exactly(name):
            return self._members.get(text, name)
        return next((group for pattern, group in self._patterns if fnmatchcase(text, pattern)), name)

    def position(self, name: str) -> float:
        return self._positions.of(self.grouped(name))

    def is_exactly(self, cell: Cell) -> bool:
        return folded(cell) in self._members or not math.isnan(self._positions.of(cell))

    def has_any(self, cell: Cell) -> bool:
        pieces = [plain(cell), *_SEPARATOR.split(plain(cell)[:_LONGEST_LIST])[::2]]
        return any(not math.isnan(self.position(_counted(piece, _MARKED_COUNTS)[0])) for piece in pieces)


class ItemListReader:
    """Reads the cells of one column. A name that stands alone in one cell is recognised inside the others."""

    def __init__(self, cells: Sequence[Cell], names: Names, *, bare_counts: bool = False) -> None:
        self._names = names
        self._forms = _MARKED_COUNTS + (_BARE_COUNTS if bare_counts else ())
        self._known = {folded(self._counted(plain(cell))[0]): self._counted(plain(cell))[0] for cell in cells}
        self.ambiguous: list[str] = []
        """The cells that may list several items, but were read as one."""
        self.uneven: list[str] = []
        """The cells that list several items without saying how many there are of each."""

    def parts(self, cell: Cell, units: int | None = None, *, is_ever_single: bool = False) -> list[Part]:
        """Return the items in a cell with their counts. `units` is the total that a column of quantities
        gives.
        """
        text = "" if is_blank(cell) else plain(cell)
        pieces = self._pieces(cell) if not self._names.is_exactly(text) else []
        if len(pieces) > 1:
            listed_units = sum(count or 1 for _, count in pieces)
            sure = [count is not None or self._is_known(name) for name, count in pieces]
            is_list = all(sure) or len({name for name, _ in pieces}) == 1
            if units is not None and all(count is None for _, count in pieces):
                is_list = listed_units <= units and (is_list or not is_ever_single)
            if is_list:
                return self._shared_out(text, pieces, max((units or 0) - listed_units, 0))
            if units is None and sum(sure) > (self._is_known(pieces[0][0]) and pieces[0][1] is None):
                self.ambiguous.append(text)
        name, count = self._counted(text)
        return [Part(name, units if units is not None and (units > 1 or count is None) else count or 1)]

    def _shared_out(self, text: str, pieces: list[tuple[str, int | None]], spare: int) -> list[Part]:
        counts: dict[str, int] = {}
        for name, count in pieces:
            counts[name] = counts.get(name, 0) + (count or 1)
        if spare and len(counts) > 1:
            self.uneven.append(text)
        each, rest = divmod(spare, len(counts))
        return [Part(name, count + each + (at < rest)) for at, (name, count) in enumerate(counts.items())]

    def _pieces(self, cell: Cell) -> list[tuple[str, int | None]]:
        """Cut a cell at every separator that is not inside a known name, and return each name and count."""
        text = cell.strip() if isinstance(cell, str) and len(cell) <= _LONGEST_LIST else ""
        cut, pieces, start = _SEPARATOR.split(text), [], 0
        while start < len(cut):
            ends = range(start + 1, min(start + 2 * _MOST_NAME_PARTS, len(cut) + 1), 2)
            runs = {end: self._counted(plain("".join(cut[start:end]))) for end in ends}
            known = (
                end for end, (name, _) in runs.items() if end - start < len(cut) and self._is_known(name)
            )
            end = next(known, start + 1)
            pieces.append(runs[end])
            start = end + 1
        return [piece for piece in pieces if piece[0]]

    def _counted(self, text: str) -> tuple[str, int | None]:
        if self._names.is_exactly(text):
            return text, None
        name, count = _counted(text, self._forms)
        # "2 x Double Rooms"
        is_plural = (count or 0) > 1 and name.endswith("s") and self._names.is_exactly(name[:-1])
        return name[:-1] if is_plural and not self._names.is_exactly(name) else name, count

    def _is_known(self, name: str) -> bool:
        return folded(name) in self._known or self._names.is_exactly(name)


def marked_count(cell: Cell) -> int | None:
    """Return the count in a cell such as "2 x Double", or None. A size such as "3 x 4 m" is no count."""
    name, count = _counted(plain(cell), _MARKED_COUNTS[:1])
    return count if name[:1].isalpha() else None


def numbered_units(cell: Cell) -> list[str]:
    """Return the rooms or seats in a cell such as "101, 102"."""
    pieces = [piece.strip() for piece in _UNIT_SEPARATOR.split(plain(cell)) if piece.strip()]
    # "2/101" is a floor and a room, and "101/102" two rooms.
    parts = [piece.replace(" ", "").split("/") for piece in pieces]
    are_alike = all(len({(len(each), each[:1].isdecimal()) for each in part}) == 1 for part in parts)
    return [each for part in parts for each in part] if are_alike else pieces


def bare_count(cell: Cell) -> Part | None:
    """Return the name and number in a cell such as "2 Double", where nothing marks the number as a count."""
    text = plain(cell)
    name, count = _counted(text, _BARE_COUNTS)
    return None if count is None or _counted(text, _MARKED_COUNTS)[1] else Part(name, count)


def says_rooms(cell: Cell) -> bool:
    """Return whether the number in a cell is called one of rooms, as in "Twin (3 rooms)".

    In "Apartment (3 rooms)" it is more likely the size of one unit.
    """
    text, part = plain(cell), bare_count(cell)
    if part is None or any("dwelling" in keys for keys in found_in(part.name, "phrases")):
        return False
    return mentions(re.sub(r"\d+", " ", text.replace(part.name, "")), *_COUNTED_THINGS, "quantity")


def _counted(text: str, forms: Sequence[re.Pattern[str]]) -> tuple[str, int | None]:
    for form in forms if len(text) <= _LONGEST_LIST else ():
        if found := form.fullmatch(text):
            first_word = found["name"].partition(" ")[0]
            if form is _BARE_COUNTS[1] and any(
                "in_a_room" in keys for keys in found_in(first_word, "phrases")
            ):
                continue
            if "of" in form.groupindex and not mentions(found["of"], *_COUNTED_THINGS):
                continue
            return found["name"].strip(), int(found["count"])
    return text, None
