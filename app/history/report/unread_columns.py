"""Warns of columns that were not read, but could change the result.

Each check returns its advice to the user, or None. The thresholds in them are judgements.
"""

import numpy as np

from app.history.cells import words
from app.history.cells.dates import parse_dates
from app.history.cells.numbers import number_in
from app.history.cells.text import plain
from app.history.columns.contents import Contents, is_rounded
from app.history.columns.groups import Groups
from app.history.columns.headers import mentions, readings
from app.history.columns.prices import may_be_price
from app.history.errors import HistoryError, quoted
from app.history.report.unread_counts import advice_on_count, ask_about_sums
from app.history.rows.draft import Draft
from app.history.rows.growth import grows_with

_MOST_PROPERTIES = 50
_FEW = 0.01
_IF_CANCELLED = "If it says which bookings were cancelled, set `column` to cancelled=HEADER."


def warn_of_unread_columns(draft: Draft) -> None:
    """Warn of each unread column that looks important. Only the first rows are judged."""
    first = slice(draft.choice.sample.lines.size)
    if not draft.rows.kept[first].any():
        return
    settled = draft.columns.keys() | draft.choice.chosen.keys()
    for contents in draft.choice.unread:
        findings = [_status(draft, contents, first), _price(draft, contents, first)]
        if "quantity" not in settled and not (draft.quantity[draft.rows.kept] > 1).any():
            findings.append(advice_on_count(draft, contents, first))
        if "reference" not in settled:
            findings.append(_reference(draft, contents, first))
        if "sold" not in settled and contents.is_flag() and _may_say_sold(draft, contents):
            findings.append("If it says which offers were bought, set `column` to sold=HEADER.")
        if (
            not draft.choice.is_stays
            and "departure" not in settled
            and _may_be_day_of_use(draft, contents, first)
        ):
            findings.append("If it is the day of travel or of the event, set `column` to departure=HEADER.")
        if "property" not in settled and _may_name_properties(contents):
            findings.append("If it tells properties apart, set `where` to HEADER=VALUE for one.")
        if advice := next(filter(None, findings), None):
            draft.warn(f"The column {quoted(contents.header)} was not read. {advice}")
    for name in filter(draft.columns.__contains__, ("line_type", "segment")):
        contents = Contents(draft.choice.sources[name].column(draft.choice.sample))
        if _says_cancelled(draft, contents, first):
            draft.warn(f"The column {quoted(contents.header)} was read as {name}. {_IF_CANCELLED}")
    if "quantity" not in settled and not (draft.quantity[draft.rows.kept] > 1).any():
        ask_about_sums(draft, first)
    if "reference" not in settled and draft.choice.is_stays and "booked_at" in draft.columns:
        _warn_of_shared_rooms(draft)


def _warn_of_shared_rooms(draft: Draft) -> None:
    at = np.flatnonzero(draft.rows.kept & draft.stands & (draft.unit > 0))
    again = int((~Groups(draft.unit[at], draft.day[at], draft.booked_at[at]).is_first).sum())
    if again > _FEW * draft.rows.kept.sum() and "arrival" in draft.columns:
        key = " ".join(f"{{{draft.columns[name].header}}}" for name in ("unit", "arrival", "booked_at"))
        draft.warn(
            f"{again:,} rows have the same room and dates as another, and each counts as a room. If they are "
            f"guests who share it, set `column` to reference={key}."
        )


def _may_be_day_of_use(draft: Draft, contents: Contents, first: slice) -> bool:
    if mentions(contents.header, "cancel", "modified", "paid", "payment", "refund") or contents.numbers():
        return False
    try:
        days = parse_dates({"day": contents.column}, draft.options)["day"] if contents.dates() else None
    except HistoryError:
        # Without the other columns to go by, day and month may not be told apart.
        return True
    return days is not None and bool(np.mean((days >= draft.day[first] + 2)[draft.rows.kept[first]]) > 0.5)


def _says_cancelled(draft: Draft, contents: Contents, first: slice) -> bool:
    """Return whether the column says "cancelled" of a booking that was taken to stand."""
    if draft.choice.chosen.get("cancelled") == "" or len(contents.filled) > _MOST_PROPERTIES:
        return False
    return bool(((draft.rows.kept & draft.stands)[first] & contents.column.where(words.says_cancelled)).any())


def _status(draft: Draft, contents: Contents, first: slice) -> str | None:
    if draft.choice.chosen.get("cancelled") == "":
        return None
    if _says_cancelled(draft, contents, first):
        return _IF_CANCELLED
    if not draft.columns.keys().isdisjoint({"cancelled", "cancelled_at", "status"}):
        return None
    if mentions(contents.header, "active") and contents.is_flag():
        return "If it says which bookings stand, set `column` to status=HEADER."
    header, quantity = contents.header, draft.columns.get("quantity")
    if (
        quantity
        and mentions(header, "cancel", "refund")
        and mentions(header, "count", "quantity", "rooms", "tickets")
    ):
        return f"If it counts those given back, set `column` to quantity={{{quantity.header}}}-{{{header}}}."
    is_few = 1 < len(contents.filled) <= _MOST_PROPERTIES
    if is_few and (mentions(contents.header, "status") or contents.share(words.status_of) > 0.9):
        return "If it says what became of the bookings, set `column` to status=HEADER."
    is_named_so = mentions(contents.header, "cancel", "noshow")
    return _IF_CANCELLED if is_named_so or frozenset({"status"}) in readings(contents.header) else None


def _price(draft: Draft, contents: Contents, first: slice) -> str | None:
    """Return advice if the column may be the price, where a vague header such as "Amount" was read."""
    if (
        not draft.choice.sources[draft.choice.amount].is_vague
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
    price = draft.choice.sources[draft.choice.amount].header
    return mentions(price, "offer") or mentions(
        contents.header, "sold", "order", "accepted", "booked", "outcome"
    )


def _may_name_properties(contents: Contents) -> bool:
    is_few = 1 < len(contents.filled) <= _MOST_PROPERTIES
    is_named_so = mentions(contents.header, "property") or frozenset({"place"}) in readings(contents.header)
    names_hotels = contents.share(lambda cell: mentions(plain(cell), "property")) == 1
    return (
        is_few
        and (is_named_so or names_hotels)
        and contents.names()
        and not contents.numbers()
        and not contents.is_flag()
    )
