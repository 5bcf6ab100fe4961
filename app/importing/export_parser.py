"""Reading a seller's export for a rolling session, so that every booking in it has a reference."""

import hashlib
import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np

from app.history import HistoryError, ReadingOptions, ReadingReport
from app.history.bookings import Bookings, Texts
from app.history.cells.text import folded, plain
from app.history.days import day_of
from app.history.errors import NoRows
from app.history.files.table import open_export
from app.history.options import MAX_ENTRIES, split_status
from app.history.reader import BookingHistory, read_history
from app.importing.moves import HOW_TO_ADD_A_TYPE, UnknownTypes
from app.importing.options import LaterImportOptions
from app.importing.parsed_export import ParsedExport
from app.importing.references import MADE_UP
from app.importing.traits import is_cut_short, traits_of
from app.rolling.import_state import ExportTraits
from app.rolling.naming import Naming
from app.rolling.request_log import KEPT_DAYS
from app.rolling.terms import MOST_ITEMS, ONE_POOL, RollingTerms
from app.selling import limits

# An export draws a warning if its last booking is more than STALE_DAYS old, and if at its recent pace
# STALE_BOOKINGS more would have been made since. Both numbers are judgements.
STALE_BOOKINGS = 20
STALE_DAYS = 3
# A session remembers this many warnings, so as not to give them again. The number is a judgement.
_WARNINGS_KEPT = 50
_NO_TRAITS = ExportTraits()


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
    earlier: ExportTraits = _NO_TRAITS,
) -> ParsedExport:
    """Read an export as the session's earlier ones were read, except where `options` say otherwise.

    Raise HistoryError if it cannot be read, or does not fit the session.
    """
    given = options.model_dump(include=options.model_fields_set & set(ReadingOptions.model_fields))
    # A generated client may send the default zone of a first import without being told to.
    if given.pop("timezone", None) not in (None, terms.reading.timezone, ReadingOptions().timezone):
        raise HistoryError(f"The session's `timezone` is {terms.zone}, and cannot change.", "timezone")
    reading, settled = terms.reading.model_copy(update=given), dict(earlier.settled)
    while True:
        attempt = report.model_copy(deep=True)
        try:
            export = parse_export(content, terms, reading, time, attempt)
            break
        except HistoryError as error:
            if error.option == "capacity":
                raise HistoryError(f"{error.message} {HOW_TO_ADD_A_TYPE}") from None
            # A short file may leave open what an earlier one settled, such as the order of day and month.
            if error.option in given or error.option not in settled:
                raise
            reading = reading.model_copy(update={error.option: settled.pop(error.option)})
    attempt.warnings = [warning for warning in attempt.warnings if warning not in earlier.warnings]
    for name, value in attempt:
        setattr(report, name, value)
    if export.unknown_types.names:
        report.warn(export.unknown_types.warning)
    export = _beside_earlier_exports(export, content, reading, earlier)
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


def _beside_earlier_exports(
    export: ParsedExport, content: bytes, reading: ReadingOptions, earlier: ExportTraits
) -> ParsedExport:
    """Return the export with the status columns that it lacks, and with the earlier traits under its own."""
    if export.traits is None:
        return export
    own = export.traits
    is_waived = any(re.fullmatch(r"\s*(cancelled(_at)?|status)\s*=\s*", entry) for entry in reading.column)
    unread = {} if is_waived else earlier.status_columns
    unread = {name: header for name, header in unread.items() if name not in own.status_columns}
    # The reader may pass over an empty column, such as the dates of cancellation in a file of new bookings.
    headers = {*map(folded, open_export(content, reading, ReadingReport()).header.cells)} if unread else set()
    empty = {name: header for name, header in unread.items() if folded(header) in headers}
    traits = ExportTraits(
        status_columns=own.status_columns | empty,
        properties=own.properties or earlier.properties,
        room_types=tuple(dict.fromkeys(own.room_types + earlier.room_types))[:MOST_ITEMS],
        settled=earlier.settled | own.settled | _all_statuses(earlier, own),
        warnings=tuple(dict.fromkeys(earlier.warnings + own.warnings))[-_WARNINGS_KEPT:],
    )
    lacking = tuple(header for name, header in unread.items() if name not in empty)
    return replace(export, traits=traits, lacking_columns=lacking)


def _all_statuses(earlier: ExportTraits, own: ExportTraits) -> dict[str, list[str]]:
    """Return the setting of `status` that gives every meaning seen so far. A short file shows only some."""
    entries = [*earlier.settled.get("status", ()), *own.settled.get("status", ())]
    latest = {split_status(entry)[0]: entry for entry in entries}
    return {"status": list(latest.values())[-MAX_ENTRIES:]} if latest else {}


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
    unknown = rows.of_unknown_type[requests.booked_at[rows.of_unknown_type] < as_of]
    return ParsedExport(
        bookings,
        as_of,
        exported_on,
        digest.hexdigest(),
        currency=history.currency,
        written_references=written,
        has_faults=rows.has_faults,
        lines=lines,
        traits=traits_of(history, reading),
        is_cut_short=is_cut_short(content, history),
        unknown_types=UnknownTypes.of(requests[unknown], history.types[unknown], today),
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


def _check_kind(history: BookingHistory, terms: RollingTerms) -> None:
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
