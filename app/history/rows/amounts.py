"""Decides what an amount is for: one night or the stay, one room or all, a row or its whole booking."""

import numpy as np
from babel.numbers import is_currency

from app.engine.arrays import Floats, Indices
from app.history.cells.numbers import currency_of, mixed_currencies
from app.history.cells.text import folded, is_blank, plain
from app.history.columns.groups import Groups
from app.history.columns.headers import OWN_NAME, mentions
from app.history.columns.matching import CHOSEN
from app.history.errors import HistoryError, quoted
from app.history.options import AmountPer
from app.history.rows.draft import Draft
from app.history.rows.growth import grows_with

MAX_VALUE = 1e12

# The key says whether the amount is for one night, and whether it is for one unit.
_BASES: dict[tuple[bool, bool], AmountPer] = {
    (False, False): "row",
    (False, True): "unit",
    (True, False): "night",
    (True, True): "unit_night",
}
# Both shares are judgements.
_NEARLY_ALL = 0.9
_NOTABLE_SHARE = 0.05


def read_amounts(draft: Draft) -> Floats:
    """Return the amounts as the file gives them, but in whole units of the currency."""
    amounts, header = draft.numbers(draft.choice.amount), draft.columns[draft.choice.amount].header
    if not mentions(header, "cents"):
        return amounts
    draft.warn(f"The column {quoted(header)} was read as hundredths. If it is not, rename it.")
    return amounts / 100


def read_values(draft: Draft) -> Floats:
    """Return each row's price for one unit and the whole stay, or NaN."""
    kept = draft.rows.kept
    _warn_of_unreadable(draft)
    amounts = np.where(kept & (draft.amount > 0) & (draft.amount <= MAX_VALUE), draft.amount, np.nan)
    nights, units = np.where(kept, draft.nights, 1), np.where(kept, draft.quantity, 1)
    basis = draft.options.amount_per or _BasisFinder(draft, amounts, nights, units).basis()
    draft.rows.report.amount_per = basis
    if basis == "booking":
        bookings = _bookings(draft)
        return bookings.max(amounts) * nights / bookings.sum(nights * units)
    joined = draft.nightly_amounts_vary is not None
    if basis in ("night", "unit_night") or (joined and basis == "row"):
        # Rounding takes away what dividing a sum of nights by their number has added.
        amounts = np.round(amounts * nights, 9) if joined else amounts * nights
    return amounts if basis in ("unit", "unit_night") else amounts / units


def _warn_of_unreadable(draft: Draft) -> None:
    """Warn if many amounts are not numbers. Such bookings still take their rooms, so they are kept."""
    column, kept = draft.columns[draft.choice.amount], draft.rows.kept
    codes = column.codes[kept & np.isnan(draft.amount)]
    written = [code for code in np.unique(codes).tolist() if not is_blank(column.cells[code])]
    if (count := int(np.isin(codes, written).sum())) > _NOTABLE_SHARE * kept.sum():
        draft.warn(
            f"{count:,} amounts are not numbers, such as {column.cite(written[0])}, so revenue is "
            "understated. If another column has the price, set `column` to price=HEADER."
        )


def _bookings(draft: Draft) -> Groups:
    return Groups(np.where(draft.rows.kept & (draft.reference > 0), draft.reference, -np.arange(draft.size)))


class _BasisFinder:
    """Finds what the amount is for. The header decides, unless it is vague or the amounts contradict it."""

    def __init__(self, draft: Draft, amounts: Floats, nights: Floats, units: Floats) -> None:
        self._draft = draft
        self._amounts, self._nights, self._units = amounts, nights, units
        self._name = draft.choice.amount
        self._source = draft.choice.sources[self._name]
        self._header = quoted(self._source.header)
        self._priced = ~np.isnan(amounts)
        self._kinds = _kinds(draft)
        self._is_total = self._name in ("revenue", "value")
        # The manual says what our own names mean, and a user who gives one has read it.
        self._is_firm = self._source.rank == CHOSEN or (self._is_total and self._source.rank == OWN_NAME)
        # "Amount" does not say what it is for.
        self._is_bare = (
            self._is_total and self._source.is_vague and not mentions(self._source.header, "total")
        )

    def basis(self) -> AmountPer:
        nightly = self._is_nightly()
        if self._is_for_booking(nightly=nightly):
            self._say("the whole booking, on each of its rows")
            return "booking"
        each = self._is_for_each_unit()
        if self._draft.nightly_amounts_vary is not None and not nightly and not each:
            return "booking"
        return _BASES[nightly, each]

    def _is_nightly(self) -> bool:
        draft = self._draft
        if draft.nightly_amounts_vary:
            return True
        if (self._nights[self._priced] == 1).all():
            return self._name == "rate"
        grows = grows_with(self._nights, self._amounts, self._kinds, self._units)
        joined = draft.nightly_amounts_vary is not None
        if self._name == "price" or (joined and self._is_total):
            if grows is None:
                raise self._either(
                    "one night or of the whole stay", "unit_night", "booking" if joined else "row"
                )
        elif grows is None or grows == self._is_total:
            if grows is None and self._is_bare:
                self._say("the whole stay, though the rows do not show it")
            return not self._is_total
        elif self._is_firm or (self._is_total and not self._source.is_vague):
            self._warn_of_growth("the nights", "night" if self._is_total else "unit")
            return not self._is_total
        if not joined or grows:
            self._say(
                "the whole stay, as it grows with the nights" if grows else "one night, as it does not grow"
            )
        return not grows

    def _is_for_each_unit(self) -> bool:
        if (self._units[self._priced] == 1).all():
            return not self._is_total
        grows = grows_with(self._units, self._amounts, self._kinds, self._nights)
        is_open = self._name == "price" and "sold" not in self._draft.columns
        if is_open and not mentions(self._source.header, "unit", "ticket", "line", "offer"):
            if grows is None:
                nightly = self._is_nightly()
                raise self._either(
                    "one room or seat, or of all", _BASES[nightly, True], _BASES[nightly, False]
                )
        elif grows is None or grows == self._is_total:
            if grows is None and self._is_bare:
                self._say("all rooms or seats of its row, though the rows do not show it")
            return not self._is_total
        elif self._is_total and self._is_firm:
            self._warn_of_growth("their number", "unit")
            return False
        self._say(
            "all rooms or seats, as it grows with their number" if grows else "one room or seat of several"
        )
        return not grows

    def _is_for_booking(self, *, nightly: bool) -> bool:
        """Return whether the rows of a booking give only one amount, which is the price of them all."""
        draft = self._draft
        if nightly or len(draft.references) > np.count_nonzero(draft.reference):
            return False
        bookings = _bookings(draft)
        several = (bookings.size > 1) & bookings.any(self._priced)
        if not several.any() or np.mean(bookings.varies(self._amounts)[several]) > 1 - _NEARLY_ALL:
            return False
        amounts = np.where(bookings.is_first, bookings.max(self._amounts), np.nan)
        grows = grows_with(bookings.size.astype(float), amounts, self._kinds, self._nights * self._units)
        if grows is None and not self._is_firm:
            draft.warn(
                f"The column {self._header} was read as the price of each row. If it is that of the whole "
                "booking, set `amount_per` to booking."
            )
        return bool(grows)

    def _say(self, meaning: str) -> None:
        self._draft.warn(
            f"The column {self._header} was read as the price of {meaning}. To overrule, set `amount_per`."
        )

    def _warn_of_growth(self, count: str, basis: AmountPer) -> None:
        self._draft.warn(
            f"The column {self._header} {'does not grow' if self._is_total else 'grows'} with {count}, but "
            f"was read as {'a total' if self._is_total else 'the rate of one night'}. If it is not, set "
            f"`amount_per` to {basis}."
        )

    def _either(self, question: str, first: AmountPer, second: AmountPer) -> HistoryError:
        named = ", or `column` to rate=HEADER or revenue=HEADER" * ((first, second) == ("unit_night", "row"))
        return HistoryError(
            f"The column {self._header} may be the price of {question}. Set `amount_per` to {first} for the "
            f"first or {second} for the second{named}.",
            "amount_per",
            (first, second),
        )


def _kinds(draft: Draft) -> Indices:
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(folded(parts[0].name), len(numbers)) for parts in draft.baskets])[
        draft.basket
    ]


def read_currency(draft: Draft) -> str | None:
    """Return the ISO code that a column of currencies gives, or None."""
    column = draft.columns.get("currency")
    if column is None:
        return None
    codes = np.unique(column.codes[draft.rows.kept]).tolist()
    named = {currency_of(plain(column.cells[code])): code for code in codes}
    named.pop(None, None)
    if len(named) > 1:
        raise mixed_currencies(column, *list(named.values())[:2])
    # A sign such as $ does not say which currency it is.
    return next(filter(is_currency, (plain(column.cells[code]).upper() for code in codes)), None)
