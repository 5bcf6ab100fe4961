"""Tells from a header which kind of history a file is, and which of its columns to read."""

from app.history.errors import HistoryError
from app.history.headers import Header, chosen_headers
from app.history.options import ReadingOptions

# A need is met by the first of its alternatives whose columns are all there.
Need = tuple[tuple[str, ...], ...]

_BOOKED_AT: Need = (("booked_at",),)
_STAY: tuple[Need, ...] = (
    (("booked_at",), ("lead_time",)),
    (("arrival",), ("arrival_year", "arrival_month", "arrival_day")),
    (("nights", "departure"), ("nights",), ("departure",), ("weekend_nights", "week_nights")),
)
_OFFERED_FOR_STAY: Need = (("price",), ("rate",), ("revenue",))
_PAID: Need = (("value",), ("price",))
_OFFERED: Need = (("price",), ("value",))
_ALWAYS_OPTIONAL = (
    "quantity",
    "cancelled",
    "cancelled_at",
    "currency",
    "status",
    "status_at",
    "reference",
    "segment",
    "terms",
)


def columns_to_read(
    header: Header, options: ReadingOptions, *, has_network: bool, by_type: bool
) -> list[str]:
    offers = "sold" in header and any(column in header for column in ("price", "rate", "revenue", "value"))
    is_stay = "arrival" in header or "arrival_year" in header or "nights" in header
    needs: list[Need]
    if has_network:
        needs, optional = [_BOOKED_AT, (("product",),), _OFFERED if offers else _PAID], ["departure"]
    elif "product" in header and not is_stay:
        raise HistoryError(
            "This history names products, so `network` must give the file of resources and products.",
            "network",
        )
    elif offers and not is_stay:
        needs, optional = [_BOOKED_AT, _OFFERED], ["departure"]
    elif not is_stay and "departure" not in header:
        raise HistoryError(
            "Stays need an arrival column, other networks a product column, and a log of offers a sold "
            f"column: line {header.line} has {header.listed()}. If one is there under another name, set "
            "`column` to NAME=HEADER.",
            "column",
        )
    else:
        needs, optional = [*_STAY, _OFFERED_FOR_STAY if offers else _paid_for_stay(header)], []
        if by_type:
            needs.append((("room_type",),))
    if offers:
        needs.append((("sold",),))
    chosen = set(chosen_headers(options.column))
    required = [column for need in needs for column in _meet(need, header, chosen)]
    return required + [column for column in (*optional, *_ALWAYS_OPTIONAL) if column in header]


def _paid_for_stay(header: Header) -> Need:
    """A column such as "Amount paid" may be a deposit, so one that is clearly the rate comes before it."""
    if "revenue" in header.vague and "rate" not in header.vague:
        return (("rate",), ("revenue",), ("price",))
    return (("revenue",), ("rate",), ("price",))


def _meet(need: Need, header: Header, chosen: set[str]) -> tuple[str, ...]:
    present = [columns for columns in need if all(column in header for column in columns)]
    if not present:
        names = [columns[0] for columns in need if len(columns) == 1]
        settings = " or ".join(f"{name}=HEADER" for name in names[:2])
        raise HistoryError(
            f"No {' or '.join(names)} column was found: line {header.line} has {header.listed()}. "
            f"If it is there under another name, set `column` to {settings}.",
            "column",
        )
    return next((columns for columns in present if chosen.issuperset(columns)), present[0])
