"""Loads the words of headers and statuses from the TOML files beside this one, which explain their format."""

import tomllib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import product
from typing import Literal

from app.history.cells.text import bare

HeaderTerms = frozenset[str]
TableKind = Literal["stays", "sales", "network"]
WordTable = Literal["terms", "answers", "statuses", "lines", "phrases"]


@dataclass(frozen=True)
class ColumnRole:
    """A column that can be read, and the headers that name it."""

    name: str
    holds: str
    ranks: Mapping[HeaderTerms, int]
    """The rank of each set of terms that names the column. A lower rank is a better name."""
    first_vague: int


@cache
def roles(kind: TableKind) -> dict[str, ColumnRole]:
    """Return the columns of one kind of table by name, in the order in which they choose their headers."""
    text = files(__name__).joinpath("columns.toml").read_text("utf-8")
    tables = tomllib.loads(text)
    own = tables[kind] if kind == "network" else tables["any"] | tables[kind]
    found = {}
    # TOML gathers the tables by kind, which loses their order.
    for name in sorted(own, key=lambda name: max(text.find(f"\n[{at}.{name}]") for at in ("any", kind))):
        clear, vague = own[name].get("clear", []), own[name].get("vague", [])
        ranks: dict[HeaderTerms, int] = {}
        for rank, line in enumerate([*clear, *vague]):
            ranks = dict.fromkeys(_expand(line), rank) | ranks
        found[name] = ColumnRole(name, own[name]["holds"], ranks, len(clear))
    return found


def _expand(line: str) -> Iterator[HeaderTerms]:
    for pattern in line.split(","):
        choices = [part.rstrip("?").split("|") + [""] * part.endswith("?") for part in pattern.split()]
        for terms in product(*choices):
            yield frozenset(filter(None, terms))


@cache
def meanings(table: WordTable) -> dict[str, frozenset[str]]:
    """Return, for each bare word or phrase of any language, the keys under which the table lists it."""
    found = defaultdict(set)
    for key, phrase in _entries(table):
        found[bare(phrase)].add(key)
    return {word: frozenset(keys) for word, keys in found.items()}


@cache
def stems(table: WordTable) -> tuple[str, ...]:
    """Return the words of the table that may have any ending."""
    return tuple(bare(phrase) for _, phrase in _entries(table) if phrase.endswith("*"))


@cache
def spellings() -> list[str]:
    """Return the words of headers and statuses as they are written, which identify a file's code page."""
    phrases = {phrase.rstrip("*") for _, phrase in (*_entries("terms"), *_entries("statuses"))}
    # Fewer bytes than these turn up by chance in a wrong code page.
    telling = (phrase for phrase in phrases if len(phrase) > 3 or len(phrase.encode()) >= 3 * len(phrase) > 3)
    return sorted(phrase.casefold() for phrase in telling if not phrase.isascii())


def _entries(table: WordTable) -> Iterator[tuple[str, str]]:
    for language in _languages():
        for key, phrases in language.get(table, {}).items():
            for phrase in phrases.split(","):
                yield key, phrase.strip()


@cache
def _languages() -> list[dict[str, dict[str, str]]]:
    found = [file for file in files(__name__).joinpath("languages").iterdir() if file.name.endswith(".toml")]
    return [tomllib.loads(file.read_text("utf-8")) for file in found]
