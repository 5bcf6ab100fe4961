"""Reading a seller's export for a rolling session, so that every booking in it has a reference."""

import hashlib
import math
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np

from app.history import HistoryError, ReadingOptions, ReadingReport
from app.history.bookings import Bookings, Texts
from app.history.cells.text import plain
from app.history.days import day_of
from app.history.errors import NoRows
from app.history.reader import History, read_history
from app.importing.options import LaterImportOptions
from app.importing.parsed_export import ParsedExport
from app.importing.references import MADE_UP
from app.rolling.naming import Naming
from app.rolling.request_log import KEPT_DAYS
from app.rolling.terms import ONE_POOL, RollingTerms
from app.selling import limits

# An export draws a warning if its last booking is more than STALE_DAYS old, and if at its recent pace
# STALE_BOOKINGS more would have been made since. Both numbers are judgements.
STALE_BOOKINGS = 20
STALE_DAYS = 3


@dataclass(frozen=True)
class ImportTime:
    """When an export is imported, by the real clock and by the session's. A day is the ordinal of a date."""

    now: datetime
    today: int
    """The session's first open day, which in a replay lies in the past."""
    as_of: float = math.inf
    """The day from which the file's events are ignored."""


def parse_later_export(
    content: bytes,
    terms: RollingTerms,
    options: LaterImportOptions,
    time: ImportTime,
    report: ReadingReport,
) -> ParsedExport:
    """Read an export as the session's first one was read, except where `options` say otherwise.

    Raise HistoryError if it cannot be read, or does not fit the session.
    """
    given = options.model_dump(include=options.model_fields_set & set(ReadingOptions.model_fields))
    if given.get("timezone", terms.reading.timezone) != terms.reading.timezone:
        raise HistoryError(f"The session's `timezone` is {terms.zone}, and cannot change.", "timezone")
    export = parse_export(content, terms, terms.reading.model_copy(update=given), time, report)
    if terms.currency and export.currency not in (None, terms.currency):
        raise HistoryError(f"This export is in {export.currency}, but the session sells in {terms.currency}.")
    if options.exported_on is None:
        return export
    day, present = options.exported_on.toordinal(), day_of(time.now, terms.zone)
    if day > min(present, time.as_of):
        raise HistoryError("`exported_on` is after today, or after `as_of`.", "exported_on")
    if _is_undated(export.bookings):
        export = replace(export, exported_on=day)
    if day < int(export.exported_on):
        last = date.fromordinal(int(export.exported_on))
        raise HistoryError(f"`exported_on` is before the file's last event, on {last}.", "exported_on")
    return replace(export, exported_on=max(day, export.exported_on), digest=f"{export.digest}{day}")


def parse_export(
    content: bytes,
    terms: RollingTerms,
    reading: ReadingOptions,
    time: ImportTime,
    report: ReadingReport,
) -> ParsedExport:
    """Return the export's bookings. Raise HistoryError if it cannot be read, or does not fit the terms."""
    today, as_of = time.today, time.as_of
    digest = hashlib.blake2b(content, digest_size=16)
    digest.update(f"{reading.model_dump_json()}{as_of:f}".encode())
    products = None if terms.products is None else list(terms.products)
    room_types = [] if products else [name for name in terms.capacity if name != ONE_POOL]
    try:
        history = read_history(content, reading, room_types=room_types, products=products, report=report)
    except NoRows:
        report.warn("The file has no rows below its header.")
        return ParsedExport(Bookings.none(), as_of, 0.0, digest.hexdigest())
    _check_kind(history, terms)
    requests, rows = history.requests, history.rows
    rows.leave_out(~requests.sold, "the offer did not sell")
    # References are made up before any row is left out for its date, so that none depends on `as_of`.
    named = requests.reference.copy()
    named[rows.kept] = _references(requests[rows.kept], Naming(terms))
    if rows.leave_out(requests.booked_at >= as_of, "it was booked on or after `as_of`") is None:
        _warn_if_stale(requests[rows.kept], today, report)
    rows.leave_out(requests.day + requests.nights <= today - KEPT_DAYS, "it is over three years old")
    too_large = (requests.quantity > limits.QUANTITY) | (requests.value * requests.quantity > limits.AMOUNT)
    rows.leave_out_faulty(too_large, "the quantity or the amount is too large")
    bookings = replace(requests, reference=named)[rows.kept]
    exported_on = _last_event(bookings, as_of, day_of(time.now, terms.zone))
    column = history.columns.get("reference")
    written = frozenset(column.numbered(plain)[1] if column else ()) - {""}
    lines = tuple(rows.lines[rows.kept].tolist())
    return ParsedExport(
        bookings, as_of, exported_on, digest.hexdigest(), history.currency, written, rows.has_faults, lines
    )


def _is_undated(bookings: Bookings) -> bool:
    return len(bookings) > 0 and bool(bookings.is_undated.all())


def _last_event(bookings: Bookings, as_of: float, present: float) -> float:
    """Return the day of the last booking or cancellation.

    A date in the future is ignored as a mistake, since it would make every later export look older. An
    export without days of booking is taken to be today's.
    """
    if _is_undated(bookings):
        return float(min(int(present), as_of - 1))
    events = np.r_[bookings.booked_at, bookings.cancelled_at[~bookings.no_show], 0.0]
    return min(float(events[events < min(as_of, int(present) + 1)].max()), present)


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
    """Return each row's reference, and make one up for a row that has none.

    A made-up reference is a hash of what a later export would still say of the booking: its product, its
    moment of booking and its segment. Rows that agree in these are numbered by value, and then by day of
    cancellation, so that their references do not depend on their order in the file.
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
    """Return the reference in printable characters, or "" if it cannot be an id, such as a lone dot."""
    text = reference if reference.isprintable() else ascii(reference)[1 : limits.ID_LENGTH]
    return "" if text.strip() in ("", ".", "..") else text


def _warn_if_stale(bookings: Bookings, today: int, report: ReadingReport) -> None:
    bookings = bookings[~bookings.is_undated]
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
