"""Queries as CSV that is safe to open in a spreadsheet."""

from collections.abc import Iterable
from datetime import datetime

from app.api.views.queries import query_view
from app.selling.formats.spreadsheets import lines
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


def header() -> str:
    return lines([COLUMNS])


def rows(queries: Iterable[Query], now: datetime) -> str:
    return lines(_cells(query, now) for query in queries)


def _cells(query: Query, now: datetime) -> list[object]:
    money = {"price": query.price, "total": query.total, "revenue": query.revenue, "fee": query.fee}
    fields = {**query_view(query, now), **money}
    return [fields[column] for column in COLUMNS]
