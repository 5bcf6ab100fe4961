"""A first import: from a seller's files to a rolling session that is ready to be stored."""

import math
from dataclasses import replace
from datetime import date, datetime

import numpy as np

from app.history import HistoryError
from app.history.bookings import Bookings
from app.importing.export_parser import ImportTime, parse_export
from app.importing.options import ImportOptions, ImportReport
from app.importing.parsed_export import ParsedExport
from app.importing.session_terms import refusing_unfit_policy, terms_of
from app.importing.shortfalls import warn_of_shortfalls
from app.importing.upgrades import warn_of_missing_ladder
from app.rolling.import_state import ExportTraits, ImportState
from app.rolling.refreshing import Opening, open_rolling, roll
from app.selling.archive import Archive

# Fewer bookings than this do not show how far ahead guests book. The number is a judgement.
_FEWEST_BOOKINGS = 30


def open_from_export(
    history: bytes, options: ImportOptions, network: bytes | None, now: datetime
) -> tuple[Opening, ImportReport]:
    """Return the new session and the report of the import. `options.id` must be set.

    Raise HistoryError if the files or the options cannot open a session.
    """
    report = ImportReport()
    terms = terms_of(options, network, (options.as_of or now.astimezone(options.zone)).toordinal(), report)
    present = terms.day_at(now)
    today = options.as_of.toordinal() if options.as_of else present
    if today > present:
        report.warn(f"`as_of` is after today, so nothing before {options.as_of} is on sale.")
    time = ImportTime(now, today, today if today < present else math.inf)
    if options.no_history and history:
        raise HistoryError("`no_history` says that there are no bookings, but a file was sent.", "no_history")
    export = (
        ParsedExport(Bookings.none(), time.as_of, 0.0, "")
        if options.no_history
        else parse_export(history, terms, terms.reading, time, report)
    )
    terms = terms.model_copy(
        update={"replay": today < present, "currency": terms.currency or export.currency}
    )
    with refusing_unfit_policy():
        session, catalog, request_log = open_rolling(terms, export.bookings, today, now, seen=export.as_of)
    imports = ImportState(
        files=((export.digest, export.exported_on),),
        named_by=export.named_by,
        traits=export.traits or ExportTraits(),
    )
    request_log = replace(request_log, imports=imports)
    report.already_booked = session.state.query_count
    if terms.mode == "price":
        # A session that opens with no history at all is priced from the base rates that it is given next.
        if len(export.bookings) and not catalog.forecast.guests.any():
            raise HistoryError(
                "Price mode sets its rates from past ones, and there are too few to go by.", "mode"
            )
        report.warn(
            "Paid prices do not show what guests would have paid, so prices rest on an assumed elasticity of "
            f"{terms.elasticity:g} until the session's own offers correct it."
        )
    elif not catalog.forecast.guests.any():
        report.warn("There is too little history to forecast from, so it sells as first come until there is.")
    _warn_of_narrow_coverage(export.bookings, report)
    warn_of_shortfalls(session, report)
    warn_of_missing_ladder(export.bookings, terms, report)
    # Pace counts from this entry on, and so leaves out the bookings that came with the file.
    roll(session, catalog, request_log, now, remarks={"import": {"new": report.already_booked}})
    absent = Archive()
    absent.absent = session.archive.absent
    return Opening(catalog.stored(), session.state, session.changes, absent, request_log.to_bytes()), report


def _warn_of_narrow_coverage(bookings: Bookings, report: ImportReport) -> None:
    """Warn if the file's days of booking or of arrival end sooner than its own lead times imply."""
    bookings = bookings[~bookings.is_undated]
    if len(bookings) < _FEWEST_BOOKINGS:
        return
    first, last = (date.fromordinal(int(day)) for day in (bookings.booked_at.min(), bookings.booked_at.max()))
    if not bookings.shows_lead_times:
        report.warn(
            f"This file covers only the bookings made from {first} to {last}, but one in ten of them was "
            f"made {np.quantile(bookings.lead, 0.9):,.0f} days or more ahead. Bookings made earlier are not "
            "counted, and what they take could be sold again. Export by date of stay, or over more months."
        )
    final = date.fromordinal(int(bookings.day.max()))
    if (final - last).days < np.median(bookings.lead):
        report.warn(
            f"This file covers only the dates up to {final}, but half of its bookings were made "
            f"{np.median(bookings.lead):,.0f} days or more ahead. Bookings for later dates are not counted, "
            "and what they take could be sold again. Export the dates to come as well."
        )
