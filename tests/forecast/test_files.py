"""Files as people save them give the clean file's result, or a refusal that names the cause."""

import gzip
import io
import zipfile
from datetime import date, timedelta

import pytest
from openpyxl import Workbook

from app.history.files import archives, table
from tests.forecast.samples import as_csv, inn, stay, steady
from tests.forecast.support import left_out, refusal, run, warns

ROWS = [row | {"revenue": round(4 * row["revenue"], 2)} for row in inn("2025-05-25", "2025-06-25")]
TEXT = as_csv(ROWS).decode()
HEADER, BODY = TEXT.split("\n", 1)
ROOMS = {"capacity": ["double=6", "suite=2"], "to": "2026-06-10"}


@pytest.fixture(scope="module")
def clean():
    return run(ROWS, **ROOMS).definition


def respelled(separator=",", **spellings):
    rows = [row | {name: spell(row[name]) for name, spell in spellings.items()} for row in ROWS]
    return as_csv(rows, separator)


def dated(pattern):
    spell = pattern if callable(pattern) else lambda day: day.strftime(pattern)
    return respelled(booked_at=spell, arrival=spell)


def headed(header):
    return f"{header}\n{BODY}".encode()


def european(amount):
    return f"{amount:,.2f}".translate(str.maketrans(",.", ".,"))


def workbook(**sheets):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


CELLS = [list(ROWS[0]), *(list(row.values()) for row in ROWS)]
GERMAN_MONTHS = [
    "Jan.",
    "Feb.",
    "März",
    "Apr.",
    "Mai",
    "Juni",
    "Juli",
    "Aug.",
    "Sept.",
    "Okt.",
    "Nov.",
    "Dez.",
]
SAVED = {
    "tabs": as_csv(ROWS, "\t"),
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "UTF-16": as_csv(ROWS, "\t").decode().encode("utf-16"),
    "UTF-16 without a mark": TEXT.encode("utf-16-be"),
    "Windows line ends": TEXT.replace("\n", "\r\n").encode(),
    "old Mac line ends": TEXT.replace("\n", "\r").encode(),
    "Windows code page": respelled(";", revenue=lambda amount: f"{european(amount)} €")
    .decode()
    .encode("cp1252"),
    "decimal commas": respelled(";", revenue=european),
    "quoted decimal commas": respelled(revenue=european),
    "dollars and thousands": respelled(revenue="${:,.2f}".format),
    "currency codes": respelled(revenue="EUR {}".format),
    "upper case": TEXT.upper().encode(),
    "spaces": TEXT.replace(",", " , ").encode(),
    "title rows": f"Bookings report\nPrinted 1 July, by arrival\n\n{TEXT}".encode(),
    "separator line": b"sep=;\n" + as_csv(ROWS, ";"),
    "empty rows": TEXT.replace("\n", "\n\n,,,,,\n").encode(),
    "total row": f"{TEXT}Total,,300,99999.00,,\n".encode(),
    "header on every page": f"{HEADER}\n{TEXT}{HEADER}\n".encode(),
    "common headers": headed("Booking Date,Check-in,No. of nights,Total (EUR),Room Type,Canceled"),
    "German headers": headed("Buchungsdatum,Anreise,Nächte,Umsatz,Zimmertyp,Storniert"),
    "a status": respelled(cancelled={"yes": "No-Show", "no": "Checked out"}.get),
    "ones and blanks": respelled(cancelled={"yes": "1", "no": ""}.get),
    "day first": dated("%d/%m/%Y"),
    "month first": dated("%m/%d/%Y"),
    "dots": dated("%d.%m.%Y"),
    "two-digit years": dated("%d/%m/%y"),
    "month names": dated("%a, %B %d, %Y"),
    "short month names": dated("%d-%b-%y"),
    "German month names": dated(lambda day: f"{day.day}. {GERMAN_MONTHS[day.month - 1]} {day.year}"),
    "digits only": dated("%Y%m%d"),
    "times": dated("%m/%d/%Y 3:04 PM"),
    "serial numbers": dated(lambda day: (day - date(1899, 12, 30)).days),
    "workbook": workbook(Notes=[["Exported for the revenue team"]], Bookings=[["Report"], [], *CELLS]),
    "gzip": gzip.compress(TEXT.encode()),
    "zip": zipped(history=TEXT),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_gives_the_clean_files_result(way, clean):
    assert run(SAVED[way], **ROOMS).definition == clean


@pytest.mark.parametrize("amount", ["rate", "price"])
def test_departure_and_a_nightly_rate_say_the_same(amount, clean):
    rows = [
        {name: cell for name, cell in row.items() if name not in ("nights", "revenue")}
        | {"departure": row["arrival"] + timedelta(row["nights"]), amount: row["revenue"] / row["nights"]}
        for row in ROWS
    ]
    result = run([row | {amount: round(row[amount], 8)} for row in rows], **ROOMS, column=[f"rate={amount}"])
    assert result.definition == clean


@pytest.mark.parametrize("never", ["", "NULL", "no", "0000-00-00"])
def test_a_date_of_cancellation_says_the_same(never, clean):
    rows = [row | {"cancelled": row["arrival"] if row["cancelled"] == "yes" else never} for row in ROWS]
    assert run(as_csv(rows).replace(b"cancelled", b"Cancelled on"), **ROOMS).definition == clean


def test_any_other_header_is_named_with_column(clean):
    content = headed("struck,arrival,nights,takings,room_type,cancelled")
    assert "set `column` to booked_at=HEADER" in refusal(content, column="revenue=Takings").message
    result = run(content, **ROOMS, column=["booked_at=struck", "revenue=Takings"])
    assert result.definition == clean
    assert result.report.columns["revenue"] == "takings"


@pytest.mark.parametrize(
    ("name", "code_page"), [("Duży", "cp1250"), ("Люкс", "cp1251"), ("套房", "gb18030"), ("和室", "cp932")]
)
def test_a_name_given_in_the_options_settles_the_code_page(name, code_page):
    text, rooms = TEXT.replace("suite", name), ROOMS | {"capacity": ["double=6", f"{name}=2"]}
    result = run(text.encode(code_page), **rooms)
    assert result.definition == run(text.encode(), **rooms).definition
    assert warns(result, f"read as {code_page}")


def test_an_ambiguous_day_and_month_is_refused_until_date_order_settles_it():
    rows = [stay(date(2025, month, day), lead=1) for month in (5, 6) for day in range(2, 13)]
    content = as_csv(
        row | {name: f"{row[name]:%d/%m/%Y}" for name in ("booked_at", "arrival")} for row in rows
    )
    error = refusal(content)
    assert error.option == "date_order"
    assert "'01/05/2025' (line 2, column 'booked_at') may be 2025-05-01 or 2025-01-05" in error.message
    assert run(content, date_order="dmy").definition == run(rows).definition


def test_an_ambiguous_decimal_mark_is_refused_until_decimal_settles_it():
    rows = steady("2025-06-01", "2025-06-20", rate=lambda day: 1250)
    content = as_csv(row | {"revenue": "1.250"} for row in rows)
    assert refusal(content).option == "decimal"
    assert run(content, decimal="comma").definition == run(rows).definition


def test_a_column_headed_price_is_told_to_be_for_the_stay_or_the_night():
    def priced(price):
        return [stay("2025-06-10", 1 + at % 5) | {"revenue": price(1 + at % 5)} for at in range(50)]

    totals, rates = priced(lambda nights: 100 * nights), priced(lambda nights: 100)
    for rows, meaning in ((totals, "the whole stay"), (rates, "one night")):
        result = run(as_csv(rows).replace(b"revenue", b"price"))
        assert result.definition == run(totals).definition
        assert warns(result, meaning)
    unclear = as_csv([stay("2025-06-10", nights=2)] * 9).replace(b"revenue", b"price")
    assert "rate=HEADER" in refusal(unclear).message


def test_a_row_with_a_cell_too_many_is_not_read_askew():
    result = run(f"{TEXT}2025-05-01,2025-06-01,2,1,234.00,double,no\n".encode(), **ROOMS)
    assert left_out(result)["there are more cells than headers, or a stray quotation mark"] == 1


def half_converted(day):
    return f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%d/%m/%Y}"


REFUSED = {
    "The file is empty": b" \n",
    "a log of offers a sold column": b"booked_at,price\n2025-06-01,10\n",
    "no rows below the header": HEADER.encode(),
    "put day and month in different orders": dated(
        lambda day: f"{day:%d/%m/%Y}" if day.day % 2 else f"{day:%m/%d/%Y}"
    ),
    "swapped day and month": respelled(booked_at=half_converted),
    "has a decimal comma": respelled(revenue=lambda amount: european(amount) if amount < 900 else amount),
    "different currencies": respelled(revenue=lambda amount: f"{'€£'[amount < 900]}{amount}"),
    "could be the arrival column": as_csv(row | {"Arrival date": row["booked_at"]} for row in ROWS).replace(
        b"arrival", b"Check in"
    ),
    "cancelled is neither yes nor no": respelled(cancelled=lambda _: "flexible"),
    "not a date after booked_at": respelled(cancelled=lambda _: "2001-01-01").replace(b"lled", b"lled_at"),
    "line 2 is not closed": f'{HEADER}\n"{BODY}'.encode(),
    "Set `sheet`": workbook(First=CELLS, Second=CELLS),
    "Save it as .xlsx or CSV": b"\xd0\xcf\x11\xe0" + bytes(100),
    "cannot be unpacked": gzip.compress(TEXT.encode())[:200],
    "holds 2 files": zipped(one=TEXT, other=TEXT),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_file_that_could_be_misread_is_refused_with_the_cause(cause):
    assert cause in refusal(REFUSED[cause]).message


def test_a_sheet_is_chosen_by_name(clean):
    assert run(workbook(First=CELLS[:9], Second=CELLS), **ROOMS, sheet="second").definition == clean


def test_files_past_the_limits_are_refused(monkeypatch):
    book = Workbook()
    book.active["A1"], book.active["XFD1000000"] = "booked_at", 1
    sparse = io.BytesIO()
    book.save(sparse)
    assert "limit of 20,000,000 cells" in refusal(sparse.getvalue()).message
    monkeypatch.setattr(table, "MAX_ROWS", 10)
    assert "limit of 10 rows" in refusal(ROWS).message
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 1_000_000)
    assert "limit of 1 MB" in refusal(gzip.compress(bytes(2_000_000))).message
