"""Reads when each booking was made, when it is used, and for how many nights."""

import numpy as np

from app.engine.arrays import Floats
from app.history.bookings import UNDATED
from app.history.cells.dates import ordinal_of, parse_dates, parse_months
from app.history.cells.text import is_blank
from app.history.cells.words import yes_or_no
from app.history.columns.headers import mentions
from app.history.errors import HistoryError, quoted
from app.history.options import MAX_STAY_NIGHTS
from app.history.rows.draft import Draft

_NEEDED = ("booked_at", "arrival", "departure", "last_night")
_OTHERS = ("stay_date", "cancelled_at", "status_at")
# A guest who walks in after midnight is booked on the day after the first night.
_LATEST_BOOKING_DAYS = 2
# If more than this share of the rows is booked after arrival, the column is another date. It is a judgement.
_MOST_WALK_INS = 0.2
# Nobody books further ahead or stays longer than ten years, so a larger number of days is a mistake.
_MOST_DAYS = 10 * MAX_STAY_NIGHTS


def read_times(draft: Draft) -> None:
    columns = draft.columns
    wanted = [*_NEEDED, *_OTHERS]
    if len(draft.references) <= np.count_nonzero(draft.reference):
        wanted.append("modified_at")
    dates = draft.dates = parse_dates(
        {name: columns[name] for name in wanted if name in columns}, draft.options, draft.warn
    )
    if "arrival_year" in columns:
        parts = (
            draft.numbers("arrival_year"),
            parse_months(columns["arrival_month"]),
            draft.numbers("arrival_day"),
        )
        dates["arrival"] = np.fromiter(map(ordinal_of, *parts), float, draft.size)
    _leave_out_undated(draft)
    if "lead_time" in columns and dates.keys().isdisjoint({"arrival", "stay_date"}):
        dates["arrival"] = np.floor(dates["booked_at"]) + _lead_time(draft)
    use = next(name for name in ("arrival", "stay_date", "departure", "booked_at") if name in dates)
    draft.day = np.floor(dates[use])
    draft.booked_at = _booked_at(draft, use)
    draft.nights = _nights(draft) if draft.choice.is_stays else np.ones(draft.size)


def _leave_out_undated(draft: Draft) -> None:
    names = [*_NEEDED, *([] if "arrival" in draft.dates else ["stay_date"])]
    needed = {name: np.isnan(draft.dates[name]) for name in names if name in draft.dates}
    undated = np.logical_and.reduce(list(needed.values()))
    if np.mean(undated[draft.rows.kept]) < 0.5:
        first = next(iter(draft.columns.values()))
        draft.rows.leave_out(undated, "there is no date, as in a total, a note or a row of units", first)
    if "nights" in draft.columns:
        needed.pop("departure", None)
    if draft.choice.is_stays and "lead_time" not in draft.columns and np.any(needed.get("booked_at", False)):
        # A stay whose day of booking is left empty, or given as "never", still takes its room.
        needed["booked_at"] &= ~draft.columns["booked_at"].where(lambda cell: yes_or_no(cell) is False)
    for name, unreadable in needed.items():
        draft.rows.leave_out_faulty(unreadable, f"{name} is not a date", draft.columns.get(name))


def _lead_time(draft: Draft) -> Floats:
    return draft.check_count("lead_time", draft.numbers("lead_time"), 0, _MOST_DAYS)


def _booked_at(draft: Draft, use: str) -> Floats:
    if "booked_at" not in draft.columns:
        return (
            draft.day - _lead_time(draft) if "lead_time" in draft.columns else _without_days_of_booking(draft)
        )
    booked_at, column = draft.dates["booked_at"], draft.columns["booked_at"]
    is_late = draft.rows.kept & (booked_at >= draft.day + 1)
    if draft.choice.sources["booked_at"].is_vague and is_late.sum() > _MOST_WALK_INS * draft.rows.kept.sum():
        problem = (
            f"The column {quoted(column.header)} is not the day of booking, since it is often after {use}."
        )
        if not draft.choice.is_stays:
            raise HistoryError(
                f"{problem} Set `column` to booked_at=HEADER for the one that is, or export the history "
                "again with that day.",
                "column",
            )
        draft.warn(problem)
        draft.forget("booked_at")
        return _without_days_of_booking(draft)
    draft.rows.leave_out_faulty(
        booked_at >= draft.day + _LATEST_BOOKING_DAYS, f"booked_at is after {use}", column
    )
    return np.nan_to_num(booked_at, nan=UNDATED)


def _without_days_of_booking(draft: Draft) -> Floats:
    """Return UNDATED for every row, or refuse the file if a column that was not read may have those days."""
    first = slice(draft.choice.sample.lines.size)
    for contents in () if "booked_at" in draft.choice.chosen else draft.choice.unread:
        header = contents.header
        if mentions(header, "cancel", "modified", "paid", "payment", "payout", "due", "arrival", "departure"):
            continue
        try:
            leads = draft.day[first] - np.floor(
                parse_dates({"day_at": contents.column}, draft.options)["day_at"]
            )
            leads = leads[draft.rows.kept[first]]
            fits = bool(
                np.mean((leads >= 0) & (leads < _MOST_DAYS)) > 1 - _MOST_WALK_INS and (leads > 0).any()
            )
        except HistoryError:
            # Without the other columns to go by, day and month may not be told apart.
            fits = True
        if fits and contents.dates():
            raise HistoryError(
                f"No booked_at column was found, but {quoted(header)} has dates before the arrival. If "
                "they are the days of booking, set `column` to booked_at=HEADER. If not, set it to "
                "booked_at= and no header.",
                "column",
                [f"booked_at={header}", "booked_at="],
            )
    return np.full(draft.size, UNDATED)


def _forget_room_nights(draft: Draft, by_dates: Floats) -> None:
    """Read a column of nights as rooms times nights, if it is a multiple of what the dates give."""
    stated, column = draft.numbers("nights"), draft.columns["nights"]
    differ = draft.rows.kept & (by_dates > 0) & (stated != 0) & (np.abs(by_dates - stated) > 0)
    ratios = stated[differ] / by_dates[differ]
    # Two nights for one may as well be a count of days, so a longer stay has to show it.
    is_multiple = (ratios > 1).all() and not (ratios % 1).any() and (stated > by_dates + 1)[differ].sum() > 1
    if is_multiple and "nights" not in draft.choice.chosen and not np.isnan(by_dates[draft.rows.kept]).any():
        draft.forget("nights")
        if "quantity" not in draft.columns:
            draft.columns["room_nights"], draft.rows.report.columns["room_nights"] = column, column.header
        draft.warn(
            f"The column {quoted(column.header)} was read as rooms times nights, since it is a multiple of "
            "what the dates give. If it is not, set `column` to nights= and no header."
        )


def _nights(draft: Draft) -> Floats:
    columns, dates, was_kept = draft.columns, draft.dates, draft.rows.kept.copy()

    def count(name: str, numbers: Floats) -> Floats:
        return draft.check_count(name, numbers, 0, _MOST_DAYS)

    end = next((name for name in ("departure", "last_night") if name in dates), "")
    by_dates = np.floor(dates.get(end, np.nan)) + (end == "last_night") - draft.day
    if "nights" in columns and end:
        _forget_room_nights(draft, by_dates)
    if "nights" in columns:
        # Some systems write 0 nights, or none, on a cancelled row and leave its dates.
        stated = draft.numbers("nights")
        is_unsaid = ((stated == 0) | columns["nights"].where(is_blank)) & (by_dates > 0)
        nights = count("nights", np.where(is_unsaid, by_dates, stated))
        draft.rows.leave_out_faulty(
            np.abs(by_dates - nights) > 0,
            "nights disagrees with departure",
            columns["nights"],
            advice=" To go by the dates, set `column` to nights= and no header.",
        )
    elif end:
        nights = by_dates
        draft.rows.leave_out_faulty(
            (nights < 0) | (nights > _MOST_DAYS),
            f"{end} is before arrival, or over ten years after it",
            columns[end],
        )
    elif "week_nights" in columns:
        nights = np.add(*(count(name, draft.numbers(name)) for name in ("weekend_nights", "week_nights")))
    else:
        draft.day, nights = np.floor(dates["stay_date"]), np.ones(draft.size)
    if (too_long := np.flatnonzero(was_kept & (nights > MAX_STAY_NIGHTS))).size:
        draft.warn(
            f"{too_long.size:,} stays are over {MAX_STAY_NIGHTS} nights long, first on line "
            f"{draft.rows.lines[too_long[0]]}. Check their dates. Up to ten years, they take their rooms."
        )
    draft.rows.leave_out(nights == 0, "the stay has no nights")
    return np.asarray(nights)
