"""Joins the rows that are parts of one stay: its payouts, or its nights before and after a room move."""

import numpy as np

from app.engine.arrays import Floats, Indices
from app.history.bookings import UNDATED
from app.history.cells.text import plain
from app.history.cells.words import line_kind
from app.history.columns.contents import Contents
from app.history.columns.groups import Groups
from app.history.columns.headers import mentions, readings
from app.history.rows.draft import Draft


def lists_payouts(draft: Draft) -> bool:
    """Return whether the file is a statement of payouts, which has a row each time a stay earns money."""
    if kinds := draft.columns.get("line_type"):
        return any(mentions(plain(cell), "payout") for cell in kinds.cells)
    # A statement that is filtered to its reservations keeps its columns for the kind of line and the payout.
    columns = [Contents(column) for column in draft.choice.sample.columns.values()]
    return any(mentions(each.header, "payout") and not each.filled for each in columns) and any(
        frozenset({"type"}) in readings(each.header) and each.share(line_kind) == 1 for each in columns
    )


def join_instalments(draft: Draft) -> None:
    """Join the rows that are payments for the same stay into one, with the sum of their amounts."""
    told, kept = draft.options.repeats, draft.rows.kept
    if told not in (None, "instalments") or not (told or draft.choice.is_stays):
        return
    if lists_payouts(draft):
        at = np.flatnonzero(kept)
    else:
        at = draft.sharing()
        if not at.size or not (told or _are_paid_on_different_days(draft, at)):
            return
    stays = _same_stay(draft, at)
    further = ~stays.is_first
    if not further.any():
        return
    if told or draft.choice.amount != "rate":
        draft.amount[at] = stays.sum(np.nan_to_num(draft.amount[at]))
    draft.join(at[further], at[stays.first[further]])
    draft.rows.report.repeats = "instalments"
    if not told:
        draft.warn(
            f"{int(further.sum()):,} rows were read as further payments for a stay on another row, first on "
            f"line {draft.rows.lines[at[further][0]]}. If each is another room, set `repeats` to units."
        )


def _same_stay(draft: Draft, at: Indices) -> Groups:
    keys = (draft.reference, draft.day, draft.nights, draft.types(), draft.unit, draft.stands)
    alike, booked_on = Groups(*(key[at] for key in keys)), np.floor(draft.booked_at[at])
    # Without a reference, the day of booking tells stays apart. A further payment may leave it out.
    is_open = (draft.reference[at] > 0) | (booked_on == UNDATED)
    return Groups(alike.ids, np.where(is_open, alike.max(booked_on), booked_on))


def _are_paid_on_different_days(draft: Draft, at: Indices) -> bool:
    """Return whether a date of payment tells apart most of the first rows that are for the same stay."""
    choice = draft.choice
    at = at[at < choice.sample.lines.size]
    stays = _same_stay(draft, at)
    repeated = stays.size > 1
    return bool(repeated.any()) and any(
        _is_date_of_payment(contents) and stays.varies(contents.column.codes[at])[repeated].mean() > 0.5
        for contents in map(Contents, choice.sample.columns.values())
    )


def _is_date_of_payment(contents: Contents) -> bool:
    header = contents.header
    is_named_so = frozenset({"date"}) in readings(header) or mentions(header, "payout", "payment", "paid")
    return is_named_so and contents.dates() and not contents.numbers()


def join_room_moves(draft: Draft, values: Floats, *, by_type: bool) -> None:
    """Join a booking's rows of which one begins on the day that another ends, and add up their `values`.

    With `by_type`, a move to a room type that is sold apart stays two bookings, one of each type.
    """
    if not draft.choice.is_stays or draft.options.repeats == "units":
        return
    at = draft.sharing()
    if not at.size:
        return
    types = draft.types(grouped=True)[at] * by_type
    alike = Groups(draft.reference[at], types, draft.quantity[at], draft.stands[at], draft.no_show[at]).ids
    starts, ends = draft.day[at], (draft.day + draft.nights)[at]
    # Where several rooms move on one day, the first that ends goes on as the first that begins.
    order = (draft.nights[at], np.nan_to_num(values[at]))
    ranks = [Groups(alike, days).rank(*order) for days in (ends, starts)]
    meetings = Groups(np.r_[alike, alike], np.r_[ends, starts], np.concatenate(ranks))
    before = meetings.first[at.size :]
    moved = before < at.size
    if not moved.any():
        return
    first = np.where(moved, before, np.arange(at.size))
    while (first != first[first]).any():
        first = first[first]
    stays = Groups(first)
    totals = stays.sum(np.nan_to_num(values[at]))
    values[at] = np.where(totals > 0, totals, np.nan)
    draft.nights[at] = stays.sum(draft.nights[at])
    draft.join(at[moved], at[first[moved]])
    draft.warn(
        f"{int(moved.sum()):,} rows continue a stay on another row, as after a room move, and were joined to "
        f"it, first on line {draft.rows.lines[at[moved][0]]}. To keep them apart, set `repeats` to units."
    )
