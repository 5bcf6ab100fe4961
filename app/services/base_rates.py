"""Giving a rolling session the seller's own rates, and taking them away."""

from functools import partial
from typing import NamedTuple, cast

from app.history.report.reading import ReadingReport
from app.importing.base_rates import BaseRates, RateFileOptions, RateSheetReport, rows_of, sheet_of
from app.rolling.rate_sheet import RateSheet
from app.rolling.terms import RollingTerms
from app.services.calendars import editable_catalog, editor_of
from app.services.service import Rendered, Reply, Service
from app.store.writing.transaction import Transaction


class RateFile(NamedTuple):
    """A spreadsheet of base rates, and how to read it."""

    content: bytes
    options: RateFileOptions


async def replace(
    service: Service, session_id: str, given: BaseRates | RateFile, reply: Reply[RateSheetReport, Rendered]
) -> Rendered:
    """Put these rates in place of the session's rate sheet. Raise HistoryError for a file that is faulty."""
    if first := await service.aside(session_id, partial(service.store.earlier_answer, session_id, reply.key)):
        return cast(Rendered, first)
    catalog = await editable_catalog(service, session_id)
    read = partial(_read, given, catalog.terms, catalog.today)
    is_file = isinstance(given, RateFile)
    sheet, report = await (service.background.run(read) if is_file else service.aside(session_id, read))

    def change(transaction: Transaction) -> RateSheetReport:
        editor_of(transaction).replace_rate_sheet(sheet)
        return report

    return await service.write(session_id, change, reply)


async def remove(service: Service, session_id: str, reply: Reply[None, Rendered]) -> Rendered:
    """Remove the session's rate sheet. Edits that set a base rate stay in force."""
    return await service.write(session_id, lambda each: editor_of(each).replace_rate_sheet(None), reply)


def _read(given: BaseRates | RateFile, terms: RollingTerms, today: int) -> tuple[RateSheet, RateSheetReport]:
    from app.importing.base_rate_file import read_rate_file

    types, reading = list(terms.capacity), ReadingReport()
    rows = read_rate_file(*given, terms, reading) if isinstance(given, RateFile) else rows_of(given, types)
    sheet, report = sheet_of(rows, types, today)
    report.warnings[:0] = reading.warnings
    return sheet, report
