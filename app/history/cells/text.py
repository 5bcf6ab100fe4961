"""Normalises the text of a cell, so that differences that do not matter are not seen."""

import re
import unicodedata

from app.history.cells.column import Cell

_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")
_INNER_CAPITAL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_BLANKS = frozenset({"", "null", "none", "na", "nan", "nat"})


def plain(cell: Cell) -> str:
    """Return a cell as text, without invisible characters and with single spaces."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else str(cell)
    if cell.isascii():
        return " ".join(cell.replace("\0", "").split())
    visible = (char for char in unicodedata.normalize("NFKC", cell) if unicodedata.category(char) != "Cf")
    return " ".join("".join(visible).replace("\0", "").split())


def folded(cell: Cell) -> str:
    """Return a name in the form in which it is compared with one that a user typed."""
    return plain(cell).casefold().rstrip(".")


def bare(cell: Cell) -> str:
    """Return only the letters and digits of a cell, in lower case and without accents."""
    return _NOT_ALPHANUMERIC.sub("", _lower(plain(cell)))


def tokens(cell: Cell) -> list[str]:
    """Return the words of a cell in lower case and without accents. Words in camelCase are split too."""
    text = _lower(_INNER_CAPITAL.sub(" ", plain(cell)))
    unmarked = text if text.isascii() else "".join(char for char in text if not _is_mark(char))
    return [token for token in _NOT_ALPHANUMERIC.split(unmarked) if token]


def is_blank(cell: Cell) -> bool:
    return bare(cell) in _BLANKS


def _is_mark(char: str) -> bool:
    """Return whether a character is an accent, or a vowel sign such as Thai has."""
    return unicodedata.category(char).startswith("M")


def _lower(text: str) -> str:
    # In capitals, Turkish has lost the difference between its two i's.
    return unicodedata.normalize("NFKD", text).casefold().replace("ı", "i")
