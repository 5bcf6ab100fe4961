"""Recognises an export that has a row for each night, and joins its rows into stays."""

import numpy as np

from app.engine.arrays import Floats, Indices
from app.history.columns.groups import Groups, changes
from app.history.errors import HistoryError
from app.history.rows.draft import Draft
from app.history.rows.stays import lists_payouts

# The thresholds in this file are judgements.
_NEARLY_ALL = 0.9
# Without references, rows look alike by chance, so it takes more of them to tell.
_FEWEST_STAYS, _FEWEST_UNREFERENCED_STAYS = 3, 10
_JUDGED_ROWS = 20_000


def night_of_each_row(draft: Draft) -> Floats | None:
    """Return the night that each row is for, or None if the rows are not nights."""
    if not draft.choice.is_stays or draft.options.repeats not in (None, "nights"):
        return None
    dates = draft.dates.get("stay_date")
    is_told = draft.options.repeats == "nights" or bool(draft.choice.chosen.get("stay_date"))
    if not is_told and not _has_no_lengths(draft) and lists_payouts(draft):
        draft.forget("stay_date")
        return None
    if dates is not None:
        dates = np.floor(dates)
        if is_told or _has_no_lengths(draft) or _lie_within_stays(draft, dates):
            return dates
        draft.forget("stay_date")
    at = np.flatnonzero(draft.rows.kept)
    if not is_told and not _come_once_a_night(draft, at[:_JUDGED_ROWS]):
        return None
    stays = _stays(draft, at, by_day=False)
    nights = draft.day.copy()
    # Either the one date is the night's own, or the rows of a stay differ in nothing but their order.
    if (
        not (stays.varies(draft.day[at]) & (draft.reference[at] > 0)).mean() > 0.5
        and draft.nights[at].max() > 1
    ):
        nights[at] += _stays(draft, at).rank() % draft.nights[at]
    return nights


def _has_no_lengths(draft: Draft) -> bool:
    return draft.columns.keys().isdisjoint({"nights", "departure", "last_night", "week_nights"})


def _stays(draft: Draft, at: Indices, *, by_day: bool = True) -> Groups:
    unreferenced = draft.reference[at] == 0
    day = np.where(unreferenced | by_day, draft.day[at], 0)
    return Groups(draft.reference[at], np.where(unreferenced, draft.booked_at[at], 0), day, draft.nights[at])


def _lie_within_stays(draft: Draft, dates: Floats) -> bool:
    at = np.flatnonzero(draft.rows.kept & ~np.isnan(dates) & (draft.nights > 1))
    if not at.size:
        return False
    inside = (dates[at] >= draft.day[at]) & (dates[at] <= draft.day[at] + draft.nights[at])
    stays = _stays(draft, at)
    # A stay has a row for each of its nights, unless the dates of the report cut it off.
    is_whole = (draft.day[at] >= dates[at].min()) & ((draft.day + draft.nights)[at] <= dates[at].max() + 1)
    lacks_nights = is_whole & (stays.size < draft.nights[at])
    return bool(
        inside.mean() >= _NEARLY_ALL
        and stays.varies(dates[at]).mean() > 0.5
        and lacks_nights.sum() <= 0.5 * is_whole.sum()
    )


def _come_once_a_night(draft: Draft, at: Indices) -> bool:
    longer = at[draft.nights[at] > 1]
    if not longer.size:
        # Every row is of one night, and those of a booking are for different ones.
        at = at[draft.reference[at] > 0]
        return bool(at.size and Groups(draft.reference[at]).varies(draft.day[at]).mean() > 1 - _NEARLY_ALL)
    stays = _stays(draft, longer, by_day=False)
    sizes, nights = stays.size[stays.is_first], draft.nights[longer][stays.is_first]
    fewest = _FEWEST_STAYS if draft.reference.any() else _FEWEST_UNREFERENCED_STAYS
    return bool(
        sizes.size >= fewest
        and np.ptp(nights) > 0
        and np.mean(sizes % nights == 0) >= _NEARLY_ALL
        and np.mean(sizes == nights) > 0.5
    )


def join_nights(draft: Draft, dates: Floats) -> None:
    """Join the consecutive nights of each room of a booking into a stay, with the mean of their amounts."""
    rows, has_lengths = draft.rows, not _has_no_lengths(draft)
    if not has_lengths and "arrival" not in draft.dates and not draft.reference.any():
        raise HistoryError(
            "Each row is one night, but nothing says which belong to one stay. Set `column` to "
            "reference=HEADER for the booking's number, or to nights=HEADER or departure=HEADER if the "
            "rows are whole stays.",
            "column",
        )
    rows.leave_out_faulty(np.isnan(dates), "stay_date is not a date", draft.columns.get("stay_date"))
    declares_stays = has_lengths and "stay_date" in draft.columns and "arrival" in draft.dates
    if declares_stays:
        outside = (dates < draft.day) | (dates >= draft.day + draft.nights)
        rows.leave_out(outside, "it is for the day of departure, or another outside the stay")
    at = np.flatnonzero(rows.kept)
    if not at.size:
        return
    night, amount = dates[at], draft.amount[at]
    arrival = np.floor(draft.dates.get("arrival", draft.day))[at]
    unreferenced = draft.reference[at] == 0
    booking = Groups(
        draft.reference[at],
        np.where(unreferenced, draft.booked_at[at], 0),
        np.where(unreferenced | declares_stays, arrival, 0),
        draft.nights[at] * declares_stays,
    )
    alike = Groups(booking.ids, draft.basket[at], draft.stands[at], draft.sold[at])
    # The first of two rooms on one night goes on with the first on the next, even if the guest is moved.
    room = Groups(alike.ids, night).rank(draft.unit[at])
    order = np.lexsort((night, room, alike.ids))
    begins = changes(alike.ids[order]) | changes(room[order]) | changes(night[order] - np.arange(at.size))
    runs = np.empty(at.size, dtype=np.int64)
    runs[order] = np.cumsum(begins)
    stays = Groups(runs)

    # A report for some dates cuts off the stays at its edges, which still hold their other nights.
    is_cut = declares_stays & ~booking.varies(stays.min(night)) & ~booking.varies(stays.size)
    draft.day[at] = np.where(is_cut, draft.day[at], stays.min(night))
    draft.nights[at] = np.where(is_cut, draft.nights[at], stays.size)
    draft.booked_at[at] = stays.min(draft.booked_at[at])
    draft.no_show[at] = stays.any(draft.no_show[at])
    draft.cancelled_at[at] = np.where(draft.no_show[at], draft.day[at], stays.min(draft.cancelled_at[at]))
    draft.nightly_amounts_vary = bool(stays.varies(np.nan_to_num(amount)).mean() > 1 - _NEARLY_ALL)
    draft.amount[at] = stays.sum(np.nan_to_num(amount)) / stays.size
    rows.join(at[~stays.is_first], at[stays.first[~stays.is_first]])
    rows.report.repeats = "nights"
    draft.warn(f"Each row was read as one night: {at.size:,} rows make {int(stays.is_first.sum()):,} stays.")
