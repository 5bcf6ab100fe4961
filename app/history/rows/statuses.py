"""Reads what became of each booking or offer. A mistake here sells a room twice, so no guess is silent."""

import numpy as np

from app.engine.arrays import Floats
from app.history.bookings import UNDATED, Mask
from app.history.cells import words
from app.history.cells.column import Cell, Column
from app.history.cells.dates import is_date
from app.history.cells.text import bare, is_blank, plain
from app.history.columns.contents import Contents
from app.history.columns.headers import mentions
from app.history.errors import MOST_CHOICES, HistoryError, listed, quoted
from app.history.options import split_status
from app.history.rows.draft import Draft

# The thresholds in this file are judgements. Up to this share of the rows may have an unknown status, and
# they stand with a warning.
_FEW = 0.01
_NEARLY_ALL = 0.9
# A house has few policies, and each sets its deadline a fixed number of days before the arrival.
_MOST_POLICIES = 3
_FEWEST_DEADLINES = 10
_MOST_CANCELLED = 0.4


def sort_out_columns(draft: Draft) -> None:
    """Read a `cancelled` column of dates as `cancelled_at`, and report a lone status as `cancelled`."""
    columns, headers = draft.columns, draft.rows.report.columns
    if "cancelled" in columns and "cancelled_at" not in columns and Contents(columns["cancelled"]).dates():
        columns["cancelled_at"], headers["cancelled_at"] = columns.pop("cancelled"), headers.pop("cancelled")
    if "status" in columns and "cancelled" not in columns:
        headers["cancelled"] = headers.pop("status")


def read_statuses(draft: Draft, refunded: Mask) -> None:
    _forget_deadlines(draft)
    columns, rows = draft.columns, draft.rows
    dates = draft.dates.get("cancelled_at", np.full(draft.size, np.nan))
    dated = _may_be_cancellations(draft, dates)
    said = _Statuses(draft, dated)
    rows.leave_out(said.rows("ignore") & ~dated, "it never became a booking", said.column)
    draft.changed, draft.no_show = said.rows("changed"), said.rows("no_show")
    cancelled = said.rows("cancelled") | said.rows("ignore")
    draft.block = said.rows("block") | _are_unpaid_blocks(draft)
    if said.column is not None:
        if _is_of_payments(said.column) and (count := int((rows.kept & cancelled).sum())):
            draft.warn(
                f"{count:,} rows count as cancelled by the column {quoted(said.column.header)}, which may be "
                "only about their payment. If they stand, set `column` to cancelled= and no header."
            )
        if contradicted := int((rows.kept & dated & ~cancelled & ~draft.no_show).sum()):
            draft.warn(
                f"{contradicted:,} rows have a date of cancellation but were taken to stand, as the column "
                f"{quoted(said.column.header)} says. To go by the dates, set `column` to cancelled= and no "
                "header."
            )
    elif column := columns.get("cancelled_at"):
        marked = column.where(lambda cell: words.yes_or_no(cell) or words.says_cancelled(cell))
        unmarked = column.where(
            lambda cell: words.yes_or_no(cell) is False or words.status_of(cell) == "stands"
        )
        cancelled = dated | marked
        rows.leave_out_faulty(~cancelled & ~unmarked, "cancelled_at is not a date after booked_at", column)
    if column := columns.get("no_show"):
        draft.no_show |= column.where(
            lambda cell: words.yes_or_no(cell) or words.status_of(cell) == "no_show"
        )
    if count := int((rows.kept & refunded & ~cancelled).sum()):
        draft.warn(
            f"{count:,} bookings were refunded in full on a line of their own, and count as cancelled."
        )
    dates = np.where(np.isnan(dates), draft.dates.get("status_at", np.nan), dates)
    cancelled_at = np.where(cancelled | refunded, np.nan_to_num(dates, nan=-np.inf), np.inf)
    draft.cancelled_at = np.where(draft.no_show, draft.day, cancelled_at)
    draft.sold = _sold(draft)
    if count := int((rows.kept & draft.block & draft.stands).sum()):
        draft.warn(
            f"{count:,} rows are blocks, as for an owner or for repairs. They take their rooms, but are no "
            "demand."
        )


def _are_unpaid_blocks(draft: Draft) -> Mask:
    """Return the rows that have no price, and whose status, channel or kind of line speaks of a block."""
    said = np.zeros(draft.size, dtype=bool)
    for column in filter(None, map(draft.columns.get, ("status", "segment", "line_type"))):
        said |= column.where(words.says_block)
    return said & ~(draft.amount > 0)


def _may_be_cancellations(draft: Draft, dates: Floats) -> Mask:
    """Return which dates are not before the booking. Some systems write a date long ago for "never"."""
    return np.asarray((dates >= np.floor(draft.booked_at) - 1) & (dates > UNDATED + 1))


def _forget_deadlines(draft: Draft) -> None:
    """Stop reading dates of cancellation that are really the deadlines for cancelling free of charge.

    A deadline keeps a fixed distance from the arrival.
    """
    column, dates = draft.columns.get("cancelled_at"), draft.dates.get("cancelled_at")
    if column is None or dates is None or not draft.columns.keys().isdisjoint({"cancelled", "status"}):
        return
    if (
        not draft.choice.chosen.keys().isdisjoint({"cancelled", "cancelled_at"})
        or bare(column.header) == "cancelledat"
    ):
        return
    dated = draft.rows.kept & _may_be_cancellations(draft, dates)

    def is_set_by(days: Floats) -> bool:
        counts = np.sort(np.unique((days - np.floor(dates))[dated], return_counts=True)[1])
        return bool(counts[-_MOST_POLICIES:].sum() > _NEARLY_ALL * counts.sum())

    if dated.sum() >= _FEWEST_DEADLINES and is_set_by(draft.day) and not is_set_by(np.floor(draft.booked_at)):
        # Real cancellations may all be entered on the day of arrival, but they are not most of the bookings.
        is_most = dated.sum() > _MOST_CANCELLED * draft.rows.kept.sum()
        found = f"The dates in the column {quoted(column.header)} keep the same distance from the arrival"
        if is_most and not mentions(column.header, "date", "time"):
            draft.forget("cancelled_at")
            del draft.dates["cancelled_at"]
            draft.warn(
                f"{found}, so they were taken for deadlines. If they are cancellations, set `column` to "
                "cancelled_at=HEADER."
            )
        else:
            draft.warn(
                f"{found}, but were taken for cancellations. If they are deadlines, set `column` to "
                "cancelled_at= and no header."
            )


class _Statuses:
    """Holds what the columns of cancellations and statuses say. A row is cancelled if either says so."""

    def __init__(self, draft: Draft, dated: Mask) -> None:
        self._draft = draft
        self._given = {_key(word): meaning for word, meaning in map(split_status, draft.options.status)}
        self._said: list[tuple[Column, list[words.StatusKind | None]]] = []
        for name in ("cancelled", "status"):
            if column := draft.columns.get(name):
                meanings = [self._meaning(cell, is_flag=name == "cancelled") for cell in column.cells]
                if name in draft.choice.chosen and _is_filled_on_cancelling(column):
                    meanings = [meaning or "cancelled" for meaning in meanings]
                if draft.choice.is_stays and _is_of_payments(column):
                    # A guest whose card was declined still has the room.
                    meanings = [
                        "stands" if _key(cell) not in self._given and _only_failed(cell) else meaning
                        for cell, meaning in zip(column.cells, meanings, strict=True)
                    ]
                self._said.append((column, meanings))
        self.column = self._said[0][0] if self._said else None
        if self._said:
            # Beside a yes or a no, a status only adds detail.
            is_flag = "cancelled" in draft.columns and bool(self.rows("cancelled", self._said[:1]).any())
            for column, meanings in self._said[: 1 if is_flag else 2]:
                self._settle_unknown(column, meanings, dated)

    def rows(
        self, status: str, said: list[tuple[Column, list[words.StatusKind | None]]] | None = None
    ) -> Mask:
        found = np.zeros(self._draft.size, dtype=bool)
        for column, meanings in said or self._said:
            found |= np.array([meaning == status for meaning in meanings])[column.codes]
        return found

    def _meaning(self, cell: Cell, *, is_flag: bool) -> words.StatusKind | None:
        if _key(cell) in self._given:
            return self._given[_key(cell)]
        answer = words.yes_or_no(cell)
        if answer is False and (is_flag or is_blank(cell)):
            return "stands"
        return "cancelled" if is_flag and (answer or is_date(cell)) else words.status_of(cell)

    def _settle_unknown(self, column: Column, meanings: list[words.StatusKind | None], dated: Mask) -> None:
        """Record what each status means, warn of the unknown ones, or refuse the file if they are many."""
        kept, report = self._draft.rows.kept, self._draft.rows.report
        present = np.flatnonzero(np.bincount(column.codes[kept])).tolist()
        unknown = [code for code in present if meanings[code] is None]
        if unknown and len(unknown) <= MOST_CHOICES:
            self._learn_from_dates(column, meanings, unknown, dated)
        unknown = [code for code in unknown if meanings[code] is None]
        for code in present[:MOST_CHOICES]:
            if (meaning := meanings[code]) and not is_blank(column.cells[code]):
                report.statuses[plain(column.cells[code])[:100]] = (
                    "stands" if meaning == "changed" or meaning == "block" else meaning
                )
        if not unknown or (len(present) == 1 and words.yes_or_no(column.cells[present[0]]) is False):
            return
        cells = [plain(column.cells[code]) for code in unknown]
        advice = "set `status` to WORD=stands, WORD=cancelled, WORD=no_show or WORD=ignore for each"
        count = int((kept & np.isin(column.codes, unknown)).sum())
        # A system that writes CXL for cancelled writes the hotel's own codes of guarantee for the rest.
        if count <= _FEW * kept.sum() or Contents(column).status_codes():
            self._draft.warn(
                f"{count:,} rows with {listed(cells)} were taken to stand. If that is wrong, {advice}."
            )
            return
        if yeses := [code for code in unknown if words.yes_or_no(column.cells[code])]:
            problem = f"{column.cite(yeses[0])} may mean cancelled, or the opposite. It has {listed(cells)}"
        else:
            problem = (
                f"In {count:,} rows cancelled is neither yes nor no, nor a known status: the column "
                f"{quoted(column.header)} has {listed(cells)}"
            )
        raise HistoryError(
            f"{problem}. To say what they mean, {advice}. If it is the wrong column, set `column` to "
            "cancelled=HEADER, or to cancelled= to read none.",
            "status",
            [f"{cell}=" for cell in cells],
        )

    def _learn_from_dates(
        self, column: Column, meanings: list[words.StatusKind | None], unknown: list[int], dated: Mask
    ) -> None:
        """Infer the meaning of an unknown status that always has a date of cancellation, or never has one."""
        kept = self._draft.rows.kept
        if not (dated & kept).any() or (self.rows("cancelled") & kept & ~dated).any():
            return
        for code in unknown:
            has_date = dated[kept & (column.codes == code)]
            if has_date.all() or not has_date.any():
                meanings[code] = "cancelled" if has_date.all() else "stands"
                self._draft.warn(
                    f"The status {quoted(column.cells[code])} was taken to mean {meanings[code]}, as it "
                    f"{'always' if has_date.all() else 'never'} has a date of cancellation. If that is "
                    "wrong, set `status` to WORD=MEANING."
                )


def _is_filled_on_cancelling(column: Column) -> bool:
    return mentions(column.header, "cancel") and mentions(column.header, "number", "reference", "reason")


def _is_of_payments(column: Column) -> bool:
    return mentions(column.header, "payment")


def _only_failed(cell: Cell) -> bool:
    return words.status_of(cell) == "ignore"


def _key(cell: Cell) -> str:
    """Return a status in the form in which it is compared. The sign of a code such as -1 is kept."""
    return bare(cell) if any(map(str.isalpha, plain(cell))) else plain(cell)


def _sold(draft: Draft) -> Mask:
    column = draft.columns.get("sold")
    if column is None:
        return np.ones(draft.size, dtype=bool)
    if all(map(is_blank, column.cells)):
        raise HistoryError(
            f"The column {quoted(column.header)} is empty, so it does not say which offers sold."
        )
    given = {_key(word): meaning != "ignore" for word, meaning in map(split_status, draft.options.status)}

    def answer(cell: Cell) -> bool | None:
        return given.get(_key(cell), is_date(cell) or words.was_sold(cell))

    draft.rows.leave_out_faulty(
        column.where(lambda cell: answer(cell) is None),
        "sold is neither yes nor no",
        column,
        advice=" Set `status` to WORD=stands for an offer that sold, and WORD=ignore for one that did not.",
    )
    return column.where(answer)
