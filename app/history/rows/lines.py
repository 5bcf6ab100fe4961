"""Decides which rows are this seller's bookings, and not another property's, a tax, a fee or a payout."""

from dataclasses import replace

import numpy as np

from app.history.bookings import Mask
from app.history.cells import words
from app.history.cells.column import Cell
from app.history.cells.text import folded, is_blank, plain
from app.history.columns.contents import is_rounded
from app.history.columns.groups import Groups
from app.history.errors import HistoryError, listed, quoted
from app.history.options import split_condition
from app.history.rows.draft import Draft

# An export may leave these columns empty on the further rows of a booking.
_CARRIED = ("booked_at", "lead_time", "arrival", "departure", "nights", "status", "cancelled", "cancelled_at")
_CARRIED_TOO = ("segment", "terms", "currency")


def read_references(draft: Draft) -> None:
    column = draft.columns.get("reference")
    if column is None:
        draft.reference, draft.references = np.zeros(draft.size, dtype=np.int64), [""]
    else:
        draft.reference, draft.references = column.numbered(_reference)


def _reference(cell: Cell) -> str:
    if isinstance(cell, str) and len(cell) > len("null") and cell.isascii() and cell.isalnum():
        return cell
    return "" if words.is_unassigned(cell) or is_rounded(cell) or "@" in plain(cell) else plain(cell)


def leave_out_other_lines(draft: Draft) -> Mask:
    """Leave out taxes, fees, payments and refunds, and return the rows that were refunded in full."""
    refunds = np.zeros(draft.size, dtype=bool)
    others = refunds.copy()
    bookings = (
        Groups(draft.reference) if len(draft.references) <= draft.size and draft.reference.any() else None
    )
    shared = (draft.reference > 0) & (bookings.size > 1) if bookings else refunds.copy()
    column = draft.columns.get("line_type")
    if column is not None:
        stays, refunds, others = (
            column.where(lambda cell, kind=kind: words.line_kind(cell) == kind)  # type: ignore[misc]
            for kind in ("stay", "refund", "other")
        )
        if bookings:
            # An unknown kind of line beside the stay's own is an extra; alone, it may be a kind of stay.
            others |= shared & bookings.any(stays) & ~stays & ~refunds & ~column.where(is_blank)
    elif (column := draft.columns.get("room_type")) is not None:
        others = shared & column.where(words.is_only_an_extra)
    refunds |= shared & ~others & (draft.amount < 0)
    draft.rows.leave_out(others, "it is a tax, fee, extra or payment, not a booking", column)
    draft.rows.leave_out(refunds, "it is a refund or a correction", draft.columns[draft.choice.amount])
    if not bookings or not refunds.any():
        return refunds
    amounts = np.nan_to_num(draft.amount)
    charged, repaid = bookings.sum(amounts * draft.rows.kept), -bookings.sum(np.minimum(amounts, 0) * refunds)
    in_full = shared & draft.rows.kept & (charged > 0) & (repaid >= charged - 0.005)
    # An account is corrected by taking a line back and writing a new one.
    alike = Groups(draft.reference, np.abs(amounts))
    is_charge = shared & draft.rows.kept & (amounts > 0)
    taken_back = is_charge & (alike.rank(~is_charge) < alike.sum((refunds & (amounts < 0)).astype(float)))
    draft.rows.leave_out(
        taken_back & ~in_full, "a refund or a correction takes it back", draft.columns["reference"]
    )
    return in_full


def leave_out_other_rooms(draft: Draft) -> None:
    """Leave out the rows for virtual rooms and house accounts, unless the caller sells such a type."""
    types, kept = draft.columns.get("room_type"), draft.rows.kept
    for column in filter(None, map(draft.columns.get, ("room_type", "unit", "line_type"))):
        others = kept & column.where(words.is_not_a_room)
        if types is not None and others.any():
            others &= ~types.where(lambda cell: words.is_not_a_room(cell) and draft.names.is_exactly(cell))
        # A seller that has nothing else, such as a car park, does sell them.
        if not others.any() or (others == kept).all():
            continue
        names = listed([plain(cell) for cell, _ in column.counted(others)])
        draft.rows.leave_out(others, "it is for a virtual room or an account, not a real room", column)
        remedy = (
            "name them in `capacity` or `group`"
            if column is types
            else "set `column` to "
            + ("unit" if column is draft.columns.get("unit") else "line_type")
            + "= and no header"
        )
        draft.warn(f"{int(others.sum()):,} rows for {names} take no room. If they are real rooms, {remedy}.")


def fill_further_rows(draft: Draft) -> None:
    """Copy a booking's dates and status from its first row to further rows that give only an item."""
    columns = draft.columns
    dated, item = columns.get("booked_at"), columns.get("room_type") or columns.get("product")
    if dated is None or item is None or not draft.reference.any():
        return
    further = draft.rows.kept & dated.where(lambda cell: cell == "") & ~item.where(is_blank)
    if not further.any():
        return
    positions = np.arange(draft.size)
    above = np.maximum.accumulate(np.where(further, 0, positions))
    further &= (draft.reference[above] > 0) & (
        (draft.reference == 0) | (draft.reference == draft.reference[above])
    )
    draft.reference = np.where(further, draft.reference[above], draft.reference)
    for name in columns.keys() & {*_CARRIED, *_CARRIED_TOO}:
        column = columns[name]
        is_missing = further & column.where(lambda cell: cell == "")
        columns[name] = replace(column, codes=np.where(is_missing, column.codes[above], column.codes))


def check_one_property(draft: Draft) -> None:
    """Refuse a file that has the bookings of several properties, unless `where` asks for them."""
    column = draft.columns.get("property")
    if column is None:
        return
    found = {folded(cell): plain(cell) for cell, _ in column.counted(draft.rows.kept) if not is_blank(cell)}
    picked = {folded(value) for _, is_wanted, value in map(split_condition, draft.options.where) if is_wanted}
    if len(found) > 1 and not found.keys() <= picked:
        names = list(found.values())
        raise HistoryError(
            f"The column {quoted(column.header)} names {len(names):,} properties: {listed(names)}. Set "
            f"`where` to HEADER=VALUE for one, as in {quoted(f'{column.header}={names[0]}')}. If they are "
            "sold as one, set `column` to property= and no header.",
            "where",
            [f"{column.header}={name}" for name in names],
        )
