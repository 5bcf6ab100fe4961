"""A session's rate sheet as it is answered."""

import datetime as dt
import math

from typing_extensions import TypedDict

from app.api.views.documented import documented
from app.rolling.terms import RollingTerms
from app.selling import exact
from app.selling.formats import spreadsheets


@documented
class GivenRate(TypedDict):
    date: dt.date
    type: str | None
    """The room type or leg. It is null if all rooms are one pool."""
    rate: float


@documented
class BaseRateList(TypedDict):
    rates: list[GivenRate]


def base_rate_list(terms: RollingTerms) -> BaseRateList:
    return BaseRateList(
        rates=[
            GivenRate(date=day, type=name or None, rate=rate)
            for day, rates in _rows(terms)
            for name, rate in zip(terms.capacity, rates, strict=True)
            if not math.isnan(rate)
        ]
    )


def base_rate_sheet(terms: RollingTerms) -> str:
    """Return the sheet as CSV, with a column for each type."""
    rows = (
        [day, *(None if math.isnan(rate) else exact.decimal(rate) for rate in rates)]
        for day, rates in _rows(terms)
        if not all(map(math.isnan, rates))
    )
    return spreadsheets.lines([["date", *(name or "rate" for name in terms.capacity)], *rows])


def _rows(terms: RollingTerms) -> list[tuple[dt.date, list[float]]]:
    if (sheet := terms.rate_sheet) is None:
        return []
    table = sheet.table(list(terms.capacity), sheet.days).T.tolist()
    return list(zip(map(dt.date.fromordinal, sheet.days), table, strict=True))
