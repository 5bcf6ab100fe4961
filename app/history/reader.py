"""A history of any kind, read into clean bookings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from app.history.bookings import Bookings, Texts
from app.history.cells.column import Column
from app.history.columns.choosing import choose_layout
from app.history.columns.items import Names
from app.history.errors import HistoryError
from app.history.files.table import Export, open_export
from app.history.options import ReadingOptions
from app.history.report.reading import ReadingReport
from app.history.report.unread_columns import voice_doubts
from app.history.rows import amounts, fates, lines, nights, repeats
from app.history.rows.assembly import assemble
from app.history.rows.draft import Draft
from app.history.rows.quantities import read_quantities
from app.history.rows.tally import Rows
from app.history.rows.times import read_times


@dataclass(frozen=True)
class History:
    """Of the entries of `requests`, only those that `rows` keeps mean anything."""

    requests: Bookings
    rows: Rows
    columns: Mapping[str, Column]
    """As the file has them, with an entry for each of its rows."""
    amounts: Column
    types: Texts
    """For each of `requests`, the file's own name for its room type or product."""
    currency: str | None
    """The ISO code that a column gives."""
    is_stays: bool

    @property
    def bookings(self) -> Bookings:
        """The rows that are kept, cancelled ones too."""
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
) -> History:
    """Read an export, leaving out the rows that cannot be understood. Raises HistoryError.

    A booking's `item` is a position among `room_types` or, for a network, `products`. With neither, all
    rooms are one pool. The account goes into `report`, if the caller has begun one.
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
    export: Export, options: ReadingOptions, names: Names, report: ReadingReport, *, by_type: bool = False
) -> History:
    """`by_type` parts a row of several room types even where all rooms are one pool."""
    draft = _draft(export, options, names, report)
    lines.read_references(draft)
    refunded = lines.leave_out_other_lines(draft)
    lines.fill_further_rows(draft)
    fates.sort_out_columns(draft)
    _check_any_left(draft)
    read_times(draft)
    _check_any_left(draft)
    lines.check_one_property(draft)
    fates.read_fates(draft, refunded)
    read_quantities(draft)
    _check_any_left(draft)

    night_of_row = nights.night_of_each_row(draft)
    repeats.leave_out_copies(draft, night_of_row)
    if night_of_row is None:
        repeats.settle_repeats(draft)
    else:
        nights.join_nights(draft, night_of_row)
    voice_doubts(draft)

    currency, values = amounts.read_currency(draft), amounts.read_values(draft)
    bookings, types, source = assemble(draft, values, by_type=by_type or bool(names.given))
    prices = draft.columns[draft.layout.amount].take(source)
    return History(bookings, draft.rows, draft.columns, prices, types, currency, draft.layout.is_stays)


def _draft(export: Export, options: ReadingOptions, names: Names, report: ReadingReport) -> Draft:
    layout = choose_layout(export.header, export.sample(options.where), options, names, report)
    table = export.read(
        sorted({at for source in layout.sources.values() for at in source.positions}), options.where
    )
    rows = Rows(table.lines, report)
    if table.passed_over:
        report.rows_read += table.passed_over.rows
        report.left_out.append(table.passed_over)
    rows.leave_out_faulty(table.misaligned, "there are more cells than headers, or a stray quotation mark")
    columns = {name: source.column(table) for name, source in layout.sources.items()}
    draft = Draft(layout, options, names, columns, rows, table.digests)
    draft.amount = amounts.read_amounts(draft)
    return draft


def _check_any_left(draft: Draft) -> None:
    if not draft.rows.kept.any():
        last = draft.rows.report.left_out[-1]
        raise HistoryError(
            f"No row is a booking: in {last.rows:,} of them {last.reason} (first on line {last.first_line})."
        )
