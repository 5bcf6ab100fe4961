"""Turns a draft into bookings: one for each room type or product of a row, with its reference and segment."""

import math

import numpy as np

from app.engine.arrays import Floats, Indices
from app.history.bookings import BLOCK, Bookings, Texts
from app.history.cells import words
from app.history.cells.column import Cell
from app.history.cells.text import folded, is_blank, plain
from app.history.columns.groups import Groups
from app.history.columns.headers import mentions
from app.history.columns.items import Part
from app.history.errors import HistoryError, listed
from app.history.options import MAX_STAY_NIGHTS
from app.history.rows.draft import Draft

NON_REFUNDABLE = "non-refundable"

# These keep a reference and a segment within the length of an id, whatever is added to them.
_LONGEST_REFERENCE, _LONGEST_NAME = 120, 60


def assemble(draft: Draft, values: Floats, *, by_type: bool) -> tuple[Bookings, Texts, Indices]:
    """Return the bookings, the file's name for the type of each, and the row that each came from."""
    baskets = draft.baskets if by_type else [[_pooled(parts)] for parts in draft.baskets]
    parts = [part for basket in baskets for part in basket]
    sizes = np.array([len(basket) for basket in baskets])
    # A session takes no stay of over MAX_STAY_NIGHTS, so a longer one is cut into equal periods.
    nights = np.where(draft.rows.kept, draft.nights, 1).astype(np.int64)
    periods = -(-nights // MAX_STAY_NIGHTS)
    counts = np.where(draft.rows.kept, sizes[draft.basket], 1) * periods
    source = np.repeat(np.arange(draft.size), counts)
    nights, periods = nights[source], periods[source]
    within, period = np.divmod(np.arange(source.size) - (np.cumsum(counts) - counts)[source], periods)
    part = (np.cumsum(sizes) - sizes)[draft.basket[source]] + within
    start = nights * period // periods
    length = nights * (period + 1) // periods - start
    draft.rows.split(source)
    # What is left out only from here on still has its place among the rows of its booking.
    understood = draft.rows.kept.copy()
    names = np.array([each.name for each in parts], dtype=object)[part]
    items = np.array([draft.names.position(each.name) if draft.names.given else 0 for each in parts])[part]
    _leave_out_unnamed(draft, items, names, source)

    def whole(numbers: Floats) -> Indices:
        return np.where(understood, np.nan_to_num(numbers), 1).astype(np.int64)

    bookings = Bookings(
        booked_at=np.where(understood, draft.booked_at[source], 0),
        day=whole(draft.day[source] + start),
        nights=length,
        item=whole(items),
        quantity=whole(np.array([each.units for each in parts])[part]),
        value=values[source] * (length / nights),
        sold=draft.sold[source],
        cancelled_at=draft.cancelled_at[source],
        no_show=draft.no_show[source],
        reference=np.array([text[:_LONGEST_REFERENCE] for text in draft.references], object)[
            draft.reference[source]
        ],
        segment=_segments(draft)[source],
    )
    if undated := int((draft.rows.kept & bookings.is_undated & ~bookings.is_block).sum()):
        draft.warn(
            f"{undated:,} stays have no day of booking. They take their rooms, but cannot show how far ahead "
            "guests book, so the pace of bookings and the demand still to come are estimates. If you can, "
            "export the day of booking too, or set `column` to booked_at=HEADER."
        )
    _tell_apart(bookings, np.where(understood, draft.reference[source], 0), names)
    return bookings, names, source


def _pooled(parts: list[Part]) -> Part:
    return Part(", ".join(part.name for part in parts), sum(part.units for part in parts))


def _leave_out_unnamed(draft: Draft, items: Floats, names: Texts, source: Indices) -> None:
    rows = draft.rows
    unnamed = rows.kept & np.isnan(items)
    if not unnamed.any():
        return
    others = listed(list(dict.fromkeys(names[unnamed])))
    if draft.names.are_products:
        advice = " To count one as a product that is, set `group` to PRODUCT=NAME."
        column = draft.columns["product"].take(source)
        rows.leave_out_faulty(unnamed, "the product is not in `network`", column, "network", advice)
    elif unnamed.sum() == rows.kept.sum():
        garbled = "" if others.isascii() else " If those are garbled, set `encoding`."
        raise HistoryError(
            f"`capacity` names none of the room types in the file: {others}.{garbled}", "capacity"
        )
    else:
        rows.of_unknown_type = np.flatnonzero(unnamed)
        rows.leave_out(unnamed, "the room type has no `capacity`", draft.columns["room_type"].take(source))
        draft.warn(
            f"{int(unnamed.sum()):,} bookings are left out, as their room types have no `capacity`: "
            f"{others}. If they take rooms of a type that has, set `group` to NAME=TYPE,TYPE, or to NAME=* "
            "for all others."
        )


def _tell_apart(bookings: Bookings, references: Indices, names: Texts) -> None:
    """Add the type and a number to each shared reference. Neither depends on the order of the rows."""
    at = np.flatnonzero((references > 0) & (np.bincount(references)[references] > 1))
    numbers: dict[str, int] = {}
    labels = {name: folded(name)[:_LONGEST_NAME] for name in set(names[at])}
    types = [numbers.setdefault(labels[name], len(numbers)) for name in names[at]]
    order = (
        bookings.day,
        bookings.nights,
        bookings.booked_at,
        np.nan_to_num(bookings.value),
        -bookings.cancelled_at,
    )
    ranks = Groups(references[at], np.array(types, dtype=np.int64)).rank(*(key[at] for key in order))
    bookings.reference[at] = [
        "#".join(filter(None, (reference, labels[name], str(rank + 1))))
        for reference, name, rank in zip(bookings.reference[at], names[at], ranks.tolist(), strict=True)
    ]


def _segments(draft: Draft) -> Texts:
    def name_of(cell: Cell) -> str:
        return "" if is_blank(cell) else "".join(filter(str.isprintable, plain(cell)))[: 2 * _LONGEST_NAME]

    column, terms = draft.columns.get("segment"), draft.columns.get("terms")
    numbers, names = column.numbered(name_of) if column else (np.zeros(draft.size, dtype=np.int64), [""])
    apart = [
        name if words.says_non_refundable(name) else f"{name} {NON_REFUNDABLE}".strip() for name in names
    ]
    if terms is not None:
        # Under "Refundable" it is a no that sets a booking apart, and under "Non-refundable" a yes.
        firm = {"nonrefundable": True, "refundable": False}
        answer = next((answer for term, answer in firm.items() if mentions(terms.header, term)), math.nan)
        numbers = numbers + len(names) * terms.where(
            lambda cell: (
                words.says_non_refundable(cell) or (not is_blank(cell) and words.yes_or_no(cell) is answer)
            )
        )
    return np.array([*names, *apart, BLOCK], dtype=object)[np.where(draft.block, -1, numbers)]
