"""Queries as CSV that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

import orjson

from app.api.views.queries import query_view
from app.selling.query import Query

COLUMNS = (
    *(
        "id",
        "created_at",
        "product",
        "quantity",
        "value",
        "decision",
        "status",
        "reason",
        "basis",
        "threshold",
    ),
    *("price", "total", "cancelled_quantity", "revenue", "period", "at", "past_horizon", "expires_at"),
    *("bid_prices", "explanation"),
    *("reference", "segment", "order", "amended_at", "cancelled_at", "no_show", "fee"),
)
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def header() -> str:
    return _lines([COLUMNS])


def rows(queries: Iterable[Query], now: datetime) -> str:
    return _lines(_cells(query, now) for query in queries)


def _cells(query: Query, now: datetime) -> list[object]:
    money = {"price": query.price, "total": query.total, "revenue": query.revenue, "fee": query.fee}
    fields = {**query_view(query, now), **money}
    return [_cell(fields[column]) for column in COLUMNS]


def _cell(value: object) -> object:
    match value:
        case str() if value.lstrip().startswith(_FORMULA_STARTS):
            return f"'{value}"
        case bool() | dict():
            return orjson.dumps(value).decode()
        case datetime():
            return value.isoformat()
        case Decimal():
            return f"{value:f}"
    return value


def _lines(table: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(table)
    return text.getvalue()
