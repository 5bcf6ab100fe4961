"""Columns that were not read, but could change the result."""

import numpy as np

from app.history.cells import words
from app.history.cells.numbers import number_in
from app.history.cells.text import plain
from app.history.contents import Contents, is_rounded
from app.history.draft import Draft
from app.history.errors import HistoryError, quoted
from app.history.groups import Groups
from app.history.growth import grows_with
from app.history.headers import mentions, readings
from app.history.prices import may_be_price

_MOST_PROPERTIES = 50
_MOST_ROOMS = 50


def voice_doubts(draft: Draft) -> None:
    """Judged on the first rows, of which the sample has every column."""
    first = slice(draft.layout.sample.lines.size)
    settled = draft.columns.keys() | draft.layout.chosen.keys()
    for contents in draft.layout.unread if draft.rows.kept[first].any() else ():
        doubts = [_fate(draft, contents, first), _price(draft, contents, first)]
        if "quantity" not in settled and not (draft.quantity[draft.rows.kept] > 1).any():
            doubts.append(_quantity(draft, contents, first))
        if "reference" not in settled:
            doubts.append(_reference(draft, contents, first))
        if "sold" not in settled and contents.is_flag() and _may_say_sold(draft, contents):
            doubts.append("If it says which offers were bought, set `column` to sold=HEADER.")
        if "property" not in settled and _may_name_properties(contents):
            doubts.append("If it tells properties apart, set `where` to HEADER=VALUE for one.")
        if advice := next(filter(None, doubts), None):
            draft.warn(f"The column {quoted(contents.header)} was not read. {advice}")


def _fate(draft: Draft, contents: Contents, first: slice) -> str | None:
    if draft.layout.chosen.get("cancelled") == "":
        return None
    advice = "If it says which bookings were cancelled, set `column` to cancelled=HEADER."
    standing = (draft.rows.kept & draft.stands)[first]
    is_wordy = len(contents.filled) <= _MOST_PROPERTIES
    if is_wordy and (standing & contents.column.where(words.says_cancelled)).any():
        return advice
    if not draft.columns.keys().isdisjoint({"cancelled", "cancelled_at", "status"}):
        return None
    if mentions(contents.header, "active") and contents.is_flag():
        return "If it says which bookings stand, set `column` to status=HEADER."
    is_named_so = mentions(contents.header, "cancel", "noshow") or frozenset({"status"}) in readings(
        contents.header
    )
    return advice if is_named_so else None


def _price(draft: Draft, contents: Contents, first: slice) -> str | None:
    """Under a header such as "Amount" there may be a payment, and the price under one that is not known."""
    if (
        not draft.layout.sources[draft.layout.amount].is_vague
        or readings(contents.header)
        or not contents.numbers()
    ):
        return None
    amounts, kept = np.nan_to_num(draft.amount[first]), draft.rows.kept[first]
    others = contents.column.by_row([number_in(cell) for cell in contents.column.cells])
    is_price = may_be_price(contents.header) or grows_with(draft.nights[first], others, draft.basket[first])
    if is_price and np.mean((others > 1.3 * amounts)[kept]) > 0.2:
        return (
            "It is often far more than the amount that was. If it is the price, set `column` to price=HEADER."
        )
    return None


def _quantity(draft: Draft, contents: Contents, first: slice) -> str | None:
    header = contents.header
    if (
        mentions(header, "guest", "guests", "night", "nights")
        or contents.share(lambda cell: number_in(cell) == 1) < 0.4
    ):
        return None
    counts = contents.column.by_row([number_in(cell) for cell in contents.column.cells])
    counts = np.where(draft.rows.kept[first], counts, np.nan)
    given = counts[~np.isnan(counts)]
    if not given.size or given.min() < 1 or not 1 < given.max() <= _MOST_ROOMS or (given % 1).any():
        return None
    if grows_with(counts, draft.amount[first], draft.basket[first], draft.nights[first]):
        raise HistoryError(
            f"The price grows in step with the column {quoted(header)}, which was not read. If it counts "
            "rooms or seats, set `column` to quantity=HEADER. If not, set it to quantity= and no header.",
            "column",
            [f"quantity={header}", "quantity="],
        )
    if not readings(header) or mentions(header, "room", "rooms", "unit", "count", "quantity"):
        return "If it counts rooms or seats, set `column` to quantity=HEADER."
    return None


def _reference(draft: Draft, contents: Contents, first: slice) -> str | None:
    if mentions(contents.header, "booking", "order", "confirmed") and contents.share(is_rounded):
        return "A spreadsheet has rounded its numbers, so repeats cannot be told. Use the original export."
    if mentions(contents.header, "guest") or not contents.holds("ids") or contents.dates():
        return None
    at = np.flatnonzero(draft.rows.kept[first])
    ids = contents.column.numbered(plain)[0][at]
    rows = Groups(ids)
    shared = (ids > 0) & (rows.size > 1)
    # Rows with the same id were always booked together, which those with the same price are not.
    if shared.any() and not (rows.varies(draft.booked_at[at]) & shared).any() and rows.is_first.sum() > 10:
        is_amount = contents.share(lambda cell: number_in(cell) < 1000 or number_in(cell) % 1 > 0) > 0.5
        return None if is_amount else "If it is the booking's number, set `column` to reference=HEADER."
    return None


def _may_say_sold(draft: Draft, contents: Contents) -> bool:
    price = draft.layout.sources[draft.layout.amount].header
    return mentions(price, "offer") or mentions(
        contents.header, "sold", "order", "accepted", "booked", "outcome"
    )


def _may_name_properties(contents: Contents) -> bool:
    is_few = 1 < len(contents.filled) <= _MOST_PROPERTIES
    return (
        is_few and mentions(contents.header, "property") and not contents.numbers() and not contents.is_flag()
    )
