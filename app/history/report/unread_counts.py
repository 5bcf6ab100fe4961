"""Looks for counts of rooms or seats in unread columns. Missing one would show sold rooms as free."""

import numpy as np

from app.engine.arrays import Floats
from app.history.cells.numbers import number_in
from app.history.cells.text import is_blank
from app.history.columns.contents import Contents
from app.history.columns.headers import mentions, readings
from app.history.columns.items import marked_count
from app.history.errors import HistoryError, listed, quoted
from app.history.rows.draft import Draft
from app.history.rows.growth import grows_with

# The thresholds in this file are judgements.
_MOST_ROOMS = 50
_MOST_TERMS = 8
_MOST_SUMMED_COLUMNS = 100


def advice_on_count(draft: Draft, contents: Contents, first: slice) -> str | None:
    """Return advice if the column may count rooms or seats, and refuse if the price grows with it."""
    header, counts = contents.header, _counts(draft, contents, first)
    if contents.share(marked_count) > 0.5:
        return _list(draft, contents, first)
    if counts is None or np.nanmax(counts) <= 1 or contents.share(lambda cell: number_in(cell) == 0) > 0.2:
        return None
    # Adults may be only a part of the count.
    if _price_grows_with(draft, counts, first) and not _sums(draft, first):
        raise _may_count(f"the column {quoted(header)}, which was", header, "HEADER")
    is_named_so = mentions(header, "room", "rooms", "unit", "count", "quantity", "guests")
    is_often_one = contents.share(lambda cell: number_in(cell) == 1) >= 0.4
    if is_often_one and (is_named_so or not readings(header)):
        return "If it counts rooms or seats, set `column` to quantity=HEADER."
    return None


def _list(draft: Draft, contents: Contents, first: slice) -> str:
    """Return advice on a column of cells such as "2 x Double", which counts rooms, or "2 x Breakfast"."""
    item = "room_type" if draft.choice.is_stays else "product"
    counts = contents.column.by_row([marked_count(cell) or 1 for cell in contents.column.cells])
    if _price_grows_with(draft, counts, first):
        raise HistoryError(
            f"The price grows in step with the counts in the column {quoted(contents.header)}, which was not "
            f"read. If it lists what was booked, set `column` to {item}=HEADER. If not, set it to quantity= "
            "and no header.",
            "column",
            [f"{item}={contents.header}", "quantity="],
        )
    return f"If it lists what was booked, set `column` to {item}=HEADER."


def ask_about_sums(draft: Draft, first: slice) -> None:
    """Refuse the file if the price grows with the sum of several unread columns."""
    for run in _sums(draft, first)[:1]:
        template = "+".join(f"{{{header}}}" for header in run)
        raise _may_count(f"the sum of the columns {listed(run)}, which were", template, template)


def _sums(draft: Draft, first: slice) -> list[list[str]]:
    """Return the runs of neighbouring columns whose sum explains the price, with the longest first.

    Adults and children are such a run, and so are singles and doubles.
    """
    unread = draft.choice.unread[:_MOST_SUMMED_COLUMNS]
    counts = [_counts(draft, contents, first) for contents in unread]
    found = []
    for start in range(len(unread)):
        total = np.zeros(draft.rows.kept[first].size)
        for end, each in enumerate(counts[start : start + _MOST_TERMS], start):
            # Every term but the first is often nothing, which a column of guests or a room's number is not.
            if each is None or (end > start and np.nanmin(each) > 0):
                break
            total = total + np.nan_to_num(each)
            is_whole = np.mean(total[draft.rows.kept[first]] >= 1) > 0.99
            if end > start and is_whole and np.nanmax(each) > 0 and _price_grows_with(draft, total, first):
                found.append([contents.header for contents in unread[start : end + 1]])
    return sorted(found, key=len, reverse=True)


def _counts(draft: Draft, contents: Contents, first: slice) -> Floats | None:
    """Return a column's numbers if they could count rooms or seats. A guest takes a seat, but not a room."""
    others = ("night", "nights", *(("guest", "guests") if draft.choice.is_stays else ()))
    if len(contents.filled) > _MOST_ROOMS or mentions(contents.header, *others) or not contents.numbers():
        return None
    counts = contents.column.by_row(
        [0 if is_blank(cell) else number_in(cell) for cell in contents.column.cells]
    )
    counts = np.where(draft.rows.kept[first], counts, np.nan)
    given = counts[~np.isnan(counts)]
    is_count = given.size and given.min() >= 0 and given.max() <= _MOST_ROOMS and not (given % 1).any()
    return counts if is_count else None


def _price_grows_with(draft: Draft, counts: Floats, first: slice) -> bool:
    amounts = np.where(draft.rows.kept[first], draft.amount[first], np.nan)
    return bool(grows_with(counts, amounts, draft.basket[first], draft.nights[first]))


def _may_count(what: str, source: str, shown: str) -> HistoryError:
    return HistoryError(
        f"The price grows in step with {what} not read. If that counts rooms or seats, set `column` to "
        f"quantity={shown}. If not, set it to quantity= and no header.",
        "column",
        [f"quantity={source}", "quantity="],
    )
