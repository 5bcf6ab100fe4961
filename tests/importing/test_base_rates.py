"""Reading a seller's own rates from a spreadsheet or JSON. The session begins on 2027-03-01, a Monday."""

import io
from datetime import date, timedelta

import numpy as np
import pytest
from openpyxl import Workbook

from app.history import HistoryError, ReadingReport
from app.importing.base_rate_file import read_rate_file
from app.importing.base_rates import BaseRates, RateFileOptions, rows_of, sheet_of
from app.rolling.edits import CalendarSettings
from app.rolling.terms import RollingTerms
from app.selling.errors import InvalidInput

TODAY = date(2027, 3, 1)
TERMS = RollingTerms(
    capacity={"Double": 5, "Suite": 2}, calendar=CalendarSettings(room_codes={"Suite": "STE"})
)
DAYS = [date(2027, 3, 12), date(2027, 3, 13), date(2027, 3, 14)]
RATES = {"Double": (90, 99.5, 80), "Suite": (1200, 1350, 1100)}
LONG = "date,type,rate\n" + "".join(
    f"{day},{name},{rates[at]}\n" for at, day in enumerate(DAYS) for name, rates in RATES.items()
)


def read(content, terms=TERMS, **options):
    content = content.encode() if isinstance(content, str) else content
    rows = read_rate_file(content, RateFileOptions(**options), terms, ReadingReport())
    return sheet_of(rows, list(terms.capacity), TODAY.toordinal())[0]


def workbook(rows):
    book, saved = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


SHEETS = {
    "long": LONG,
    "wide": "Date,Day,Double,Suite\n2027-03-12,Fri,90,1200\n2027-03-13,Sat,99.5,1350\n2027-03-14,Sun,80,1100",
    "grid": "Room,12 Mar 2027,13 Mar 2027,14 Mar 2027\ndouble,90,99.5,80\nSTE,1200,1350,1100\nTotal,1,2,3\n",
    "german": "Preisliste 2027\n\nDatum;Double;Suite\n12.03.2027;90,00 €;1.200,00 €\n"
    "13.03.2027;99,50 €;1.350,00 €\n14.03.2027;80,00 €;1.100,00 €\n",
    "american": "\tSuite\tDouble\n3/12/27\t$1,200\t$90\n3/13/27\t$1,350\t$99.50\n3/14/27\t$1,100\t$80\n",
    "other headers": LONG.replace("date,type,rate", "Night,Room category,BAR").encode("utf-16"),
    "seasons": "From,To,Double,Suite\n2027-03-13,2027-03-13,99.5,1350\n2027-03-12,2027-03-14,90,1200\n"
    "2027-03-14,2027-03-14,80,1100\n",
    "workbook": workbook([["Rates"], [], ["Date", *RATES], *zip(DAYS, *RATES.values(), strict=True)]),
    "workbook grid": workbook([["Type", *DAYS], *([name, *rates] for name, rates in RATES.items())]),
}


@pytest.mark.parametrize("shape", SHEETS)
def test_every_shape_and_spelling_reads_the_same(shape):
    sheet = read(SHEETS[shape])
    assert (sheet.first, sheet.rates) == (DAYS[0], RATES)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2027-03-15,Double,cheap", "'cheap' under 'rate' is not a number"),
        ("2027-03-15,Double,-5", "must be above 0"),
        ("2027-03-15,Double,0", "must be above 0"),
        ("2027-02-30,Double,90", "'2027-02-30' is not a date"),
        (",Double,90", "a date is missing"),
        ("2027-03-15,Double,", "the rate is missing"),
        ("2027-03-15,Twin,90", "'Twin' is no type"),
        ("2027-03-15,,90", "the type is missing"),
        ("2027-03-15,Double,90,50", "does not have the cells"),
        ("2072-03-15,Double,90", "too far ahead"),
        ("2027-03-12,Double,91", "but line 2 gives 90"),
    ],
)
def test_a_bad_row_is_named(row, cause):
    with pytest.raises((HistoryError, InvalidInput), match=f"Line 8.*{cause}"):
        read(f"{LONG}{row}\n2027-03-20,Suite,900\n")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("date,Double,Siute\n2027-03-13,90,200\n", "'Siute' is no type"),
        ("date,rate\n2027-03-13,90\n", "names the types"),
        ("date,type,net rate,gross rate\n2027-03-13,Suite,90,99\n", "could each be the rate"),
        ("date,type,rate\n2026-03-13,Suite,90\n", "still to come"),
        ("date,type,rate\n", "no rows"),
    ],
)
def test_a_sheet_that_would_be_misread_is_refused(content, cause):
    with pytest.raises((HistoryError, InvalidInput), match=cause):
        read(content)


def test_ambiguous_dates_are_read_only_if_they_are_consecutive_or_their_order_is_given():
    assert read("date,Double\n01/04/2027,90\n02/04/2027,91\n03/04/2027,92\n").first == date(2027, 4, 1)
    apart = "date,Double\n03/04/2027,90\n10/04/2027,91\n"
    with pytest.raises(HistoryError, match="ambiguous"):
        read(apart)
    assert read(apart, date_order="mdy").first == date(2027, 3, 4)


def test_rates_that_look_like_serial_dates_are_rates():
    sheet = read("date,rate\n2027-03-13,45000\n2027-03-15,46000\n", RollingTerms(capacity={"": 9}))
    assert sheet.rates == {"": (45000, None, 46000)}


def test_the_entry_that_covers_fewer_nights_holds_in_any_order():
    entries = [
        {"date": "2027-03-06", "type": "Suite", "rate": 300},
        {"from": "2027-03-01", "to": "2027-03-07", "weekdays": ["fri", "sat"], "rate": 120},
        {"from": "2027-02-01", "to": "2027-03-07", "rate": 100},
    ]
    for order in (entries, entries[::-1]):
        rows = rows_of(BaseRates(rates=order), list(RATES))
        assert sheet_of(rows, list(RATES), TODAY.toordinal())[0].rates == {
            "Double": (100, 100, 100, 100, 120, 120, 100),
            "Suite": (100, 100, 100, 100, 120, 300, 100),
        }


def test_a_sheet_loses_only_its_past_days_as_time_goes_on():
    sheet, days = read(LONG + "2027-03-18,Suite,700\n"), range(TODAY.toordinal(), TODAY.toordinal() + 20)
    whole = sheet.table(list(RATES), days)
    for passed in range(18):
        rest = sheet.as_of(days[passed])
        assert rest.first >= TODAY + timedelta(passed)
        np.testing.assert_array_equal(rest.table(list(RATES), days[passed:]), whole[:, passed:])
    assert sheet.as_of(days[18]) is None
