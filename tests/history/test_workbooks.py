import io
import struct
import zipfile
from pathlib import Path

from openpyxl import Workbook

from tests.history.support import SINGLES, read, refusal, rooms_of, rooms_read

XLS = Path(__file__).with_name("reservations.xls").read_bytes()
SPACE = "urn:oasis:names:tc:opendocument:xmlns"


def ods(rows):
    spaces = " ".join(f'xmlns:{name}="{SPACE}:{name}:1.0"' for name in ("office", "table", "text"))
    sheet = f'<office:spreadsheet><table:table table:name="Stays">{rows}</table:table></office:spreadsheet>'
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body>{sheet}</office:body></office:document-content>",
        )
    return content.getvalue()


def ods_row(*cells, repeats=1):
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    inner = "".join(map(text.format, cells)) + padding
    return f'<table:table-row table:number-rows-repeated="{repeats}">{inner}</table:table-row>'


def test_an_old_excel_workbook_is_read():
    bookings = read(XLS).bookings
    assert (len(bookings), bookings.reference[1], bookings.nights[1], bookings.value[1]) == (
        72,
        "4100000001",
        7,
        798,
    )


def test_an_old_workbook_that_asks_for_all_memory_is_refused():
    first_cell = XLS.index(struct.pack("<HH", 0xFD, 10)) + 4
    far_away = XLS[:first_cell] + struct.pack("<HH", 65_535, 65_535) + XLS[first_cell + 4 :]
    assert "Save it as .xlsx or CSV" in refusal(far_away).message


def test_an_open_document_is_read_with_the_empty_rows_that_fill_it_up():
    rows = [ods_row(s.booked, s.arrival, s.nights, s.total, s.is_cancelled) for s in SINGLES]
    header = ods_row("booked_at", "arrival", "nights", "revenue", "cancelled")
    assert rooms_read(read(ods(header + "".join(rows) + ods_row(repeats=1_000_000)))) == rooms_of(SINGLES)


def test_an_open_document_that_repeats_a_row_without_end_is_refused():
    assert "limit of 20,000,000 cells" in refusal(ods(ods_row("a", "b", repeats=10**9))).message


def test_an_impossible_date_is_refused_with_its_row():
    book = Workbook()
    book.active.append(["booked_at", "arrival", "nights", "revenue"])
    book.active.append([-1e20, 46000, 1, 100])
    book.active["A2"].number_format = "yyyy-mm-dd"
    content = io.BytesIO()
    book.save(content)
    assert "Row 2 of the sheet 'Sheet' has an impossible date" in refusal(content.getvalue()).message


def test_a_web_page_saved_as_a_workbook_is_refused():
    assert "web page" in refusal(b"<html><table><tr><td>booked_at").message
