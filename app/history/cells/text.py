"""Normalises the text of a cell, so that differences that do not matter are not seen."""

import codecs
import re
import unicodedata

from app.history.cells.column import Cell

_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")
_INNER_CAPITAL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_BLANKS = frozenset({"", "null", "none", "na", "nan", "nat"})
# Spreadsheets on Windows and on the Mac open a UTF-8 file as if it were in one of these code pages.
_MISTAKEN_CODE_PAGES = ("cp1252", "mac_roman", "cp1250", "cp1251")
_TWO_BEYOND_ASCII = re.compile(r"[^\0-\x7f\xa0\u202f][^\0-\x7f]")
# Sound text can be valid UTF-8 by chance, but it then spells rare characters, which these are not.
_COMMON_CHARACTERS = re.compile(
    r"[\0-\x7f\xa0-\u017f\u01a0-\u01b0\u0218-\u021b\u0386-\u03ce\u0400-\u045f\u0490\u0491\u05d0-\u05ea"
    r"\u0621-\u0669\u0e01-\u0e5b\u1ea0-\u1ef9\u2000-\u27bf\u3000-\ud7a3\ufe0f-\uffe6\U0001f300-\U0001faff]+"
)
_UNASSIGNED_BYTES = "bidprice-unassigned-bytes"


def _restore_unassigned_bytes(error: UnicodeError) -> tuple[bytes, int]:
    """Handle a byte that a code page lacks as Windows does: it is the control character of that number."""
    assert isinstance(error, UnicodeEncodeError)
    return error.object[error.start : error.end].encode("latin-1"), error.end


codecs.register_error(_UNASSIGNED_BYTES, _restore_unassigned_bytes)


def plain(cell: Cell) -> str:
    """Return a cell as text, with single spaces, and without invisible characters or garbled accents."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else str(cell)
    if cell.isascii():
        return " ".join(cell.replace("\0", "").split())
    if _TWO_BEYOND_ASCII.search(cell):
        cell = _ungarbled(cell)
    visible = (char for char in unicodedata.normalize("NFKC", cell) if unicodedata.category(char) != "Cf")
    return " ".join("".join(visible).replace("\0", "").split())


def _ungarbled(text: str) -> str:
    """Return "Réservée" for "RÃ©servÃ©e" or "R√©serv√©e", and any sound text as it is."""
    for code_page in _MISTAKEN_CODE_PAGES:
        try:
            restored = text.encode(code_page, _UNASSIGNED_BYTES).decode()
        except UnicodeError:
            continue
        if _COMMON_CHARACTERS.fullmatch(restored):
            return restored
    return text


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
