"""Parses cells that hold dates into days: the ordinal of the date plus the part of the day gone by."""

import math
import re
from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cache, lru_cache
from typing import NamedTuple, get_args

import numpy as np
from babel.dates import get_day_names, get_month_names
from numpy.typing import NDArray

from app.history.cells.clocks import read_clock
from app.history.cells.column import Cell, Column
from app.history.cells.text import bare, plain, tokens
from app.history.cells.zones import Moments, days_of_stay
from app.history.days import day_of
from app.history.errors import HistoryError
from app.history.options import EARLIEST_DAY, LATEST_DAY, DateOrder, ReadingOptions

_ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
_LANGUAGES: tuple[str, ...] = (
    "en",
    "en_GB",
    "de",
    "fr",
    "es",
    "pt",
    "it",
    "nl",
    "sv",
    "da",
    "pl",
    "tr",
    "ru",
)
_LANGUAGES += ("nb", "fi", "cs", "hu", "el", "id", "ja", "zh", "ko")
_FILLERS = {"st", "nd", "rd", "th", "of", "at", "de", "er", "г", "年", "月", "日", *map(bare, "년월일")}
_LONGEST_DATE = 100
# This is the commonest spelling of a moment, so it gets a fast path.
_ISO_MOMENT = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[ T](?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]")
_TIME = re.compile(r"(?:T|,? |^)(\d{1,2}:\d\d.*)$")
_TOKEN = re.compile(r"\d+|[^\W\d_]+")
_NUMBER = re.compile(r"\d{5}(?:[.,]\d+)?|\d{8}(?:\.0)?|\d{10}(?:\.\d+)?|\d{13}")
_SPREADSHEET_EPOCH = date(1899, 12, 30).toordinal()
# These serial numbers are 1990 to 2099. A smaller number in a date column is more likely a count or a total.
_SPREADSHEET_DAYS = (32_874, 73_051)
# If dates are read in the wrong order, days are taken for two-digit years and scatter over three decades. The
# bound is a judgement: half of that.
_PLAUSIBLE_SPAN_DAYS = 15 * 365
# If this many dates all fall on the 12th or earlier, it is not by chance: the odds are under one in a
# million.
_ENOUGH_DATES = 15
_LONGEST_PERIOD = 80
_PERIOD_MARK = re.compile(r" (?:-|to|bis|au|al|a) | ?(?:->|[\u2013\u2014\u2192~\u301c]) ?|(?<=[./]\d{4})-")


class _DateReading(NamedTuple):
    """The ordinal of a cell's date under each order of day, month and year (or NaN), and its time of day."""

    dmy: float
    mdy: float
    ymd: float
    clock: time | None = None


_UNREADABLE = _DateReading(math.nan, math.nan, math.nan)


def parse_dates(
    columns: Mapping[str, Column], options: ReadingOptions, warn: Callable[[str], None] = lambda _: None
) -> dict[str, NDArray[np.float64]]:
    """Return the day in each row of each column, or NaN.

    A column that shows the order of day and month settles it for the columns that do not.
    """
    year_first, zone = options.date_order == "ymd", options.zone
    home = (datetime.combine(LATEST_DAY, time(), zone).utcoffset() or timedelta()) / timedelta(hours=1)
    readings = {
        name: [_read(cell, year_first, home, column.serial_offset) for cell in column.cells]
        for name, column in columns.items()
    }
    tables = {name: np.array([reading[:3] for reading in cells]) for name, cells in readings.items()}
    if options.date_order:
        possible = {name: {options.date_order} for name in columns}
    else:
        possible = {name: _possible_orders(columns[name], table) for name, table in tables.items()}
    common = set(_ORDERS).intersection(*possible.values())
    days, moments = {}, {}
    has_zones = any(_has_zone(columns[name], readings[name]) for name in columns if not name.endswith("_at"))
    for name, column in columns.items():
        ordinals = _only_reading(column, tables[name], common or possible[name])
        cells = zip(ordinals, readings[name], strict=True)
        implied = UTC if _says_utc(column) else zone
        if name.endswith("_at"):
            days[name] = column.by_row([_at(ordinal, cell.clock, implied, zone) for ordinal, cell in cells])
        elif has_zones:
            both = np.array([_on_both_clocks(ordinal, cell.clock, implied, zone) for ordinal, cell in cells])
            written, local, in_utc = both[column.codes].T
            moments[name] = Moments(column.header, written, local, in_utc > 0)
        else:
            days[name] = column.by_row(ordinals)
    return days | (days_of_stay(moments, options.timezone, warn) if moments else {})


def _says_utc(column: Column) -> bool:
    """Return whether a header such as "StartUtc" gives the zone of its times. "UTC+2" does not say UTC."""
    return tokens(column.header)[-1:] in (["utc"], ["gmt"])


def _has_zone(column: Column, readings: list[_DateReading]) -> bool:
    says_utc = _says_utc(column)
    return any(cell.clock is not None and (says_utc or cell.clock.tzinfo) for cell in readings)


def _on_both_clocks(
    ordinal: float, clock: time | None, implied: tzinfo, zone: tzinfo
) -> tuple[float, float, bool]:
    """Return a moment as it is written and as the clock in `zone` shows it, and whether it is in UTC."""
    if math.isnan(ordinal):
        return ordinal, ordinal, False
    # A workbook gives a moment at midnight as a date alone.
    clock = clock or time()
    moment = datetime.combine(date.fromordinal(int(ordinal)), clock, clock.tzinfo or implied)
    written, local = (
        each.toordinal() + (each.hour + each.minute / 60) / 24 for each in (moment, moment.astimezone(zone))
    )
    return written, local, moment.tzinfo == UTC


def is_date(cell: Cell) -> bool:
    return not all(map(math.isnan, _read(cell, year_first=False)[:3]))


def ends_of_period(cell: Cell) -> tuple[str, str]:
    """Return the two dates in a cell such as "2026-06-01 - 2026-06-04", or two empty texts."""
    ends = _PERIOD_MARK.split(plain(cell)) if isinstance(cell, str) and len(cell) <= _LONGEST_PERIOD else ()
    return (ends[0], ends[1]) if len(ends) == 2 and all(map(is_date, ends)) else ("", "")


def parse_months(column: Column) -> NDArray[np.float64]:
    numbers = {str(month): month for month in range(1, 13)}
    words = [bare(cell).lstrip("0") for cell in column.cells]
    return column.by_row([numbers.get(word) or _months().get(word, math.nan) for word in words])


def ordinal_of(year: float, month: float, day: float) -> float:
    try:
        found = date(int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return math.nan
    return found.toordinal() if EARLIEST_DAY <= found <= LATEST_DAY else math.nan


def _read(cell: Cell, year_first: bool, home: float = 0, serial_offset: int = 0) -> _DateReading:
    if isinstance(cell, str) and _ISO_MOMENT.fullmatch(cell):
        day, _, _, _ = _read_date(cell[:10])
        return _DateReading(day, day, day, time.fromisoformat(cell[11:]))
    text = plain(cell)
    if len(text) > _LONGEST_DATE:
        return _UNREADABLE
    if _NUMBER.fullmatch(text):
        return _read_number(text.replace(",", "."), serial_offset)
    clock = _TIME.search(text)
    if clock is None:
        return _read_date(text, year_first)
    try:
        return _DateReading(*_read_date(text[: clock.start()], year_first)[:3], read_clock(clock[1], home))
    except (ValueError, OverflowError):
        return _UNREADABLE


def _read_number(text: str, serial_offset: int) -> _DateReading:
    """Read a spreadsheet's serial number, a date like 20240131, or Unix time in seconds or milliseconds."""
    digits = text.partition(".")[0]
    if len(digits) == len("YYYYMMDD"):
        return _read_date(f"{digits[:4]}-{digits[4:6]}-{digits[6:]}")
    number = float(text)
    if len(digits) > len("YYYYMMDD"):
        moment = datetime.fromtimestamp(number / 10 ** (len(digits) - 10), UTC)
        return _certain(ordinal_of(moment.year, moment.month, moment.day))._replace(clock=moment.timetz())
    low, high = _SPREADSHEET_DAYS
    number += serial_offset
    return _certain(_SPREADSHEET_EPOCH + number) if low <= number < high else _UNREADABLE


@lru_cache(maxsize=1 << 15)
def _read_date(text: str, year_first: bool = False) -> _DateReading:
    """Read a date that has no time of day. One such as 25-Mar-23 is read day first, unless `year_first`."""
    tokens = _TOKEN.findall(text)
    numbers = [token for token in tokens if token.isdecimal()]
    words = [word for token in tokens if not token.isdecimal() and (word := bare(token)) not in _FILLERS]
    if len(numbers) == 2 and words and words[-1] in _months() and _are_weekdays(words[:-1]):
        year_leads = len(numbers[0]) == len("YYYY") or (year_first and len(numbers[1]) != len("YYYY"))
        day, year = reversed(numbers) if year_leads else numbers
        return _certain(_ordinal(year, _months()[words[-1]], day))
    if len(numbers) != 3 or not _are_weekdays(words):
        return _UNREADABLE
    first, second, third = numbers
    if len(first) == len("YYYY"):
        return _certain(_ordinal(first, second, third))
    return _DateReading(
        _ordinal(third, second, first), _ordinal(third, first, second), _ordinal(first, second, third)
    )


def _ordinal(year: str, month: str | int, day: str) -> float:
    if len(year) == len("YY"):
        return ordinal_of(2000 + int(year), int(month), int(day))
    return ordinal_of(int(year), int(month), int(day))


def _certain(ordinal: float) -> _DateReading:
    return _DateReading(ordinal, ordinal, ordinal)


def _are_weekdays(words: list[str]) -> bool:
    return all(word in _weekdays() for word in words)


@cache
def _months() -> dict[str, int]:
    return {
        bare(name): month
        for language in reversed(_LANGUAGES)
        for context in ("format", "stand-alone")
        for width in ("wide", "abbreviated")
        for month, name in get_month_names(width, context, language).items()
        if not name[0].isdecimal()
    } | {"mrz": 3}


@cache
def _weekdays() -> set[str]:
    return {
        bare(token)
        for language in _LANGUAGES
        for width in ("wide", "abbreviated")
        for name in get_day_names(width, locale=language).values()
        for token in _TOKEN.findall(name)
    }


def _possible_orders(column: Column, table: NDArray[np.float64]) -> set[DateOrder]:
    """Return the orders of day, month and year under which every date of the column can be read."""
    valid = ~np.isnan(table)
    is_date = valid.any(axis=1)
    fits = [at for at in range(len(_ORDERS)) if valid[is_date, at].all()]
    if not fits:
        likeliest = valid.sum(axis=0).argmax()
        odd = int(np.argmax(is_date & ~valid[:, likeliest]))
        usual = int(np.argmax(valid[:, likeliest] & ~valid[:, valid[odd].argmax()]))
        raise HistoryError(
            f"{column.cite(usual)} and {column.cite(odd)} put day and month in different orders. "
            "Correct the file, or set `date_order` to dmy or mdy to leave the others out.",
            "date_order",
            ("dmy", "mdy"),
        )
    if not is_date.any():
        return set(_ORDERS)
    _check_not_half_converted(column, table[is_date])
    plausible = [at for at in fits if np.ptp(table[is_date, at]) <= _PLAUSIBLE_SPAN_DAYS]
    return {_ORDERS[at] for at in plausible or fits}


def _check_not_half_converted(column: Column, table: NDArray[np.float64]) -> None:
    """Refuse a column in which a spreadsheet has swapped day and month.

    A spreadsheet that is set to the other order converts the dates that it can, and leaves the rest as text.
    """
    converted = (table == table[:, :1]).all(axis=1)
    left_as_text = np.isnan(table[:, :2]).any(axis=1)
    if not left_as_text.any() or not (converted | left_as_text).all():
        return
    days = np.unique(table[converted, 0].astype(int))
    if days.size >= _ENOUGH_DATES and all(date.fromordinal(day).day <= 12 for day in days):
        raise HistoryError(
            f"In the column {column.header!r} the dates up to the 12th were converted and the later ones are "
            "text: a spreadsheet has probably swapped day and month in the former. Use the original export."
        )


def _only_reading(column: Column, table: NDArray[np.float64], orders: set[DateOrder]) -> list[float]:
    """Return the ordinal of each distinct cell, or refuse if the possible orders give different dates."""
    first, *others = (at for at, order in enumerate(_ORDERS) if order in orders)
    for other in others:
        differing = np.flatnonzero(np.abs(table[:, first] - table[:, other]) > 0)
        if differing.size:
            one, another = (date.fromordinal(int(table[differing[0], at])) for at in (first, other))
            raise HistoryError(
                f"The order of day and month is ambiguous: {column.cite(differing[0])} may be {one} or "
                f"{another}. Set `date_order` to {_ORDERS[first]} or {_ORDERS[other]}.",
                "date_order",
                (_ORDERS[first], _ORDERS[other]),
            )
    ordinals: list[float] = table[:, first].tolist()
    return ordinals


def _at(ordinal: float, clock: time | None, implied: tzinfo, zone: tzinfo) -> float:
    if clock is None or math.isnan(ordinal):
        return ordinal
    return day_of(datetime.combine(date.fromordinal(int(ordinal)), clock, clock.tzinfo or implied), zone)
