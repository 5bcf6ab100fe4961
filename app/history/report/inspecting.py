"""Reads an export in order to show how it was read."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, tzinfo

import numpy as np

from app.engine.arrays import Floats, Indices
from app.history.bookings import Bookings, Mask, Texts
from app.history.cells.column import Column
from app.history.cells.text import is_blank, plain
from app.history.columns.items import Names
from app.history.days import moment_of
from app.history.errors import HistoryError
from app.history.files.table import open_export
from app.history.options import ReadingOptions
from app.history.reader import BookingHistory, read_export
from app.history.report.inspection import (
    BookingOutcome,
    FileColumn,
    Inspection,
    Month,
    Refusal,
    Share,
    UnderstoodBooking,
)
from app.history.report.reading import ReadingReport
from app.history.report.room_types import peak, proposed_rungs

FIRST_BOOKINGS = 8
MOST_SHARES = 50

_FEW_VALUES = 20
_LONGEST_CELL = 100
_UNIX_EPOCH = date(1970, 1, 1).toordinal()


def inspect_history(
    content: bytes, options: ReadingOptions, products: Sequence[str] | None = None
) -> Inspection:
    """Read an export and describe the reading.

    HistoryError is raised only if the file has no table. Any later refusal is part of the answer.
    """
    report = ReadingReport()
    export = open_export(content, options, report, products or ())
    headers = [_described(column) for column in export.sample().columns.values() if column.header]
    try:
        names = Names(products or (), options.group, are_products=products is not None)
        history = read_export(export, options, names, report, by_type=True)
    except HistoryError as error:
        refusal = Refusal(message=error.message, option=error.option, choices=error.choices)
        return Inspection(headers=headers, report=report, refusal=refusal)
    bookings = history.bookings
    if unpriced := int((np.isnan(bookings.value) & _stand(bookings)).sum()):
        report.warn(
            f"{unpriced:,} bookings that stand have no amount above 0. They take capacity, and earn nothing."
        )
    first = np.flatnonzero(history.rows.kept)[:FIRST_BOOKINGS].tolist()
    types = history.types[history.rows.kept]
    items = _shares(types)
    for item in items:
        item.group = group if (group := names.grouped(item.name)) != item.name else None
    room_types = list(dict.fromkeys(item.group or item.name for item in items))
    standing = _by_room_type(bookings, types, items, room_types)
    for item in items if history.is_stays else ():
        item.peak = peak(standing[standing.item == room_types.index(item.group or item.name)])
    booked_at = bookings.booked_at[~bookings.is_undated]
    return Inspection(
        headers=headers,
        report=report,
        currency=history.currency,
        last_booked_on=date.fromordinal(int(booked_at.max())) if booked_at.size else None,
        last_day=date.fromordinal(int(bookings.day.max())) if len(bookings) else None,
        peak=peak(bookings[_stand(bookings)]) if history.is_stays else None,
        first_bookings=[_understood(history, row, options.zone) for row in first],
        months=_months(bookings, is_stays=history.is_stays) if len(bookings) else [],
        items=items,
        proposed_ladder=proposed_rungs(standing, room_types) if history.is_stays else [],
        segments=_shares(bookings.segment),
    )


def _described(column: Column) -> FileColumn:
    texts = (plain(cell)[:_LONGEST_CELL] for cell in column.cells if not is_blank(cell))
    if len(column.cells) > _FEW_VALUES:
        return FileColumn(header=column.header, example=next(texts, None))
    values = list(dict.fromkeys(texts))
    return FileColumn(header=column.header, example=next(iter(values), None), values=values)


def _stand(bookings: Bookings) -> Mask:
    return bookings.sold & np.isposinf(bookings.cancelled_at)


def _by_room_type(
    bookings: Bookings, types: Texts, items: Sequence[Share], room_types: list[str]
) -> Bookings:
    """Return the bookings of `items` that stand, each with its position in `room_types` as its `item`."""
    positions = {item.name: room_types.index(item.group or item.name) for item in items}
    placed = replace(bookings, item=np.array([positions.get(name, -1) for name in types], dtype=np.int64))
    return placed[_stand(placed) & (placed.item >= 0)]


def _understood(history: BookingHistory, row: int, zone: tzinfo) -> UnderstoodBooking:
    bookings = history.requests
    total, cancelled_at = (
        bookings.value.item(row) * bookings.quantity.item(row),
        bookings.cancelled_at.item(row),
    )
    outcome: BookingOutcome = "stands" if bookings.sold[row] else "not_sold"
    if cancelled_at < math.inf and bookings.sold[row]:
        outcome = "no_show" if bookings.no_show[row] else "cancelled"
    return UnderstoodBooking(
        line=history.rows.lines.item(row),
        reference=bookings.reference[row] or None,
        booked_at=moment_of(bookings.booked_at.item(row), zone),
        day=date.fromordinal(bookings.day.item(row)),
        nights=bookings.nights.item(row) if history.is_stays else None,
        item=history.types[row][:_LONGEST_CELL] or None,
        quantity=bookings.quantity.item(row),
        total=None if math.isnan(total) else round(total, 6),
        outcome=outcome,
        cancelled_on=date.fromordinal(int(cancelled_at)) if math.isfinite(cancelled_at) else None,
        segment=bookings.segment[row] or None,
    )


def _months(bookings: Bookings, *, is_stays: bool) -> list[Month]:
    first = bookings.day.min()
    starts, ends = bookings.day - first, bookings.day - first + bookings.nights
    days = np.arange(ends.max() + 1)
    names, month_of = np.unique(
        (days + first - _UNIX_EPOCH).astype("M8[D]").astype("M8[M]"), return_inverse=True
    )

    def by_start(weights: Floats | Indices | Mask) -> Floats:
        return np.bincount(month_of[starts], weights, names.size).astype(float)

    def by_night(nightly: Floats | Indices) -> Floats:
        steps = np.bincount(starts, nightly, days.size) - np.bincount(ends, nightly, days.size)
        return np.bincount(month_of, np.cumsum(steps), names.size).astype(float)

    stand = _stand(bookings)
    units = bookings.quantity * stand
    revenue = np.nan_to_num(bookings.value) * units
    figures = {
        "bookings": by_start(stand),
        "cancelled": by_start(bookings.sold & ~stand & ~bookings.no_show),
        "no_shows": by_start(bookings.sold & bookings.no_show),
        "not_sold": by_start(~bookings.sold),
        "units": by_start(units),
        "revenue": by_start(revenue),
    }
    if is_stays:
        figures |= {"room_nights": by_night(units), "night_revenue": by_night(revenue / bookings.nights)}
    rows = (
        {name: abs(round(values.item(at), 2)) for name, values in figures.items()} for at in range(names.size)
    )
    return [
        Month.model_validate({"month": str(name)} | row)
        for name, row in zip(names, rows, strict=True)
        if any(row.values())
    ]


def _shares(names: Texts) -> list[Share]:
    counts = Counter(filter(None, names.tolist())).most_common(MOST_SHARES)
    return [Share(name=name[: 2 * _LONGEST_CELL], bookings=count) for name, count in counts]
