"""Finds columns by their cells, where the headers do not say enough."""

from dataclasses import replace

from app.history.cells.column import Cell
from app.history.cells.words import says_cancelled
from app.history.columns.contents import Contents
from app.history.columns.headers import mentions, readings
from app.history.columns.items import Names, marked_count
from app.history.columns.matching import Matches
from app.history.errors import quoted
from app.history.report.reading import ReadingReport


def find_period(matches: Matches) -> None:
    """Find a single column that holds both the arrival and the departure."""
    if (
        "departure" in matches
        and "arrival" in matches
        and not matches.contents_of(matches.best("arrival")).periods()
    ):
        return
    named = [matches.best(name) for name in ("arrival", "stay_date") if name in matches]
    sources = named if "arrival" in matches else [*named, *(source for source, _ in matches.unclaimed())]
    periods = [each for each in sources if not each.is_template and matches.contents_of(each).periods()]
    if len(periods) == 1:
        matches.candidates.pop("stay_date", None)
        for end, name in enumerate(("arrival", "departure")):
            matches.candidates[name] = [replace(periods[0], end=end, is_vague=False)]


def find_reference(matches: Matches) -> None:
    """Find the booking's number under a header with unknown words, such as the name of the system.

    Only a column whose cells never repeat is safe to take without being asked.
    """
    if "reference" in matches or "reference" in matches.chosen:
        return
    for source, contents in matches.unclaimed():
        is_named_so = mentions(source.header, "booking") and mentions(
            source.header, "id", "number", "reference"
        )
        if is_named_so and len(contents.filled) == matches.sample.lines.size and contents.holds("ids"):
            matches.candidates["reference"] = [source]
            return


def find_status(matches: Matches, report: ReadingReport) -> None:
    """Find the statuses by their words, under a header that is unknown or has an unknown word in it."""
    if {"status", "cancelled", "cancelled_at"} & matches.chosen.keys():
        return
    if {"cancelled", "cancelled_at"} & matches.candidates.keys():
        return
    has_status = "status" in matches
    if has_status and matches.contents_of(matches.best("status")).share(says_cancelled):
        return

    def has_statuses(contents: Contents) -> bool:
        header, cancelled = contents.header, contents.share(says_cancelled)
        if mentions(header, "status") and mentions(header, "booking"):
            return cancelled > 0 and not mentions(header, "payment", "deposit")
        # A column that says "Cancelled" on every row it fills may be about anything, such as a payment.
        is_unknown = not has_status and not readings(header) and cancelled < 1
        return is_unknown and (contents.only_statuses() or contents.status_codes())

    found = [source for source, contents in matches.unclaimed() if has_statuses(contents)]
    if len(found) == 1:
        matches.candidates["cancelled" if has_status else "status"] = found
        report.warn(
            f"The column {quoted(found[0].header)} was read as the booking's status. If it is not, set "
            "`column` to cancelled= and no header."
        )


def find_items(matches: Matches, item: str, names: Names) -> None:
    """Find the column of room types or products by the names that the caller sells."""
    if item in matches.chosen:
        return
    if item not in matches and "quantity" in matches.candidates.keys() - matches.chosen.keys():
        # Under "Rooms" there may be "2 x Double".
        counts = matches.best("quantity")
        if matches.contents_of(counts).share(marked_count) > 0.5:
            matches.candidates[item] = [counts]
            del matches.candidates["quantity"]
    if not names.given:
        return
    known = [
        each for each in matches.candidates.get(item, []) if matches.contents_of(each).share(names.has_any)
    ]
    if not known:

        def is_item(cell: Cell) -> bool:
            return names.has_any(cell) if marked_count(cell) else names.is_exactly(cell)

        holders = [at for at, each in enumerate(matches.contents) if each.share(is_item) > 0.5]
        known = [matches.source_at(at) for at in holders if not matches.contents[at].numbers()]
        known = known if len(known) == 1 else []
    if known:
        matches.candidates[item] = known
        if "property" in matches and matches.best("property").positions == known[0].positions:
            del matches.candidates["property"]
