"""Files that were saved again through a spreadsheet, were cut short, or hold no table."""

import csv
import io
import struct
import zipfile
from datetime import date
from pathlib import Path

import pytest
from openpyxl import Workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from app.history.cells.text import plain
from app.history.files.workbook_settings import serial_offset, without_misleading_formats
from app.history.reader import CUT_SHORT
from tests.history.support import SINGLES, comma, left_out, read, refusal, rooms_of, rooms_read, table, warns

XLS = Path(__file__).with_name("reservations.xls").read_bytes()
LANGUAGES = {
    "de": ("Buchungsdatum|Anreise|Nächte|Gesamtpreis|Status|Gast", "Bestätigt", "Gelöscht"),
    "pt": ("Data da reserva|Chegada|Noites|Preço total|Situação|Hóspede", "Concluída", "Cancelada"),
    "ru": ("Дата бронирования|Дата заезда|Ночей|Стоимость|Статус|Гость", "Подтверждено", "Отменено"),
}


def export(language="de", separator=",", guest="Müller, A"):
    header, *statuses = LANGUAGES[language]
    rows = [(s.booked, s.arrival, s.nights, f"{comma(s.total)} €", s.says(*statuses), guest) for s in SINGLES]
    return table(header, rows, separator).decode()


def as_text(rows, separator):
    text, width = io.StringIO(), max(map(len, rows))
    csv.writer(text, delimiter=separator).writerows(row + [""] * (width - len(row)) for row in rows)
    return text.getvalue().encode()


def as_workbook(rows, number_format=None, epoch=None):
    book, content = Workbook(), io.BytesIO()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    for cell in book.active["D"] if number_format else ():
        cell.number_format = number_format
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("saved_as", ["text", "workbook"])
@pytest.mark.parametrize("guest", ["A", "Müller, A", "A; B"])
@pytest.mark.parametrize(("separator", "expected"), [(",", ";"), (";", ","), ("\t", ",")])
def test_a_file_that_a_spreadsheet_cut_at_another_separator(separator, expected, guest, saved_as):
    rows = [line.split(expected) for line in export("de", separator, guest).splitlines()]
    content = as_text(rows, expected) if saved_as == "text" else as_workbook(rows)
    assert rooms_read(read(content)) == rooms_of(SINGLES)


def test_one_line_in_quotation_marks_among_others():
    *lines, last = export().splitlines()
    assert rooms_read(read("\n".join([*lines, ""]).encode() + as_text([[last]], ","))) == rooms_of(SINGLES)


@pytest.mark.parametrize("code_page", ["latin-1", "cp1252", "mac_roman", "cp1250", "cp1251"])
@pytest.mark.parametrize("language", LANGUAGES)
def test_garbled_accents_are_restored(language, code_page):
    garbled = "".join(
        bytes([byte]).decode(code_page, "ignore") or chr(byte) for byte in export(language).encode()
    )
    assert rooms_read(read(garbled.encode())) == rooms_of(SINGLES)


@pytest.mark.parametrize("text", ["l\u2019école", "Größe", "Ні", "SÃO JOÃO", "“été”", "予約日", "Łóżko"])
def test_sound_text_is_not_taken_for_garbled(text):
    assert plain(text) == text


def numbers(first_day):
    days = [[(s.booked - first_day).days, (s.arrival - first_day).days] for s in SINGLES]
    rows = [[*pair, s.nights, s.total, s.is_cancelled] for pair, s in zip(days, SINGLES, strict=True)]
    return [["booked_at", "arrival", "nights", "revenue", "cancelled"], *rows]


def test_serial_dates_of_the_1904_system():
    content = as_workbook(numbers(date(1904, 1, 1)), epoch=CALENDAR_MAC_1904)
    assert rooms_read(read(content)) == rooms_of(SINGLES)


@pytest.mark.parametrize("number_format", ["#,##0.00 USD", "CHF 0.00", "0 SEK;-0 SEK", '0.00 "USD"'])
def test_a_currency_in_a_number_format_makes_no_date(number_format):
    assert rooms_read(read(as_workbook(numbers(date(1899, 12, 30)), number_format))) == rooms_of(SINGLES)


def test_a_currency_in_an_old_workbooks_number_format_is_replaced():
    def record(text):
        return struct.pack("<HHHHB", 0x41E, 5 + len(text), 164, len(text), 0) + text

    content = record(b"0.00 USD") + record(b"hh:mm:ss.00")
    assert without_misleading_formats(content) == record(b"00000000") + record(b"hh:mm:ss.00")


def test_an_old_workbook_says_which_date_system_it_has():
    usual, other = (struct.pack("<HHH", 0x22, 2, is_1904) for is_1904 in (0, 1))
    assert (serial_offset(XLS), serial_offset(XLS.replace(usual, other))) == (0, 1462)


WHOLE = table(
    "Booked on|Arrival|Nights|Total price|Status|Notes",
    [(s.booked, s.arrival, s.nights, s.total, s.says("Confirmed", "Cancelled"), "") for s in SINGLES],
)


@pytest.mark.parametrize(
    "rest", [b"2,77", b"2,77\r\n", b"2,", b"2,775.00,Canc", b'2,"1,77', b'2,775.00,Confirmed,"Late arr']
)
def test_a_last_row_that_is_cut_short_is_left_out(rest):
    history = read(WHOLE + b"2026-03-01,2026-06-01," + rest)
    assert (rooms_read(history), left_out(history)) == (rooms_of(SINGLES), {CUT_SHORT: 1})
    assert warns(history, "ends in the middle of line 62")


@pytest.mark.parametrize(
    "content",
    [WHOLE.rstrip(), WHOLE + b"Total,60", WHOLE.replace(b",\r", b"\r").rstrip(), WHOLE[:-3] + b"\r\n"],
    ids=["no line end", "a footer", "empty cells never written", "a last row typed by hand"],
)
def test_a_whole_file_is_not_taken_for_cut_short(content):
    history = read(content)
    assert (rooms_read(history), history.report.warnings) == (rooms_of(SINGLES), [])


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


NO_TABLES = {
    "This is a PDF": [b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n", zipped(report="%PDF-1.4")],
    "This is a picture": [b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff\xe0\0\x10JFIF", b"\0\0\0\x18ftypheic"],
    "This is a Word document": [zipped(**{"word/document.xml": "", "a": ""}), rb"{\rtf1\ansi"],
    "The file is empty": [b"", b"\xef\xbb\xbf\r\n", "\n".encode("utf-16")],
}


@pytest.mark.parametrize("message", NO_TABLES)
def test_a_file_without_a_table_is_named_for_what_it_is(message):
    assert all(refusal(content).message.startswith(message) for content in NO_TABLES[message])
