"""An export as a rolling session needs it: the terms of a first import, and bookings that all have a name."""

import hashlib
from collections import Counter
from dataclasses import replace
from datetime import date, datetime

import numpy as np

from app.forecast.closed_sale.network import NetworkMarket
from app.forecast.closed_sale.stays import Stays
from app.forecast.network_file import read_network
from app.forecast.options import ForecastOptions, SaleOptions
from app.forecast.report import ForecastReport
from app.history import HistoryError, ReadingOptions, ReadingReport
from app.history.bookings import Bookings, Texts
from app.history.cells.text import plain
from app.history.days import day_of
from app.history.errors import NoRows, quoted
from app.history.options import MAX_STAY_NIGHTS
from app.history.reader import History, read_history
from app.importing.export import Export
from app.importing.options import ImportOptions, LaterImportOptions
from app.importing.references import MADE_UP
from app.rolling.naming import Naming
from app.rolling.request_log import KEPT_DAYS
from app.rolling.terms import MOST_ITEMS, ONE_POOL, RollingTerms
from app.selling import limits
from app.selling.definitions.definition import Policy, Resource
from app.selling.errors import InvalidInput
from app.selling.formats import documents

# An export is stale if bookings came so often that this many are missing since its last one.
STALE_BOOKINGS = 20
STALE_DAYS = 3


def terms_of(
    options: ImportOptions, network: bytes | None, today: int, report: ForecastReport
) -> RollingTerms:
    """Raises HistoryError, before any history is read, if they are past a limit."""
    day = date.fromordinal(today)
    given = {name: getattr(options, name) for name in SaleOptions.model_fields}
    one_day = ForecastOptions.model_validate(given | {"from": day, "to": day, "as_of": day})
    products = None
    if network is None:
        rooms = Stays(one_day).capacity.tolist()
        capacity = dict(zip(options.named_capacities or [ONE_POOL], rooms, strict=True))
    else:
        layout = read_network(network, one_day, report)
        market = NetworkMarket(layout, one_day, departures=True)
        capacity = dict(zip(market.resource_ids, market.capacity.tolist(), strict=True))
        products = {product.id: product.uses for product in layout.products}
        if any(product.price_rules for product in layout.products):
            report.warn("The `network` file's price rules are not used. Edit the calendar to set them.")
    terms = RollingTerms(
        id=options.id,
        capacity=capacity,
        products=products,
        days_ahead=options.days_ahead,
        max_nights=options.max_nights,
        mode=options.mode or "accept",
        policy=Policy(name=options.policy),
        overbooking=options.overbooking,
        currency=options.currency,
        reading=options.reading,
    )
    _check_limits(terms, today)
    return terms


def _check_limits(terms: RollingTerms, today: int) -> None:
    source = "capacity" if terms.products is None else "network"
    items, days = len(terms.products or terms.capacity), terms.days_ahead
    if max(items, len(terms.capacity)) > MOST_ITEMS:
        nouns = "room types" if terms.products is None else "products, and as many resources"
        raise HistoryError(f"A rolling session may have at most {MOST_ITEMS} {nouns}.", source)
    longest = min(terms.longest, days)
    for noun, count, most in (
        ("resources", len(terms.capacity) * days, limits.RESOURCES),
        ("products", items * (days * longest - longest * (longest - 1) // 2), limits.PRODUCTS),
    ):
        if count > most:
            other = ", or `max_nights`" if noun == "products" and longest > 1 else ""
            raise HistoryError(
                f"{days} days would make {count:,} {noun}, and a session may have {most:,}. "
                f"Lower `days_ahead`{other}.",
                "days_ahead",
            )
    naming = Naming(terms)
    names = [naming.resource_id(pool, today) for pool in naming.pools]
    names += [naming.product_id(item, today, MAX_STAY_NIGHTS) for item in range(items)]
    for name in names:
        try:
            documents.validate(Resource, {"id": name, "capacity": 0})
        except InvalidInput as error:
            detail = error.faults[0].detail
            raise HistoryError(f"With its date, {quoted(name)} is no valid id: {detail}.", source) from None


def read_later_export(
    content: bytes,
    terms: RollingTerms,
    options: LaterImportOptions,
    today: int,
    seen: float,
    now: datetime,
    report: ReadingReport,
) -> Export:
    """Raises HistoryError."""
    given = options.model_dump(include=options.model_fields_set & set(ReadingOptions.model_fields))
    if given.get("timezone", terms.reading.timezone) != terms.reading.timezone:
        raise HistoryError(f"The session's `timezone` is {terms.zone}, and cannot change.", "timezone")
    export = read_export(content, terms, terms.reading.model_copy(update=given), today, seen, now, report)
    if terms.currency and export.currency not in (None, terms.currency):
        raise HistoryError(f"This export is in {export.currency}, but the session sells in {terms.currency}.")
    if options.exported_on is None:
        return export
    day, present = options.exported_on.toordinal(), day_of(now, terms.zone)
    if day > min(present, seen):
        raise HistoryError("`exported_on` is after today, or after `as_of`.", "exported_on")
    if day < int(export.made):
        last = date.fromordinal(int(export.made))
        raise HistoryError(f"`exported_on` is before the file's last event, on {last}.", "exported_on")
    return replace(export, made=max(day, export.made), digest=f"{export.digest}{day}")


def read_export(
    content: bytes,
    terms: RollingTerms,
    reading: ReadingOptions,
    today: int,
    seen: float,
    now: datetime,
    report: ReadingReport,
) -> Export:
    """Raises HistoryError."""
    digest = hashlib.blake2b(content, digest_size=16)
    digest.update(f"{reading.model_dump_json()}{seen:f}".encode())
    products = None if terms.products is None else list(terms.products)
    room_types = [] if products else [name for name in terms.capacity if name != ONE_POOL]
    try:
        history = read_history(content, reading, room_types=room_types, products=products, report=report)
    except NoRows:
        report.warn("The file has no rows below its header.")
        return Export(Bookings.none(), seen, 0.0, digest.hexdigest())
    _check_kind(history, terms)
    requests, rows = history.requests, history.rows
    rows.leave_out(~requests.sold, "the offer did not sell")
    # Named before any is left out for its date, so that a name does not depend on `as_of`.
    named = requests.reference.copy()
    named[rows.kept] = _references(requests[rows.kept], Naming(terms))
    if rows.leave_out(requests.booked_at >= seen, "it was booked on or after `as_of`") is None:
        _warn_if_stale(requests[rows.kept], today, report)
    rows.leave_out(requests.day + requests.nights <= today - KEPT_DAYS, "it is over three years old")
    too_large = (requests.quantity > limits.QUANTITY) | (requests.value * requests.quantity > limits.AMOUNT)
    rows.leave_out_faulty(too_large, "the quantity or the amount is too large")
    bookings = replace(requests, reference=named)[rows.kept]
    made = _last_event(bookings, seen, day_of(now, terms.zone))
    column = history.columns.get("reference")
    spelled = frozenset(column.numbered(plain)[1] if column else ()) - {""}
    lines = tuple(rows.lines[rows.kept].tolist())
    return Export(bookings, seen, made, digest.hexdigest(), history.currency, spelled, rows.has_faults, lines)


def _last_event(bookings: Bookings, seen: float, present: float) -> float:
    """The last booking or cancellation. A future date is a slip, and would outdate every later file."""
    events = np.r_[bookings.booked_at, bookings.cancelled_at[~bookings.no_show], 0.0]
    return min(float(events[events < min(seen, int(present) + 1)].max()), present)


def _check_kind(history: History, terms: RollingTerms) -> None:
    if history.is_stays != (terms.products is None):
        raise HistoryError(
            "This history is of stays, but the session sells a network's products."
            if history.is_stays
            else "This history is not of stays. A session that rolls sells stays, which need the columns "
            "arrival and nights or departure; or the products of a `network`, by day of departure."
        )
    if not history.is_stays and "departure" not in history.columns:
        raise HistoryError(
            "A network rolls by day of departure, and no column gives it. Set `column` to departure=HEADER.",
            "column",
        )


def _references(bookings: Bookings, naming: Naming) -> Texts:
    """A row without one is named for what a later export would still say of it: not its rate, or its fate.

    Rows alike are numbered, with the first to cancel first, so that a cancellation renames none before it.
    """
    references = np.array([_printable(text) for text in bookings.reference.tolist()], dtype=object)
    unnamed = np.flatnonzero(references == "")
    order = np.lexsort([bookings.cancelled_at[unnamed], np.nan_to_num(bookings.value[unnamed])])
    counts: Counter[str] = Counter()
    for row in unnamed[order].tolist():
        product, booked_at = naming.product_id(*bookings.kind(row)), bookings.booked_at.item(row)
        content = f"{product}\n{booked_at:.6f}\n{bookings.segment[row]}"
        counts[content] += 1
        digest = hashlib.blake2b(content.encode(), digest_size=8).hexdigest()
        references[row] = f"{MADE_UP}{digest}#{counts[content]}"
    return references


def _printable(reference: str) -> str:
    """Empty for what cannot be an id, such as the dot that stands in an empty cell."""
    text = reference if reference.isprintable() else ascii(reference)[1 : limits.ID_LENGTH]
    return "" if text.strip() in ("", ".", "..") else text


def _warn_if_stale(bookings: Bookings, today: int, report: ReadingReport) -> None:
    if len(bookings) < STALE_BOOKINGS:
        return
    recent = np.sort(bookings.booked_at)[-STALE_BOOKINGS:]
    last = int(recent[-1])
    if today - last > max(STALE_DAYS, last - recent[0]):
        report.warn(
            f"The last booking was made on {date.fromordinal(last)}, {today - last:,} days before "
            f"{date.fromordinal(today)}. What was sold since is not counted, and could be sold again. "
            "Import a newer export, or set `as_of` to replay the past."
        )
