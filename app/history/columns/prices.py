"""Decides which of a file's amounts is the price, and not a payment, a deposit, a tax or a commission."""

from contextlib import suppress

import numpy as np

from app.engine.arrays import Floats
from app.history.cells.column import Column
from app.history.cells.dates import parse_dates
from app.history.cells.numbers import number_in, parse_numbers
from app.history.cells.text import plain
from app.history.columns.groups import Groups
from app.history.columns.headers import OWN_NAME, mentions, readings
from app.history.columns.matching import CHOSEN, Matches, Source
from app.history.errors import HistoryError, listed, quoted
from app.history.options import ReadingOptions
from app.history.report.reading import ReadingReport

AMOUNTS = ("revenue", "value", "rate", "price", "payout", "paid")

# The thresholds in this file are judgements. This one allows for rounding in the parts of a total.
_TOLERANCE = 0.002
_NEARLY_ALL = 0.9
# Discounts and commission seldom leave less than this share of the price. A payment in advance mostly does.
_WELL_SHORT = 0.75
_FAR_SHORT = 0.6
_OFTEN = 0.2


def choose_price(
    matches: Matches, options: ReadingOptions, report: ReadingReport, *, is_stays: bool
) -> tuple[str, Source]:
    """Return the name under which the amount is read, and the source to read it from."""
    total = "revenue" if is_stays else "value"
    ranked = _ranked(matches, total)
    if not ranked:
        return total, _last_resort(matches, options, report, total)
    name, best = ranked[0]
    if best.rank in (CHOSEN, OWN_NAME):
        return name, matches.only(name)
    sample = _SampleAmounts(matches, options)
    for other_name, other in ranked[1:]:
        if fault := sample.against(best, other, is_nightly=other_name == "rate"):
            report.warn(
                f"The price was read from {quoted(other.header)}, since {quoted(best.header)} {fault}. If "
                f"that is wrong, set `column` to {name}=HEADER."
            )
            return other_name, other
    matches.only(name)
    if best.is_vague and name == total:
        _check_against_dues(matches, sample, best, total)
    if rivals := [other.header for _, other in ranked[1:] if not sample.agree(best, other)]:
        report.warn(
            f"The price was read from {quoted(best.header)}, not from {listed(rivals)}. If that is wrong, "
            f"set `column` to {total}=HEADER."
        )
    return name, best


def _check_against_dues(matches: Matches, sample: "_SampleAmounts", source: Source, total: str) -> None:
    """Refuse an amount that is often far below what is still due, since it cannot be the price."""
    amounts = np.nan_to_num(sample.numbers(source.column(matches.sample)))
    for each in matches.contents:
        is_due = mentions(each.header, "due") and each.numbers() and not each.dates()
        if is_due and np.mean(amounts < _FAR_SHORT * sample.numbers(each.column)) > _OFTEN:
            raise _only_paid(source, each.header, total, "seems to be")


def _only_paid(paid: Source, due: str, total: str, verb: str) -> HistoryError:
    both = f"{total}={{{paid.header}}}+{{{due}}}"
    return HistoryError(
        f"{quoted(paid.header)} {verb} only what is paid so far. If the price is that and {quoted(due)} "
        f"together, set `column` to {both}. If one column has it, {_advice(total)}.",
        "column",
        [both],
    )


def _advice(total: str) -> str:
    return f"set `column` to {total}=HEADER" + " or rate=HEADER" * (total == "revenue")


def may_be_price(header: str) -> bool:
    """Return whether a header has a word for an amount, and none for an amount of something else."""
    others = (
        "paid",
        "payment",
        "due",
        "deposit",
        "fee",
        "extra",
        "refund",
        "cancel",
        "guest",
        "guests",
        "nights",
    )
    is_tax = mentions(header, "tax") and not mentions(header, "incl", "excl")
    return mentions(header, "total", "amount", "price", "revenue", "fare") and not (
        is_tax or mentions(header, *others)
    )


def _ranked(matches: Matches, total: str) -> list[tuple[str, Source]]:
    order = ("price", "rate", total) if "sold" in matches else (total, "rate", "price")
    found = [(name, source) for name in order for source in matches.candidates.get(name, [])]

    def merit(candidate: tuple[str, Source]) -> tuple[bool, bool, bool]:
        name, source = candidate
        is_unsure = "sold" not in matches and (source.is_vague or name == "price")
        return source.rank != CHOSEN, not matches.contents_of(source).numbers(), is_unsure

    return sorted(found, key=merit)


def _last_resort(matches: Matches, options: ReadingOptions, report: ReadingReport, total: str) -> Source:
    """Return a payout or an amount paid as the price, unless the file shows that the price is higher."""
    numeric = [each for each in matches.contents if each.numbers() and not each.dates()]
    unknown = [
        each
        for each in numeric
        if not readings(each.header) and each.share(lambda cell: number_in(cell) > 20)
    ]
    advice = _advice(total)
    if "payout" in matches:
        source = matches.only("payout", total)
        report.warn(
            f"The price was read from {quoted(source.header)}, which may be what is left after commission. "
            f"If another column has the price itself, {advice}."
        )
        return source
    likely = [each.header for each in numeric if may_be_price(each.header)]
    if "paid" not in matches or (likely and total == "revenue"):
        guess = f" It may be {listed(likely)}." if likely else ""
        raise HistoryError(
            f"No column with the price was found: line {matches.header.line} has "
            f"{matches.header.listed()}.{guess} If it is there under another name, {advice}.",
            "column",
            [f"price={header}" for header in likely],
        )
    source = matches.only("paid", total)
    sample, name = _SampleAmounts(matches, options), quoted(source.header)
    paid = sample.numbers(source.column(matches.sample))
    owed = [
        each for each in numeric if mentions(each.header, "due") and (sample.numbers(each.column) > 0).any()
    ]
    if owed:
        raise _only_paid(source, owed[0].header, total, "is")
    is_exceeded = any(np.mean(paid < _WELL_SHORT * sample.numbers(each.column)) > _OFTEN for each in unknown)
    if total == "revenue" and (is_exceeded or np.mean(~(paid > 0)) > _OFTEN):
        raise HistoryError(
            f"{name} seems to be only what is paid so far, and no column with the price was found: line "
            f"{matches.header.line} has {matches.header.listed()}. If one has it, {advice}. If not, export "
            "the history again with the price.",
            "column",
        )
    report.warn(f"The price was read from {name}. If that is only what is paid so far, {advice}.")
    return source


class _SampleAmounts:
    """Compares the columns of amounts in the first rows."""

    def __init__(self, matches: Matches, options: ReadingOptions) -> None:
        self._matches = matches
        self._options = options
        self._ones = np.ones(matches.sample.lines.size)
        self._units = np.fmax(self._read("quantity"), 1)
        self._nights = np.fmax(self._length(), 1)

    def numbers(self, column: Column) -> Floats:
        try:
            return parse_numbers(column, self._options.decimal)
        except HistoryError:
            return np.nan * self._ones

    def agree(self, best: Source, other: Source) -> bool:
        amounts, others = self._of(best), self._of(other)
        return any(_mostly_equal(amounts, multiple) for multiple in self._multiples(others))

    def against(self, best: Source, other: Source, *, is_nightly: bool) -> str | None:
        """Return the reason why `other` is the price although `best` has the better name, or None."""
        amounts, others = self._of(best), self._of(other)
        if self.agree(best, other) and not self._is_for_booking(amounts, others):
            return None
        taxes = [
            np.nan_to_num(self.numbers(each.column))
            for each in self._matches.contents
            if mentions(each.header, "tax", "extra")
            and not mentions(each.header, "incl", "excl")
            and each.numbers()
        ]
        for tax in [*taxes, np.sum(taxes, axis=0)] if taxes else []:
            if any(_mostly_equal(amounts - tax, multiple) for multiple in self._multiples(others)):
                return "is that with tax or extras"
        least = others * self._nights if is_nightly else others
        is_short = np.nan_to_num(amounts) < _WELL_SHORT * least
        if self._is_for_booking(amounts, others):
            return "is for the whole booking"
        if best.is_vague and other.rank != best.rank and np.mean(is_short) > _OFTEN and not is_nightly:
            return "is often far less, as a payment in advance is"
        return None

    def _is_for_booking(self, amounts: Floats, others: Floats) -> bool:
        """Return whether the rows of a booking share one of `amounts`, which is the sum of their `others`."""
        if "reference" not in self._matches:
            return False
        references, _ = self._matches.best("reference").column(self._matches.sample).numbered(plain)
        bookings = Groups(references)
        several = (references > 0) & (bookings.size > 1)
        shared = np.where(several & ~bookings.varies(amounts), bookings.max(amounts), -1)
        sums = (bookings.sum(np.nan_to_num(multiple)) for multiple in self._multiples(others))
        return bool(several.any()) and any(_mostly_equal(shared[several], each[several]) for each in sums)

    def _multiples(self, amounts: Floats) -> list[Floats]:
        return [amounts * nights * units for nights in (1, self._nights) for units in (1, self._units)]

    def _of(self, source: Source) -> Floats:
        return self.numbers(source.column(self._matches.sample))

    def _read(self, name: str) -> Floats:
        return self._of(self._matches.best(name)) if name in self._matches else np.nan * self._ones

    def _length(self) -> Floats:
        matches = self._matches
        if "nights" not in matches and "arrival" in matches and "departure" in matches:
            with suppress(HistoryError):
                columns = {
                    name: matches.best(name).column(matches.sample) for name in ("arrival", "departure")
                }
                days = parse_dates(columns, self._options)
                return np.floor(days["departure"]) - np.floor(days["arrival"])
        return np.fmax(self._read("nights"), self._read("weekend_nights") + self._read("week_nights"))


def _mostly_equal(amounts: Floats, others: Floats) -> bool:
    both = (amounts != 0) & ~np.isnan(amounts) & (others > 0)
    return bool(both.any() and np.mean(np.isclose(amounts, others, _TOLERANCE, 0.02)[both]) >= _NEARLY_ALL)
