"""Cells that hold words: names, and the many spellings of yes and no."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from app.history.cells.column import Cell, Column

_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")


def plain(cell: Cell) -> str:
    """A cell as text, without the differences that its reader cannot see."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else str(cell)
    if cell.isascii():
        return " ".join(cell.replace("\0", "").split())
    visible = (char for char in unicodedata.normalize("NFKC", cell) if unicodedata.category(char) != "Cf")
    return " ".join("".join(visible).replace("\0", "").split())


def bare(cell: Cell) -> str:
    """Only the letters and digits of a cell, in lower case and without accents."""
    return _NOT_ALPHANUMERIC.sub("", unicodedata.normalize("NFKD", plain(cell)).casefold())


def is_blank(cell: Cell) -> bool:
    return bare(cell) in {"", "null", "none", "na", "nan", "nat"}


_YES = "1 true t yes y x ja j wahr oui vrai si sim s verdadero verdadeiro vero waar да"
_NO = "0 false f no n nein falsch non faux nao falso nee onwaar нет"


def _answers(yes: str, no: str) -> dict[str, float]:
    return dict.fromkeys(f"{yes} {_YES}".split(), 1.0) | dict.fromkeys(f"{no} {_NO}".split(), 0.0)


CANCELLED = _answers(
    yes="cancelled canceled cancel cancellation cxl cxld cnx noshow void voided refunded cancelledbyguest "
    "cancelledbyhotel canceledbyguest storniert storno annule annulee cancelado cancelada annullato "
    "annullata geannuleerd",
    no="notcancelled notcanceled confirmed ok active booked reserved guaranteed checkin checkedin checkout "
    "checkedout inhouse arrived departed stayed completed complete paid modified bestatigt gebucht confirme "
    "confirmee confirmado confirmada confermato confermata bevestigd",
)
SOLD = _answers(
    yes="sold bought purchased booked accepted converted won verkauft vendu vendido",
    no="notsold unsold notbooked declined rejected refused lost abandoned expired",
)
_SYMBOLS = {
    "✓": "yes",
    "✔": "yes",
    "✅": "yes",
    "1.0": "yes",
    "0.0": "no",
    "0000-00-00": "no",
    "0000-00-00 00:00:00": "no",
    "-1": "yes",
}


def is_mere_yes(cell: Cell) -> bool:
    """A yes that does not say to what."""
    return _word(cell) in _YES.split()


def says_cancelled(cell: Cell) -> bool:
    return CANCELLED.get(_word(cell)) == 1 and not is_mere_yes(cell)


def _word(cell: Cell) -> str:
    return _SYMBOLS.get(plain(cell)) or bare(cell)


def parse_answers(column: Column, answers: Mapping[str, float]) -> NDArray[np.float64]:
    """1 for yes, 0 for no or an empty cell, and NaN for any other word."""

    def answer(cell: Cell) -> float:
        word = _word(cell)
        return 0.0 if is_blank(word) and plain(cell) != "?" else answers.get(word, math.nan)

    return column.by_row([answer(cell) for cell in column.cells])


def match_names(column: Column, names: Sequence[str]) -> NDArray[np.float64]:
    """The position of each cell in `names`, or NaN. Letter case counts only between names it tells apart."""
    exact = {plain(name): position for position, name in enumerate(names)}
    folded: dict[str, float] = {}
    for name, position in exact.items():
        folded[_folded(name)] = math.nan if _folded(name) in folded else position
    texts = map(plain, column.cells)
    return column.by_row([exact.get(text, folded.get(_folded(text), math.nan)) for text in texts])


def _folded(name: str) -> str:
    return name.casefold().rstrip(".")
