"""Reads a seller's export into clean bookings.

`reader.read_history` runs the steps, and each step has a folder: `files` finds the table, `cells` parses
dates, numbers and words, `columns` decides which column holds what, `rows` turns rows into bookings, and
`report` tells the user what was done. `vocabulary` holds the words of headers and statuses.

Only the models are imported here, because every worker of the service needs them, and the reader's libraries
are slow to load.
"""

from app.history.errors import HistoryError
from app.history.options import ReadingOptions
from app.history.report.reading import ReadingReport

__all__ = ["HistoryError", "ReadingOptions", "ReadingReport"]
