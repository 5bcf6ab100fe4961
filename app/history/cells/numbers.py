"""Parses cells that hold numbers, with either decimal mark, grouped thousands and currency signs."""

import math
import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple, get_args

import numpy as np
from babel.numbers import list_currencies
from numpy.typing import NDArray

from app.history.cells.column import Cell, Column
from app.history.cells.text import bare, is_blank, plain
from app.history.errors import HistoryError
from app.history.options import DecimalMark
from app.history.vocabulary import meanings

_LONGEST_NUMBER = 60
_PARTS = re.compile(
    r"(?P<before>[^\d]*?)(?P<digits>[.,]?\d(?:[\d.,'’ ]*\d)?)(?P<exponent>[eE][-+]?\d+)?(?:[.,]-+|[.,]$)?"
    r"(?P<after>[^\d]*)"
)
# This is the commonest spelling of an amount, so it gets a fast path.
_CENTS = re.compile(r"[0-9]{1,15}\.[0-9]{1,2}")
_SIGNS = "-−–("
# Groups of two are for the lakh and the crore.
_SPELLINGS: dict[DecimalMark, re.Pattern[str]] = {
    "point": re.compile(r"(\d*|[1-9]\d{0,2}(?:[,'’ ]\d{2,3})*[,'’ ]\d{3})(?:\.(\d+))?"),
    "comma": re.compile(r"(\d*|[1-9]\d{0,2}(?:[.'’ ]\d{3})+)(?:,(\d+))?"),
}
_NOT_DIGITS = re.compile(r"\D")
# A number may be followed by a word for one of these terms, as in "3 nights", or by a short form of it.
_COUNTED = frozenset({"night", "nights", "day", "room", "rooms", "ticket", "tickets", "unit"})
_COUNTED_SHORT = frozenset({"n", "nt", "d", "x", "seat"})
_CURRENCY_NAMES = {
    "EUR": "€ euro euros",
    "GBP": "£",
    "$": "usd us$ cad c$ ca$ aud a$ au$ nzd nz$ mxn sgd s$ hkd hk$",
    "¥": "jpy cny rmb 円 元",
    "BRL": "r$",
    "CHF": "fr sfr",
    "kr": "kr sek nok dkk isk",
    "PLN": "zł",
    "CZK": "kč",
    "HUF": "ft",
    "RON": "lei",
    "RUB": "₽ руб р",
    "INR": "₹ rs",
    "IDR": "rp",
    "KRW": "₩ 원",
    "TRY": "₺ tl",
}
_CURRENCY_BY_NAME = {name: currency for currency, names in _CURRENCY_NAMES.items() for name in names.split()}


class _NumberReading(NamedTuple):
    """The number in a cell under each decimal mark, or NaN where the cell cannot be read with that mark."""

    point: float
    comma: float
    currency: str | None = None


_UNREADABLE = _NumberReading(math.nan, math.nan)


@cache
def _currency_codes() -> set[str]:
    return list_currencies()


@lru_cache(maxsize=1024)
def currency_of(unit: str) -> str | None:
    """Return one name for all the spellings of a currency, or None if `unit` is not a currency."""
    name = unit.casefold().rstrip(".")
    if name in _CURRENCY_BY_NAME:
        return _CURRENCY_BY_NAME[name]
    is_sign = len(name) == 1 and unicodedata.category(name) == "Sc"
    return name.upper() if is_sign or name.upper() in _currency_codes() else None


def parse_numbers(column: Column, decimal: DecimalMark | None) -> NDArray[np.float64]:
    """Return the number in each row, or NaN. One decimal mark holds for the whole column."""
    if column.terms:
        parts = [
            np.where(term.where(is_blank), 0, sign * parse_numbers(term, decimal))
            for sign, term in column.terms
        ]
        return np.asarray(np.round(np.sum(parts, axis=0), 9))
    readings = [_read(cell) for cell in column.cells]
    _check_one_currency(column, readings)
    mark = decimal or _decimal_mark(column, readings)
    numbers = column.by_row([getattr(reading, mark) for reading in readings])
    return np.where(np.isfinite(numbers), numbers, np.nan)


def number_in(cell: Cell) -> float:
    """Return a cell's number under either decimal mark, or NaN. That is exact enough to judge a column by."""
    reading = _read(cell)
    return reading.comma if math.isnan(reading.point) else reading.point


def _is_counted(word: str) -> bool:
    return word in _COUNTED_SHORT or not _COUNTED.isdisjoint(meanings("terms").get(word, ()))


def _read(cell: Cell) -> _NumberReading:
    if isinstance(cell, float):
        return _NumberReading(cell, cell)
    if _CENTS.fullmatch(cell):
        return _NumberReading(float(cell), math.nan)
    parts = _PARTS.fullmatch(plain(cell)) if len(cell) <= _LONGEST_NUMBER else None
    if parts is None:
        return _UNREADABLE
    around = parts["before"] + parts["after"]
    unit = around.strip(_SIGNS + ")+' ")
    currency = currency_of(unit) if unit else None
    if unit and not currency and not _is_counted(bare(unit)):
        return _UNREADABLE
    sign = -1 if around and any(mark in around for mark in _SIGNS) else 1
    digits, exponent = parts["digits"], parts["exponent"] or ""
    return _NumberReading(
        sign * _number(digits, exponent, "point"), sign * _number(digits, exponent, "comma"), currency
    )


def _number(digits: str, exponent: str, mark: DecimalMark) -> float:
    spelled = _SPELLINGS[mark].fullmatch(digits)
    if spelled is None or (exponent and _NOT_DIGITS.search(spelled[1])):
        return math.nan
    whole = spelled[1] if spelled[1].isdecimal() else _NOT_DIGITS.sub("", spelled[1])
    return float(f"{whole}.{spelled[2] or 0}{exponent}")


def _decimal_mark(column: Column, readings: list[_NumberReading]) -> DecimalMark:
    point = np.array([reading.point for reading in readings])
    comma = np.array([reading.comma for reading in readings])
    only_point = np.flatnonzero(~np.isnan(point) & np.isnan(comma))
    only_comma = np.flatnonzero(np.isnan(point) & ~np.isnan(comma))
    either = np.flatnonzero(~np.isnan(point) & ~np.isnan(comma) & (point != comma))
    if only_point.size and only_comma.size:
        raise HistoryError(
            f"{column.cite(only_point[0])} has a decimal point, but {column.cite(only_comma[0])} has a "
            "decimal comma. Correct the file, or set `decimal` to point or comma to leave the others out.",
            "decimal",
            get_args(DecimalMark),
        )
    if either.size and not only_point.size and not only_comma.size:
        raise HistoryError(
            f"{column.cite(either[0])} is ambiguous: {point[either[0]]:g} with a decimal point, "
            f"{comma[either[0]]:g} with a decimal comma. Set `decimal` to point or comma.",
            "decimal",
            get_args(DecimalMark),
        )
    return "comma" if only_comma.size else "point"


def _check_one_currency(column: Column, readings: list[_NumberReading]) -> None:
    first_cells: dict[str, int] = {}
    for code, reading in enumerate(readings):
        if reading.currency:
            first_cells.setdefault(reading.currency, code)
    if len(first_cells) > 1:
        raise mixed_currencies(column, *list(first_cells.values())[:2])


def mixed_currencies(column: Column, one: int, other: int) -> HistoryError:
    return HistoryError(
        f"{column.cite(one)} and {column.cite(other)} are different currencies. Convert the amounts to one."
    )
