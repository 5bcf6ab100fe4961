"""A history of any kind, read into one form: who asked for what, when, and at what value."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from babel.numbers import is_currency

from app.engine.arrays import Floats, Indices
from app.history.bookings import Bookings, Mask, Texts
from app.history.cancellations import check_cancellation_column, days_cancelled, no_shows
from app.history.cells import words
from app.history.cells.column import Column
from app.history.cells.dates import ordinal_of, parse_dates, parse_months
from app.history.cells.numbers import currency_of, mixed_currencies, parse_numbers
from app.history.errors import HistoryError, quoted
from app.history.files.table import find_header, read_table
from app.history.layout import columns_to_read
from app.history.options import MAX_STAY_NIGHTS, ReadingOptions
from app.history.report import ReadingReport
from app.history.rows import Rows

MAX_VALUE = 1e12
MAX_QUANTITY = 10_000

_DATE_COLUMNS = ("booked_at", "arrival", "departure", "cancelled_at", "status_at")
# A guest who walks in after midnight is booked on the day after the first night.
_LATEST_BOOKING_DAYS = 2
# Against the logarithm of the nights, that of a total rises with slope 1 and that of a nightly rate is flat.
_NIGHTLY_SLOPE, _TOTAL_SLOPE = 0.35, 0.65


@dataclass(frozen=True)
class History:
    """`requests` has an entry for every row, but only those that `rows` keeps mean anything."""

    requests: Bookings
    rows: Rows
    columns: Mapping[str, Column]
    amounts: Column
    currency: str | None
    """The ISO code that a column gives."""

    @property
    def bookings(self) -> Bookings:
        """The rows that are kept, cancelled ones too."""
        return self.requests[self.rows.kept]

    @property
    def report(self) -> ReadingReport:
        return self.rows.report

    @property
    def is_stays(self) -> bool:
        return "arrival" in self.columns or "arrival_year" in self.columns

    @property
    def is_offers(self) -> bool:
        return "sold" in self.columns


def read_history(
    content: bytes,
    options: ReadingOptions,
    *,
    room_types: Sequence[str] = (),
    products: Sequence[str] | None = None,
    report: ReadingReport | None = None,
) -> History:
    """Read an export, leaving out the rows that cannot be understood. Raises HistoryError.

    A booking's `item` is a position among `room_types` or, for a network, `products`. With neither, all
    rooms are one pool. The account goes into `report`, if the caller has begun one.
    """
    report = report or ReadingReport()
    sheet, header = find_header(content, options, report, products or room_types)
    names = columns_to_read(header, options, has_network=products is not None, by_type=bool(room_types))
    table = read_table(sheet, header, names)
    report.columns = {name: column.header for name, column in table.columns.items()}
    rows = Rows(table.lines, report)
    rows.leave_out_faulty(table.misaligned, "there are more cells than headers, or a stray quotation mark")
    check_cancellation_column(sheet, header, table, options, report)
    history = _Reader(table.columns, rows, options).read(room_types, products)
    if history.is_stays and "room_type" in header and not room_types:
        report.warn("The room types share one pool. To sell them apart, set `capacity` to TYPE=N for each.")
    return history


class _Reader:
    def __init__(self, columns: Mapping[str, Column], rows: Rows, options: ReadingOptions) -> None:
        self._columns = columns
        self._rows = rows
        self._options = options
        self._dates = parse_dates({name: columns[name] for name in _DATE_COLUMNS if name in columns}, options)
        self._ones = np.ones(rows.kept.size)

    def read(self, room_types: Sequence[str], products: Sequence[str] | None) -> History:
        if "arrival_year" in self._columns:
            self._dates["arrival"] = self._arrival_from_parts()
        self._leave_out_undated()
        booked_at, day = self._booking_and_use()
        nights = self._nights(day) if "arrival" in self._dates else self._ones
        quantity = self._count("quantity", 1, MAX_QUANTITY) if "quantity" in self._columns else self._ones
        item, sold = self._items(room_types, products), self._sold()
        cancelled_at = days_cancelled(self._columns, self._rows, booked_at, self._dates)
        no_show = no_shows(self._columns)
        currency = self._currency()
        amounts = next(name for name in ("revenue", "rate", "value", "price") if name in self._columns)
        requests = Bookings(
            booked_at=np.where(self._rows.kept, booked_at, 0),
            day=self._whole(day),
            nights=self._whole(nights),
            item=self._whole(item),
            quantity=self._whole(quantity),
            value=self._values(amounts, self._whole(nights), self._whole(quantity)),
            sold=sold,
            cancelled_at=np.where(no_show, day, cancelled_at),
            no_show=no_show,
            reference=self._references(),
            segment=self._segments(),
        )
        return History(requests, self._rows, self._columns, self._columns[amounts], currency)

    def _texts(self, name: str) -> Texts:
        column = self._columns.get(name)
        if column is None:
            return np.full(self._ones.size, "", dtype=object)
        texts = ["" if words.is_blank(cell) else words.plain(cell) for cell in column.cells]
        return np.array(texts, dtype=object)[column.codes]

    def _references(self) -> Texts:
        references = self._texts("reference")
        seen: Counter[str] = Counter()
        for row in np.flatnonzero(self._rows.kept & (references != "")).tolist():
            seen[reference := references[row]] += 1
            if seen[reference] > 1:
                references[row] = f"{reference}#{seen[reference]}"
        return references

    def _segments(self) -> Texts:
        segments = self._texts("segment")
        if column := self._columns.get("terms"):
            firm = column.by_row([words.bare(cell).startswith("nonref") for cell in column.cells]) > 0
            segments[firm] = [f"{name} non-refundable".strip() for name in segments[firm]]
        return segments

    def _whole(self, numbers: Floats) -> Indices:
        return np.where(self._rows.kept, numbers, 1).astype(np.int64)

    def _numbers(self, name: str) -> Floats:
        return parse_numbers(self._columns[name], self._options.decimal)

    def _count(self, name: str, least: int, most: int) -> Floats:
        numbers = self._numbers(name)
        self._rows.leave_out_faulty(
            ~((numbers >= least) & (numbers <= most) & (numbers == np.floor(numbers))),
            f"{name} is not a whole number from {least} to {most:,}",
            self._columns[name],
        )
        return numbers

    def _arrival_from_parts(self) -> Floats:
        parts = (
            self._numbers("arrival_year"),
            parse_months(self._columns["arrival_month"]),
            self._numbers("arrival_day"),
        )
        return np.fromiter(map(ordinal_of, *parts), float, self._ones.size)

    def _leave_out_undated(self) -> None:
        needed = {
            name: np.isnan(days)
            for name, days in self._dates.items()
            if name not in ("cancelled_at", "status_at")
        }
        undated = np.logical_and.reduce(list(needed.values()))
        if np.mean(undated) < 0.5:
            first = next(iter(self._columns.values()))
            self._rows.leave_out(undated, "there is no date, as in a total, a note or a row of units", first)
        if "nights" in self._columns:
            needed.pop("departure", None)
        for name, unreadable in needed.items():
            self._rows.leave_out_faulty(unreadable, f"{name} is not a date", self._columns.get(name))

    def _booking_and_use(self) -> tuple[Floats, Floats]:
        use = next(name for name in ("arrival", "departure", "booked_at") if name in self._dates)
        day = np.floor(self._dates[use])
        if "lead_time" in self._columns:
            return day - self._count("lead_time", 0, 10 * MAX_STAY_NIGHTS), day
        booked_at = self._dates["booked_at"]
        self._rows.leave_out_faulty(
            booked_at >= day + _LATEST_BOOKING_DAYS, f"booked_at is after {use}", self._columns["booked_at"]
        )
        return booked_at, day

    def _nights(self, arrival: Floats) -> Floats:
        by_dates = np.floor(self._dates.get("departure", np.nan * self._ones)) - arrival
        if "nights" in self._columns:
            nights = self._count("nights", 0, MAX_STAY_NIGHTS)
            self._rows.leave_out_faulty(
                np.abs(by_dates - nights) > 0, "nights disagrees with departure", self._columns["nights"]
            )
        elif "departure" in self._columns:
            nights = by_dates
            self._rows.leave_out_faulty(
                (nights < 0) | (nights > MAX_STAY_NIGHTS),
                "departure is before arrival, or over a year after it",
                self._columns["departure"],
            )
        else:
            nights = self._count("weekend_nights", 0, MAX_STAY_NIGHTS)
            nights += self._count("week_nights", 0, MAX_STAY_NIGHTS)
        self._rows.leave_out(nights == 0, "the stay has no nights")
        return nights

    def _items(self, room_types: Sequence[str], products: Sequence[str] | None) -> Floats:
        if products is not None:
            column = self._columns["product"]
            items = words.match_names(column, products)
            self._rows.leave_out_faulty(np.isnan(items), "the product is not in `network`", column, "network")
            return items
        if "room_type" not in self._columns:
            return 0 * self._ones
        column = self._columns["room_type"]
        items = words.match_names(column, room_types)
        if np.isnan(items[self._rows.kept]).all():
            listed = ", ".join(map(quoted, column.cells[:20]))
            garbled = "" if listed.isascii() else " If those are garbled, set `encoding`."
            raise HistoryError(
                f"`capacity` names none of the room types in the file: {listed}.{garbled}", "capacity"
            )
        self._rows.leave_out(np.isnan(items), "the room type has no `capacity`", column)
        return items

    def _sold(self) -> Mask:
        column = self._columns.get("sold")
        if column is None:
            return self._ones > 0
        if all(map(words.is_blank, column.cells)):
            raise HistoryError(
                f"The column {quoted(column.header)} is empty, so it does not say which offers sold."
            )
        answers = words.parse_answers(column, words.SOLD)
        self._rows.leave_out_faulty(np.isnan(answers), "sold is neither yes nor no", column)
        return np.equal(answers, 1)

    def _currency(self) -> str | None:
        column = self._columns.get("currency")
        if column is None:
            return None
        codes = np.unique(column.codes[self._rows.kept]).tolist()
        named = {currency_of(words.plain(column.cells[code])): code for code in codes}
        named.pop(None, None)
        if len(named) > 1:
            raise mixed_currencies(column, *list(named.values())[:2])
        # A sign such as $ does not say which currency it is.
        spellings = (words.plain(column.cells[code]).upper() for code in codes)
        return next(filter(is_currency, spellings), None)

    def _values(self, name: str, nights: Indices, quantity: Indices) -> Floats:
        amounts = self._numbers(name)
        amounts[~((amounts > 0) & (amounts <= MAX_VALUE))] = np.nan
        if name in ("revenue", "value"):
            return amounts / quantity
        if name == "rate" or ("arrival" in self._dates and self._is_nightly(amounts, nights)):
            return amounts * nights
        return amounts

    def _is_nightly(self, prices: Floats, nights: Indices) -> bool:
        """Whether a column headed only "price" is for a night or for the stay."""
        usable = self._rows.kept & ~np.isnan(prices)
        if (nights[usable] == 1).all():
            return False
        header = quoted(self._columns["price"].header)
        if np.ptp(nights[usable]) and usable.sum() > 2:
            fit, covariance = np.polyfit(np.log(nights[usable]), np.log(prices[usable]), 1, cov=True)
            slope, margin = fit[0], 2 * np.sqrt(covariance[0, 0])
            nightly = bool(slope + margin < _NIGHTLY_SLOPE)
            if nightly or slope - margin > _TOTAL_SLOPE:
                meaning = "one night, as it does not grow" if nightly else "the whole stay, as it grows"
                self._rows.report.warn(
                    f"The column {header} was read as the price of {meaning} with the nights."
                )
                return nightly
        raise HistoryError(
            f"The column {header} may be the price of one night or of the whole stay. "
            "Set `column` to rate=HEADER for the first, or revenue=HEADER for the second.",
            "column",
        )
