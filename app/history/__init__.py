"""A seller's export in, clean bookings out.

Only the models are imported here, since every worker of the service needs them. The work, with its
libraries, is in `reader.read_history`.
"""

from app.history.errors import HistoryError
from app.history.options import ReadingOptions
from app.history.report.reading import ReadingReport

__all__ = ["HistoryError", "ReadingOptions", "ReadingReport"]
