"""Finding what an export looks like, so that a later one can be compared with it and read like it."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from app.engine.arrays import Floats
from app.history import ReadingOptions
from app.history.cells.column import Column
from app.history.cells.dates import parse_dates
from app.history.cells.numbers import parse_numbers
from app.history.cells.text import folded, is_blank, plain
from app.history.reader import CUT_SHORT, BookingHistory
from app.rolling.import_state import ExportTraits
from app.rolling.terms import MOST_ITEMS

# The shape of a file's last line is compared with the lines in this many bytes before it, if there are at
# least _FEWEST_LINES of them. Both numbers are judgements.
_TAIL_BYTES = 50_000
_FEWEST_LINES = 20
# This many cells of a column are enough to show its order of day and month, or its decimal mark.
_SAMPLED_CELLS = 500
_DATE_COLUMNS = {"booked_at", "arrival", "departure", "stay_date"}


def traits_of(history: BookingHistory, reading: ReadingOptions) -> ExportTraits:
    columns, report = history.columns, history.report
    # The reader takes a status for a yes or no under "Cancelled", and the other way round.
    kinds = {"status": "status", "cancelled": "status", "cancelled_at": "cancelled_at", "no_show": "no_show"}
    named = columns["property"].counted() if "property" in columns else []
    shown = {
        "date_order": reading.date_order or _best_of(("dmy", "mdy"), lambda order: _dates(history, order)),
        "decimal": reading.decimal or _best_of(("point", "comma"), lambda mark: _amounts(history, mark)),
        "amount_per": report.amount_per,
        "repeats": report.repeats,
        "status": [f"{word}={meaning}" for word, meaning in report.statuses.items()] + reading.status,
    }
    return ExportTraits(
        status_columns={kind: columns[name].header for name, kind in kinds.items() if name in columns},
        properties=tuple(plain(cell) for cell, _ in named if not is_blank(cell)),
        room_types=tuple(sorted({folded(name) for name in set(history.types[history.rows.kept])}))[
            :MOST_ITEMS
        ],
        settled={name: value for name, value in (reading.model_dump() | shown).items() if value},
        # A warning without a figure is about how the file is laid out, and not about any of its rows.
        warnings=tuple(warning for warning in report.warnings if not re.search(r"\d", warning)),
    )


def _best_of(choices: tuple[str, str], read: Callable[[Any], Iterable[Floats]]) -> str | None:
    """Return the choice under which more cells can be read, or None if the cells do not tell."""
    first, second = (sum(np.count_nonzero(np.isfinite(each)) for each in read(choice)) for choice in choices)
    return None if first == second else choices[int(first < second)]


def _dates(history: BookingHistory, order: Any) -> Iterator[Floats]:
    for name in history.columns.keys() & _DATE_COLUMNS:
        sample = {"booked_at": _distinct_cells(history.columns[name])}
        yield from parse_dates(sample, ReadingOptions(date_order=order)).values()


def _amounts(history: BookingHistory, mark: Any) -> Iterator[Floats]:
    terms: list[Column] = [term for _, term in history.amounts.terms]
    for column in terms or [history.amounts]:
        yield parse_numbers(_distinct_cells(column), mark)


def _distinct_cells(column: Column) -> Column:
    """Return an even sample of the column's distinct cells, as a column with one row for each."""
    cells = column.cells[:: len(column.cells) // _SAMPLED_CELLS + 1]
    return replace(column, cells=cells, codes=np.arange(len(cells), dtype=np.int32), terms=())


def is_cut_short(content: bytes, history: BookingHistory) -> bool:
    """Return whether a file ends in the middle of a row.

    The reader finds a row that has a date and lacks cells. A cut before the first date, or inside the last
    number, shows as a line without an end whose shape is only the beginning of the other lines' shapes.
    """
    if any(entry.reason == CUT_SHORT for entry in history.report.left_out):
        return True
    shapes = re.sub(rb"[A-Za-z]+", b"a", re.sub(rb"[0-9]+", b"9", content[-_TAIL_BYTES:]))
    *above, last = shapes.split(b"\n")
    others = {line.rstrip(b"\r") for line in above[1:]}
    if len(above) <= _FEWEST_LINES or b"9" not in last or last in others:
        return False
    # What is missing is either further cells, or the rest of a number or a date.
    missing = rb"[./-]?9|[^ ]*[,;|\t]" if re.search(rb"9[./-]?$", last) else rb"[^ ]*[,;|\t]"
    return any(re.match(missing, line[len(last) :]) for line in others if line.startswith(last))
