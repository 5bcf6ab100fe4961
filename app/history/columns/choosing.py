"""Decides which kind of history a file is, and which of its columns to read."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import permutations

from app.history.cells.text import folded, plain
from app.history.columns.contents import Contents
from app.history.columns.finding import find_items, find_period, find_reference, find_status
from app.history.columns.headers import Header, chosen_headers, mentions, rank
from app.history.columns.items import Names, numbered_units
from app.history.columns.matching import Matches, Source
from app.history.columns.prices import AMOUNTS, choose_price
from app.history.errors import HistoryError, quoted
from app.history.files.table import Table
from app.history.options import ReadingOptions
from app.history.report.reading import ReadingReport
from app.history.vocabulary import roles

# A need is met by the first of its alternatives whose columns are all there.
Need = tuple[tuple[str, ...], ...]

_BOOKED_AT: Need = (("booked_at",),)
_STAY: tuple[Need, ...] = (
    # The empty alternative reads stays that have no day of booking.
    (("booked_at",), ("lead_time",), ()),
    (
        ("arrival",),
        ("arrival_year", "arrival_month", "arrival_day"),
        ("stay_date",),
        ("booked_at", "lead_time"),
    ),
    (
        ("nights", "departure"),
        ("nights",),
        ("departure",),
        ("last_night",),
        ("weekend_nights", "week_nights"),
        ("stay_date",),
    ),
)
_OPTIONAL = (
    *("departure", "stay_date", "room_type", "quantity", "room_nights", "sold", "cancelled", "cancelled_at"),
    *("status", "status_at", "no_show", "reference", "unit", "line_type", "modified_at", "property"),
    *("segment", "terms", "currency"),
)
_LONGEST_GLUE = 5
_MOST_JOINABLE = 30


@dataclass(frozen=True)
class ColumnChoice:
    """The decision on which of a file's columns are read, and as what."""

    is_stays: bool
    sources: Mapping[str, Source]
    amount: str
    """The name of the source that holds the price."""
    chosen: Mapping[str, str]
    sample: Table
    unread: Sequence[Contents]


def choose_columns(
    header: Header, sample: Table, options: ReadingOptions, names: Names, report: ReadingReport
) -> ColumnChoice:
    """Choose the columns to read, or refuse the file if one that is needed is missing or ambiguous.

    `report.columns` gets the best guesses even after a refusal, so that a user can see what to correct.
    """
    matches, is_stays = _match(header, sample, chosen_headers(options.column), names)
    report.kind = "stays" if is_stays else "sales"
    item = "room_type" if is_stays else "product"
    find_items(matches, item, names)
    find_reference(matches)
    find_status(matches, report)
    _settle_statuses(matches)
    if is_stays:
        _settle_stays(matches)
    guesses = {name: sources[0].header for name, sources in matches.candidates.items()}
    with suppress(HistoryError):
        amount, price = choose_price(matches, options, ReadingReport(), is_stays=is_stays)
        guesses = {name: text for name, text in guesses.items() if name not in AMOUNTS} | {
            amount: price.header
        }
    report.columns = {name: text for name, text in guesses.items() if name not in ("paid", "payout")}

    needs = list(_STAY) if is_stays else [_BOOKED_AT]
    if names.given or "product" in matches:
        needs.append(((item,),))
    required = [name for need in needs for name in _meet(need, matches, names)]
    sources = {name: matches.only(name) for name in required}
    amount, sources[amount] = choose_price(matches, options, report, is_stays=is_stays)
    optional = [name for name in _OPTIONAL if name in matches and not (is_stays and name == "departure")]
    sources |= {name: matches.only(name) for name in optional}
    report.columns = {name: source.header for name, source in sources.items()}
    read = {at for source in sources.values() for at in source.positions}
    unread = [contents for at, contents in enumerate(matches.contents) if at not in read and contents.filled]
    return ColumnChoice(is_stays, sources, amount, matches.chosen, sample, unread)


def _match(header: Header, sample: Table, chosen: Mapping[str, str], names: Names) -> tuple[Matches, bool]:
    """Match the headers to columns, and return the matches and whether the file is one of stays."""
    # Each kind has its own word for the amount of a row.
    stays = Matches(header, sample, "stays", {"revenue" if k == "value" else k: v for k, v in chosen.items()})
    sales = Matches(header, sample, "sales", {"value" if k == "revenue" else k: v for k, v in chosen.items()})
    if names.are_products:
        return sales, False
    find_period(stays)
    has_arrival = "arrival_year" in stays or ("arrival" in stays and not stays.best("arrival").is_vague)
    if has_arrival or "nights" in stays or any(chosen.get(name) for name in ("arrival", "stay_date")):
        return stays, True
    if "product" in sales and not (names.given and "arrival" in stays):
        return sales, False
    if "sold" in sales and "arrival" not in stays:
        return sales, False
    return stays, True


def _settle_statuses(matches: Matches) -> None:
    """Decide between the columns that could say whether a booking was cancelled."""
    found = matches.candidates
    if matches.chosen.get("cancelled") == "" and "status" not in matches.chosen:
        found.pop("status", None)
    if matches.chosen.get("cancelled_at") == "" and "cancelled" in found.keys() - matches.chosen.keys():
        # The header would suit either column, and the user has asked that its dates are not read.
        found |= {"cancelled": [each for each in found["cancelled"] if not matches.contents_of(each).dates()]}
        if not found["cancelled"]:
            del found["cancelled"]
    if "status" not in found:
        return
    status = matches.contents_of(matches.best("status"))
    is_offer = any(mentions(cell, "offer") for cell in matches.header.cells)
    if is_offer and "sold" not in found | dict(matches.chosen) and status.holds("sales", strictly=True):
        found["sold"] = found.pop("status")
        return
    # A status is better evidence than a refund, which may be partial, or than a header over the wrong cells.
    for name in {"cancelled", "cancelled_at"} & found.keys() - matches.chosen.keys():
        contents = matches.contents_of(matches.best(name))
        is_misnamed = contents.filled and not (
            contents.dates() or contents.answers() or contents.status_codes()
        )
        if is_misnamed or mentions(contents.header, "refund"):
            del found[name]


def _settle_stays(matches: Matches) -> None:
    """Decide between the columns that could give a stay's dates, its length and its rooms."""
    found = matches.candidates
    if "departure" in found and "nights" in found and matches.best("nights").is_vague:
        # Under a vague header, the column may count days or give the number of the night.
        del found["nights"]
    if "quantity" in found or "quantity" in matches.chosen:
        found.pop("room_nights", None)
    if "room_type" in found and "unit" not in found | dict(matches.chosen):
        # "Room" may hold the room's number, which also tells the rows of a booking apart.
        room = matches.best("room_type")
        is_named_so = rank(room.header, roles("stays")["unit"]) is not None
        if (
            is_named_so
            and matches.contents_of(room).share(lambda cell: "".join(numbered_units(cell)).isdecimal()) == 1
        ):
            found["unit"] = [room]
    has_length = not found.keys().isdisjoint({"nights", "departure", "last_night", "week_nights"})
    if "arrival" in found and not has_length and "stay_date" not in found:
        if rank(matches.best("arrival").header, roles("stays")["stay_date"]) is not None:
            found["stay_date"] = found.pop("arrival")
        elif "room_nights" in found:
            found["nights"] = found.pop("room_nights")
    elif "stay_date" in found and "stay_date" not in matches.chosen and not has_length:
        # Without a reference or a clearer header, "Date" could be any date.
        is_named_so = mentions(matches.best("stay_date").header, "stay", "night", "business")
        if not is_named_so and "reference" not in found:
            del found["stay_date"]
    if (
        has_length
        and found.keys().isdisjoint({"arrival", "arrival_year"})
        and "stay_date" not in matches.chosen
    ):
        found.pop("stay_date", None)


def _meet(need: Need, matches: Matches, names: Names) -> tuple[str, ...]:
    """Return the columns that meet a need, or refuse the file with advice on naming them."""
    present = [columns for columns in need if all(column in matches for column in columns)]
    if present:
        return next((each for each in present if each and matches.chosen.keys() >= set(each)), present[0])
    wanted = [columns[0] for columns in need if len(columns) == 1][:2]
    has = f"line {matches.header.line} has {matches.header.listed()}."
    if any("\ufffd" in cell for cell in matches.header.cells):
        has += " Its accented letters were lost when it was saved, so the original export may read better."
    if wanted == ["product"] and (template := _template_for(matches.contents, names)):
        raise HistoryError(
            f"No product column was found, but two columns spell the products together. Set `column` to "
            f"{quoted('product=' + template) if len(template) < 50 else 'product=' + template}.",
            "column",
            [f"product={template}"],
        )
    if "arrival" in wanted:
        raise HistoryError(
            "Stays need an arrival column, other networks a product column, and a log of offers a sold "
            f"column: {has} If one is there under another name, set `column` to NAME=HEADER, as in "
            "arrival=HEADER.",
            "column",
        )
    settings = " or ".join(f"{name}=HEADER" for name in wanted)
    remedy = " If not, export the history again with the day on which each was booked." * (
        "booked_at" in wanted
    )
    raise HistoryError(
        f"No {' or '.join(wanted)} column was found: {has} If it is there under another name, set `column` "
        f"to {settings}.{remedy}",
        "column",
    )


def _template_for(columns: Sequence[Contents], names: Names) -> str | None:
    """Return a template that joins two columns, such as origin and destination, into a product's id."""
    firsts = [(each.header, folded(each.column.cell(0))) for each in columns if not each.numbers()]
    spelled = [(name, folded(name)) for name in names.given]
    firsts = [(header, text) for header, text in firsts if text and any(text in name for _, name in spelled)]
    for (one, start), (other, end) in permutations(firsts[:_MOST_JOINABLE], 2):
        for name, text in spelled:
            if (
                text.startswith(start)
                and text.endswith(end)
                and 0 <= len(text) - len(start + end) <= _LONGEST_GLUE
            ):
                return f"{{{one}}}{plain(name)[len(start) : len(text) - len(end)]}{{{other}}}"
    return None
