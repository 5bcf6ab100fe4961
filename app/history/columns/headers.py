"""Works out what the words of a header mean, and finds the headers that a user names."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import accumulate

from app.history.cells.column import Cell
from app.history.cells.numbers import currency_of
from app.history.cells.text import bare, plain, tokens
from app.history.cells.words import found_in, is_ideographic
from app.history.errors import HistoryError, quoted
from app.history.vocabulary import ColumnRole, HeaderTerms, TableKind, meanings, roles

OWN_NAME = -1

_LONGEST_HEADER = 200
_LONGEST_KNOWN = 50
_LONGEST_WORD = 30
# A shorter word inside another is chance, as "no" is in "notes".
_SHORTEST_PART = 3
_MOST_READINGS = 64
_SILENT = frozenset({"filler", "joint"})
_REMARK = re.compile(
    r"[(\[]\s*(?:(?:[dmyjta]{1,4}[-/. ]?){3}|"
    r"y/n|j/n|yes/no|0/1|1/0|true/false|(?:local )?time|utc.{0,6})\s*[)\]]",
    re.IGNORECASE,
)
_LAST_WORD = re.compile(r"[\s_(\[,]+(?:in )?([^\s_()\[\]]+)[)\]]?\s*$")
_PLACEHOLDER = re.compile(r"\{([^{}]+)\}")


@lru_cache(maxsize=4096)
def readings(header: str) -> frozenset[HeaderTerms]:
    """Return the sets of terms that a header may stand for. There are none if it has an unknown word."""
    name = _REMARK.sub("", plain(header))
    found = _cut(name)
    last_word = _LAST_WORD.search(name)
    if not found and last_word and currency_of(last_word[1]):
        found = _cut(name[: last_word.start()])
    return found


def _cut(name: str) -> frozenset[HeaderTerms]:
    """Cut a header into as few known words as possible, also inside compounds, and return their terms."""
    words = tokens(name.replace("# of", " count ").replace("#", " number ").replace("%", " percent "))
    text, known = "".join(words), meanings("terms")
    if len(text) > _LONGEST_KNOWN:
        return frozenset()
    edges = {0, *accumulate(map(len, words))}
    reached: dict[int, tuple[int, set[HeaderTerms]]] = {0: (0, {frozenset()})}
    for start in range(len(text)):
        if start not in reached:
            continue
        count, before = reached[start]
        for end in range(start + 1, min(start + _LONGEST_WORD, len(text)) + 1):
            word = text[start:end]
            keys = known.get(word, frozenset())
            may_be_part = len(word) >= _SHORTEST_PART or "joint" in keys or is_ideographic(word[0])
            if not keys or not (
                {start, end} <= edges or (may_be_part and edges.isdisjoint(range(start + 1, end)))
            ):
                continue
            if end not in reached or reached[end][0] > count + 1:
                reached[end] = (count + 1, set())
            if reached[end][0] == count + 1 and len(reached[end][1]) < _MOST_READINGS:
                reached[end][1].update(
                    (terms | {key}) - _SILENT for terms in before for key in keys - {"joint"}
                )
    return frozenset(filter(None, reached.get(len(text), (0, ()))[1]))


def mentions(header: str, *terms: str) -> bool:
    """Return whether any word of a header stands for one of these terms, whatever its other words are."""
    return any(not said.isdisjoint(terms) for said in (*readings(header), *found_in(header, "terms")))


def rank(header: str, role: ColumnRole) -> int | None:
    """Return how good a name a header is for a column, where lower is better, or None if it is no name for
    it.
    """
    if bare(header) == bare(role.name) and "#" not in header and role.name not in _ORDINARY_WORDS:
        return OWN_NAME
    return min((role.ranks[terms] for terms in readings(header) if terms in role.ranks), default=None)


# Exports also use these names of ours for other things, so such a header proves nothing by itself.
_ORDINARY_WORDS = frozenset(
    {"unit", "terms", "paid", "payout", "reference", "line_type", "no_show", "stay_date"}
)


@cache
def column_names() -> list[str]:
    return [name for name in roles("stays") | roles("sales") if name not in ("paid", "payout")]


@cache
def _known_terms(kinds: tuple[TableKind, ...]) -> set[HeaderTerms]:
    return {terms for kind in kinds for role in roles(kind).values() for terms in role.ranks}


@dataclass(frozen=True)
class Header:
    line: int
    cells: Sequence[str]

    @classmethod
    def of(cls, line: int, row: Sequence[Cell]) -> "Header":
        return cls(line, [plain(cell)[:_LONGEST_HEADER] for cell in row])

    def recognised(self, chosen: Mapping[str, str]) -> int:
        """Return how many cells name a column, less a penalty for cells that begin with a digit, as data
        does.
        """
        known = _known_terms(("stays", "sales", "network"))
        named = {bare(name) for template in chosen.values() for name in (template, *placeholders(template))}
        named = (named | {bare(name) for name in column_names()}) - {""}
        cells = set(self.cells)
        names = sum(bare(cell) in named or not known.isdisjoint(readings(cell)) for cell in cells)
        return names - sum(cell[:1].isdecimal() for cell in cells) // 2

    def find(self, name: str, *, exactly: bool = False) -> int | None:
        """Return the position of a header that a user typed, or None if it is not there."""
        for spelling in (plain,) if exactly else (plain, bare):
            found = [
                at for at, cell in enumerate(self.cells) if cell and spelling(cell) == spelling(name) != ""
            ]
            if len(found) > 1:
                raise HistoryError(
                    f"Line {self.line} has the header {quoted(name)} twice. Rename one.", "column"
                )
            if found:
                return found[0]
        return None

    def position(self, name: str, option: str) -> int:
        found = self.find(name)
        if found is None:
            raise HistoryError(
                f"`{option}` names the header {quoted(name)}, but line {self.line} has {self.listed()}.",
                option,
            )
        return found

    def listed(self) -> str:
        return ", ".join(quoted(cell) for cell in self.cells[:40] if cell)


def chosen_headers(entries: Sequence[str]) -> dict[str, str]:
    """Return the header of each column that the user gave as NAME=HEADER. An empty header turns it off."""
    chosen, names = {}, column_names()
    for entry in entries:
        column, mark, header = (part.strip() for part in entry.partition("="))
        if column.lower() not in names and header.lower() in names:
            column, header = header, column
        if not mark or column.lower() not in names:
            raise HistoryError(
                f"`column` takes NAME=HEADER, not {quoted(entry)}. The names are {', '.join(names)}.",
                "column",
            )
        chosen[column.lower()] = header
    return chosen


def placeholders(template: str) -> list[str]:
    """Return the headers in a template such as {From}-{To}."""
    return _PLACEHOLDER.findall(template)


def between_placeholders(template: str) -> list[str]:
    return _PLACEHOLDER.split(template)[::2]
