"""Runs the steps that turn an export of any kind into clean bookings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from app.history.bookings import Bookings, Texts
from app.history.cells.column import Column
from app.history.columns.choosing import choose_columns
from app.history.columns.items import Names
from app.history.errors import HistoryError
from app.history.files.table import ExportFile, open_export
from app.history.options import ReadingOptions
from app.history.report.reading import ReadingReport
from app.history.report.unread_columns import warn_of_unread_columns
from app.history.rows import amounts, lines, nights, repeats, statuses, stays
from app.history.rows.assembly import assemble
from app.history.rows.draft import Draft
from app.history.rows.quantities import read_quantities
from app.history.rows.tally import RowTally
from app.history.rows.times import read_times

# This is the reason under which the report lists a last row that is not whole.
CUT_SHORT = "the file ends in the middle of it"


@dataclass(frozen=True)
class BookingHistory:
    """The result of reading an export.

    `requests` also has entries for the rows that were left out. Only those in `rows.kept` mean anything.
    """

    requests: Bookings
    rows: RowTally
    columns: Mapping[str, Column]
    """The columns that were read, by name, with an entry for each row of the file."""
    amounts: Column
    types: Texts
    """The file's own name for the room type or product of each of `requests`."""
    currency: str | None
    """The ISO code of the currency, if a column gives it."""
    is_stays: bool

    @property
    def bookings(self) -> Bookings:
        """Return the bookings of the rows that are kept, including cancelled ones."""
        return self.requests[self.rows.kept]

    @property
    def report(self) -> ReadingReport:
        return self.rows.report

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
) -> BookingHistory:
    """Read an export, leaving out the rows that cannot be understood, or raise HistoryError.

    A booking's `item` is a position among `room_types` or, for a network, among `products`. With neither, all
    rooms are one pool. If `report` is given, the account of the reading is added to it.
    """
    report = report or ReadingReport()
    names = Names(products or room_types, options.group, are_products=products is not None)
    history = read_export(open_export(content, options, report, names.given), options, names, report)
    if not history.is_stays and "product" in history.columns and products is None:
        raise HistoryError(
            "This history names products, so `network` must give the file of resources and products.",
            "network",
        )
    if history.is_stays and not room_types and len(set(history.types[history.rows.kept])) > 1:
        report.warn("The room types share one pool. To sell them apart, set `capacity` to TYPE=N for each.")
    return history


def read_export(
    export: ExportFile, options: ReadingOptions, names: Names, report: ReadingReport, *, by_type: bool = False
) -> BookingHistory:
    """Read the bookings of a file whose header has been found.

    With `by_type`, a row that lists several room types is split even where all rooms are one pool.
    """
    draft = _draft(export, options, names, report)
    lines.read_references(draft)
    refunded = lines.leave_out_other_lines(draft)
    lines.fill_further_rows(draft)
    if draft.choice.is_stays:
        lines.leave_out_other_rooms(draft)
    statuses.sort_out_columns(draft)
    _check_any_left(draft)
    read_times(draft)
    _check_any_left(draft)
    lines.check_one_property(draft)
    statuses.read_statuses(draft, refunded)
    read_quantities(draft)
    _check_any_left(draft)

    night_of_row = nights.night_of_each_row(draft)
    repeats.leave_out_copies(draft, night_of_row)
    if night_of_row is None:
        stays.join_instalments(draft)
        repeats.settle_repeats(draft)
    else:
        nights.join_nights(draft, night_of_row)
    warn_of_unread_columns(draft)

    currency, values = amounts.read_currency(draft), amounts.read_values(draft)
    by_type = by_type or bool(names.given)
    if night_of_row is None:
        stays.join_room_moves(draft, values, by_type=by_type)
    bookings, types, source = assemble(draft, values, by_type=by_type)
    prices = draft.columns[draft.choice.amount].take(source)
    return BookingHistory(bookings, draft.rows, draft.columns, prices, types, currency, draft.choice.is_stays)


def _draft(export: ExportFile, options: ReadingOptions, names: Names, report: ReadingReport) -> Draft:
    choice = choose_columns(export.header, export.sample(options.where), options, names, report)
    table = export.read(
        sorted({at for source in choice.sources.values() for at in source.positions}), options.where
    )
    rows = RowTally(table.lines, report)
    if table.passed_over:
        report.rows_read += table.passed_over.rows
        report.left_out.append(table.passed_over)
    if table.is_cut_short:
        rows.leave_out_faulty(table.lines == table.lines[-1], CUT_SHORT)
        report.warn(
            f"The file ends in the middle of line {table.lines[-1]}, which was left out. More rows may be "
            "missing, so export it again."
        )
    rows.leave_out_faulty(table.misaligned, "there are more cells than headers, or a stray quotation mark")
    columns = {name: source.column(table) for name, source in choice.sources.items()}
    draft = Draft(choice, options, names, columns, rows, table.digests)
    draft.amount = amounts.read_amounts(draft)
    return draft


def _check_any_left(draft: Draft) -> None:
    if not draft.rows.kept.any():
        last = draft.rows.report.left_out[-1]
        raise HistoryError(
            f"No row is a booking: in {last.rows:,} of them {last.reason} (first on line {last.first_line})."
        )
