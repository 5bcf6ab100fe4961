"""CSV that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

import orjson

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def lines(table: Iterable[Iterable[object]]) -> str:
    """Return the rows as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in table)
    return text.getvalue()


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
