"""Interprets cells that hold words: answers, statuses, kinds of line and names."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate
from typing import Literal, cast

from app.history.cells.column import Cell
from app.history.cells.text import bare, folded, is_blank, plain, tokens
from app.history.options import StatusMeaning
from app.history.vocabulary import WordTable, meanings, stems

StatusKind = StatusMeaning | Literal["changed", "block"]

_LONGEST_PHRASE = 40
_LONGEST_TEXT = 200
_SYMBOLS = {"✓": True, "✔": True, "✅": True, "1.0": True, "-1": True, "0.0": False, "✗": False, "❌": False}
_STATUS_CODE = re.compile(r"(?=.*[A-Z])[A-Z\d][A-Z\d /-]{1,4}")
# These are the dates that databases write for "never".
_NO_DATE = re.compile(
    r"(?:(?:0000|0001|1753|1899|1900|9999)-\d|1970-01-01|\d\d?[./]\d\d?[./](?:000[01]|1753|1899|1900|9999))"
)
# Chinese, Japanese and Korean begin at this character. In them a single character may be a word.
_FIRST_IDEOGRAPH = "\u1100"


def is_ideographic(char: str) -> bool:
    return char >= _FIRST_IDEOGRAPH


@lru_cache(maxsize=4096)
def found_in(cell: Cell, table: WordTable) -> tuple[frozenset[str], ...]:
    """Return the meanings of the known phrases in a cell, from left to right. The longest phrase wins."""
    words = tokens(cell[:_LONGEST_TEXT] if isinstance(cell, str) else cell)
    words = [next(filter(word.startswith, stems(table)), word) for word in words]
    text, known = "".join(words), meanings(table)
    edges = {0, *accumulate(map(len, words))}
    edges |= {at + side for at, char in enumerate(text) if is_ideographic(char) for side in (0, 1)}
    found, done = [], 0
    for start in sorted(edges):
        ends = range(min(start + _LONGEST_PHRASE, len(text)), start, -1) if start >= done else ()
        if end := next((end for end in ends if end in edges and text[start:end] in known), 0):
            found.append(known[text[start:end]])
            done = end
    return tuple(found)


def yes_or_no(cell: Cell) -> bool | None:
    """Return whether a cell says yes or no, or None if it says neither. An empty cell says no."""
    text = plain(cell)
    if text in _SYMBOLS:
        return _SYMBOLS[text]
    if (is_blank(text) and text != "?") or _NO_DATE.match(text):
        return False
    keys = meanings("answers").get(bare(text), ())
    return True if "yes" in keys else False if "no" in keys else None


def was_sold(cell: Cell) -> bool | None:
    keys = meanings("answers").get(bare(cell), ())
    return True if "sold" in keys else False if "unsold" in keys else yes_or_no(cell)


def status_of(cell: Cell) -> StatusKind | None:
    """Return what a status means, or None if its words are unknown or could mean more than one thing."""
    found = found_in(cell, "statuses")
    said = set().union(*found)
    if said & {"cancelled", "no_show"}:
        # "Cancelled, unpaid" is cancelled, but "Confirmed, cancellation possible" is not.
        if "hedges" in said or not found[0] & {"cancelled", "no_show"}:
            return None
        return "no_show" if "no_show" in said else "cancelled"
    if "hedges" in said and bare(cell) not in meanings("statuses"):
        return "stands" if "stands" in found[0] and said <= {"stands", "hedges"} else None
    said.discard("hedges")
    if said == {"stands", "changed"}:
        return "changed"
    if "block" in said and len(said) > 1:
        # "Owner, confirmed" is a block, but "Confirmed by owner" and "Declined by owner" are not.
        said -= {"stands"} if "block" in found[0] else {"block"}
    return cast(StatusKind, said.pop()) if len(said) == 1 else None


def says_cancelled(cell: Cell) -> bool:
    return status_of(cell) in ("cancelled", "no_show")


def line_kind(cell: Cell) -> str | None:
    """Return whether a line of an account is for the "stay", a "refund" or some "other" thing, or None."""
    said = set().union(*found_in(cell, "lines"))
    if {"stay", "joined"} <= said:
        return "stay"
    return next((kind for kind in ("refund", "other", "stay") if kind in said), None)


def is_only_an_extra(cell: Cell) -> bool:
    return "other" in meanings("lines").get(bare(cell), ())


def says_non_refundable(cell: Cell) -> bool:
    return any("non_refundable" in keys for keys in found_in(cell, "phrases"))


def says_block(cell: Cell) -> bool:
    """Return whether a cell says that the room is kept from sale, as for its owner or for repairs."""
    return any("block" in keys for keys in found_in(cell, "statuses"))


def is_not_a_room(cell: Cell) -> bool:
    """Return whether a room's type or number names something that nobody sleeps in."""
    letters = "".join(filter(str.isalpha, bare(cell)))
    return "not_a_room_alone" in meanings("phrases").get(letters, ()) or any(
        "not_a_room" in keys for keys in found_in(cell, "phrases")
    )


def is_status_code(cell: Cell) -> bool:
    """Return whether a cell is a short code such as CXL or 6PM, as opposed to a word or a number."""
    return bool(_STATUS_CODE.fullmatch(plain(cell)))


def is_unassigned(cell: Cell) -> bool:
    return is_blank(cell) or "unassigned" in meanings("phrases").get(bare(cell), ())


class Positions:
    """Finds a name in a list. Letter case counts only between names that differ in nothing else."""

    def __init__(self, names: Sequence[str]) -> None:
        self._exact = {plain(name): position for position, name in enumerate(names)}
        self._folded: dict[str, float] = {}
        for name, position in self._exact.items():
            self._folded[folded(name)] = math.nan if folded(name) in self._folded else position

    def of(self, cell: Cell) -> float:
        return self._exact.get(plain(cell), self._folded.get(folded(cell), math.nan))
