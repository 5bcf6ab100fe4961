"""The `bidprice inspect` command."""

from collections.abc import Iterable, Sequence
from typing import Any, BinaryIO

import click

from app.cli.history_options import content_of, explaining_refusals, findings, reading_options, validated
from app.forecast.network_file import product_ids
from app.history import HistoryError, ReadingOptions
from app.history.bookings import UNDATED
from app.history.report.inspecting import inspect_history
from app.history.report.inspection import Inspection, Share, UnderstoodBooking

_AMOUNT_IS_FOR = {
    "booking": "the whole booking, on each of its rows",
    "row": "the whole row",
    "unit": "one room or seat, and the whole stay",
    "night": "one night of all the row's rooms",
    "unit_night": "one room and night",
}
_FIGURES = {
    "bookings": "Stand",
    "cancelled": "Cancelled",
    "no_shows": "No-shows",
    "not_sold": "Not sold",
    "units": "Units",
    "revenue": "Revenue",
    "room_nights": "Room nights",
    "night_revenue": "Their revenue",
}
_WIDEST_CELL = 32


@click.command("inspect")
@click.argument("history", type=click.File("rb"))
@click.option("--network", type=click.File("rb"), help="Resources and products, if these are not stays.")
@reading_options
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def command(history: BinaryIO, network: BinaryIO | None, as_json: bool, **flags: Any) -> None:
    """Show how an export is read, before anything is made of it.

    Prints which column was taken for what, the first bookings as understood, and totals by month to hold
    against your own report. The flags that mend a wrong guess are those of `bidprice forecast`.

    HISTORY is a CSV, TSV, xlsx, xls or ods file, or - for standard input.
    """
    options = validated(ReadingOptions, flags)
    with explaining_refusals():
        products = product_ids(content_of(network), options) if network else None
        inspection = inspect_history(content_of(history), options, products)
        if as_json:
            click.echo(inspection.model_dump_json(exclude_none=True))
        else:
            _print(inspection)
        if inspection.refusal:
            raise HistoryError(inspection.refusal.message)


def _print(inspection: Inspection) -> None:
    report = inspection.report
    examples = {column.header: column.example for column in inspection.headers}
    read = [(name, header, examples.get(header)) for name, header in report.columns.items()]
    _table("Columns", ("Read as", "Header", "Such as"), read)
    if unread := [header for header in examples if not _is_read(header, report.columns.values())]:
        click.echo(f"Not read: {_visible(', '.join(unread))}.")
    if inspection.refusal:
        click.echo()
        return
    if report.amount_per:
        click.echo(f"The amount is for {_AMOUNT_IS_FOR[report.amount_per]}.")
    if report.statuses:
        meanings = ", ".join(f"{word} = {fate}" for word, fate in report.statuses.items())
        click.echo(f"Statuses: {_visible(meanings)}.")
    item = "Room type" if report.kind == "stays" else "Product"
    headings = ("Line", "Reference", "Booked", "Arrival" if report.kind == "stays" else "For", "Nights", item)
    rows = map(_booking_row, inspection.first_bookings)
    _table("\nFirst bookings", (*headings, "Units", "Total", "Outcome", "Segment"), rows)
    _months(inspection)
    click.echo()
    for title, shares in ((f"{item}s", inspection.items), ("Segments", inspection.segments)):
        if shares:
            click.echo(f"{title}: {_visible(', '.join(map(_share, shares)))}.")
    click.echo(f"Used {report.rows_used:,} of {report.rows_read:,} rows.")
    for line in findings(report):
        click.echo(line)


def _is_read(header: str, sources: Iterable[str]) -> bool:
    return any(header == source or f"{{{header}}}" in source for source in sources)


def _booking_row(booking: UnderstoodBooking) -> Sequence[object]:
    outcome = f"cancelled {booking.cancelled_on or ''}" if booking.outcome == "cancelled" else booking.outcome
    what = (booking.day, booking.nights, booking.item, booking.quantity, booking.total)
    booked_on = None if booking.booked_at.toordinal() == UNDATED else booking.booked_at.date()
    return booking.line, booking.reference, booked_on, *what, outcome, booking.segment


def _months(inspection: Inspection) -> None:
    shown = [name for name in _FIGURES if name != "not_sold" or "sold" in inspection.report.columns]
    rows = [[getattr(month, name) for name in ("month", *shown)] for month in inspection.months]
    figures = list(zip(*rows, strict=True))[1:]
    totals = ["Total", *(None if None in column else sum(column) for column in figures)]
    title = "By month of arrival, and on the right by the nights that fall in it"
    title = title if inspection.report.kind == "stays" else "By month"
    currency = f" ({inspection.currency})" if inspection.currency else ""
    _table(f"\n{title}{currency}", ["Month", *(_FIGURES[name] for name in shown)], [*rows, totals])


def _share(share: Share) -> str:
    return f"{share.name}{f' as {share.group}' if share.group else ''} ({share.bookings:,})"


def _table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table as plain text, whatever the terminal's width. An empty column is left out."""
    columns = []
    for heading, *cells in zip(headings, *rows, strict=False):
        if any(cell is not None for cell in cells):
            texts = [heading, *map(_text, cells)]
            align = str.rjust if any(isinstance(cell, int | float) for cell in cells) else str.ljust
            columns.append([align(text, max(map(len, texts))) for text in texts])
    click.echo(title)
    for line in zip(*columns, strict=True):
        click.echo("  " + "  ".join(line).rstrip())


def _text(cell: object) -> str:
    if isinstance(cell, int | float):
        return f"{cell:,.2f}" if isinstance(cell, float) else f"{cell:,}"
    text = _visible("" if cell is None else str(cell))
    return text if len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 3] + "..."


def _visible(text: str) -> str:
    """Replace control characters, so that those in a file do not reach the terminal."""
    return "".join(char if char.isprintable() else "?" for char in text)
