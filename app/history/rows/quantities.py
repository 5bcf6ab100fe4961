"""Reads how many rooms or seats each row is for, and of which types."""

import math

import numpy as np

from app.engine.arrays import Floats
from app.history.bookings import Mask
from app.history.cells import words
from app.history.cells.column import Cell, Column
from app.history.cells.text import folded, is_blank
from app.history.columns.groups import Groups
from app.history.columns.items import ItemListReader, Part, bare_count, numbered_units, says_rooms
from app.history.errors import listed, quoted
from app.history.rows.draft import Draft
from app.history.rows.growth import grows_with

MAX_QUANTITY = 10_000


def read_quantities(draft: Draft) -> None:
    if _numbers_the_rooms(draft):
        draft.warn(
            f"The column {quoted(draft.columns['quantity'].header)} was taken for the room's number, since "
            "no two stays in room 1 overlap. If it counts rooms, set `column` to quantity=HEADER."
        )
        draft.forget("quantity")
    unit = draft.columns.get("unit")
    draft.unit = unit.numbered(_unit_name)[0] if unit else np.zeros(draft.size, dtype=np.int64)
    stated = _stated(draft)
    column = draft.columns.get("room_type") or draft.columns.get("product")
    if column is None:
        column = Column("", [""], np.zeros(draft.size, dtype=np.int32), draft.rows.lines)
    lists = ItemListReader(column.cells, draft.names, bare_counts=_has_bare_counts(draft, column, stated))
    # 0 stands for a row that does not say how many.
    units = np.where(draft.rows.kept, np.nan_to_num(stated), 0).astype(np.int64)
    pairs, draft.basket = np.unique(column.codes * np.int64(MAX_QUANTITY + 1) + units, return_inverse=True)
    singles = set(np.unique(column.codes[units == 1]).tolist())
    draft.baskets = [
        lists.parts(column.cells[code], count or None, is_ever_single=code in singles)
        for code, count in (divmod(pair, MAX_QUANTITY + 1) for pair in pairs.tolist())
    ]
    totals = np.array([sum(part.units for part in parts) for parts in draft.baskets], dtype=float)
    draft.quantity = draft.check_count("quantity", totals[draft.basket], 1, MAX_QUANTITY)
    if lists.ambiguous:
        draft.warn(
            f"{listed(lists.ambiguous)} in the column {quoted(column.header)} may list several, but count as "
            "one. If a column says how many, set `column` to quantity=HEADER."
        )
    if lists.uneven and draft.names.given:
        draft.warn(
            f"{listed(lists.uneven)} do not say how many are of each type, so they were shared out evenly."
        )


def make_single(draft: Draft, rows: Mask) -> None:
    """Make each of these rows one unit, whatever count it carries."""
    draft.basket = np.where(rows, draft.basket + len(draft.baskets), draft.basket)
    draft.baskets = draft.baskets + [[Part(parts[0].name, 1)] for parts in draft.baskets]
    draft.quantity = np.where(rows, 1, draft.quantity)


def _numbers_the_rooms(draft: Draft) -> bool:
    """Return whether the column read as the quantity holds room numbers, as "Room" may in a small house."""
    source = draft.choice.sources.get("quantity")
    if source is None or not source.is_vague or not draft.choice.is_stays:
        return False
    counts = np.where(draft.rows.kept, draft.numbers("quantity"), np.nan)
    ones = np.flatnonzero((counts == 1) & draft.stands)
    ones = ones[np.argsort(draft.day[ones])]
    overlap = (draft.day[ones][1:] < (draft.day + draft.nights)[ones][:-1]).any()
    if overlap or not (counts > 1).any():
        return False
    return not grows_with(counts, draft.amount, np.zeros(draft.size, dtype=np.int64), draft.nights)


def _unit_name(cell: Cell) -> str:
    return "" if words.is_unassigned(cell) else folded(cell)


def _stated(draft: Draft) -> Floats:
    """Return the count that a column gives for each row, or NaN."""
    columns, rows = draft.columns, draft.rows
    if "quantity" in columns:
        name, counts = "quantity", draft.numbers("quantity")
    elif "room_nights" in columns and "stay_date" not in columns:
        name, counts = "room_nights", draft.numbers("room_nights") / np.fmax(draft.nights, 1)
    elif "unit" in columns:
        counts = columns["unit"].by_row([len(numbered_units(cell)) for cell in columns["unit"].cells])
        return np.where(counts > 1, np.minimum(counts, MAX_QUANTITY), np.nan)
    else:
        return np.full(draft.size, np.nan)
    # A cancellation may take the count away.
    unsaid = columns[name].where(is_blank) | ((counts == 0) & ~(draft.stands & draft.sold))
    if name == "room_nights":
        unsaid |= ~(counts >= 1) | (counts != np.floor(counts))
    elif missing := int((rows.kept & unsaid & draft.stands & draft.sold).sum()):
        draft.warn(
            f"{missing:,} rows have nothing in the column {quoted(columns[name].header)}, and count as one."
        )
    is_sharer = (counts == 0) & ~unsaid & ~(draft.amount > 0)
    rows.leave_out(is_sharer, "it has no room or seat and no price, as a guest who shares has", columns[name])
    draft.check_count("quantity", np.where(unsaid, 1, counts), 1, MAX_QUANTITY)
    return np.where(unsaid, np.nan, counts)


def _has_bare_counts(draft: Draft, column: Column, stated: Floats) -> bool:
    """Return whether the 2 in "2 Double" counts rooms. The quantities or the prices have to support it."""
    found = [None if draft.names.is_exactly(cell) else bare_count(cell) for cell in column.cells]
    if not any(part and part.units > 1 for part in found):
        return False
    counts = column.by_row([part.units if part else math.nan for part in found])
    counted = draft.rows.kept & ~np.isnan(counts)
    is_called_so = all(says_rooms(cell) for cell, part in zip(column.cells, found, strict=True) if part)
    # A quantity of 1 beside "Twin (3 rooms)" counts the line, and not its rooms.
    if "quantity" in draft.columns and not (is_called_so and (stated[counted] == 1).all()):
        return bool(np.array_equal(counts[counted], stated[counted]))
    kinds, _ = column.numbered(
        lambda cell: folded(part.name if (part := bare_count(cell)) else cell).rstrip("s")
    )
    amounts = np.where(draft.rows.kept, draft.amount, np.nan)
    grows = grows_with(np.fmax(counts, 1), amounts, kinds, draft.nights)
    alone = {folded(cell) for cell in column.cells}
    stand_alone = all(
        any(name in alone or draft.names.is_exactly(name) for name in (text, text.removesuffix("s")))
        for text in {folded(part.name) for part in found if part}
    )
    # A rate is the same for any number of rooms, so it cannot speak against a count.
    is_open = grows is None or draft.choice.amount == "rate"
    is_count = bool(grows or sum((stand_alone, is_open, is_called_so)) >= 2)
    example = column.cite(next(code for code, part in enumerate(found) if part and part.units > 1))
    if not is_count and is_open and Groups(kinds[counted]).varies(counts[counted]).any():
        draft.warn(
            f"The number in {example} was read as part of the name. If it counts rooms or seats, set "
            "`group` to NAME=NAME for each name without its number."
        )
    if is_count:
        draft.warn(
            f"The number in {example} was read as a count. If it is part of the name, name it in `group`."
        )
    return is_count
