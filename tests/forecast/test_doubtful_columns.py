"""Columns that could be misread are read rightly, refused or warned of."""

import pytest

from tests.forecast.samples import inn
from tests.forecast.support import refusal, run, warns

STAYS = [
    {"booked_at": row["booked_at"], "arrival": row["arrival"], "nights": row["nights"], "rate": 80 + n % 50}
    for n, row in enumerate(inn("2025-05-25", "2025-06-25"))
]


def marked(header, yes, no):
    """Every fourth stay is cancelled."""
    return [row | {header: no if n % 4 else yes} for n, row in enumerate(STAYS)]


@pytest.fixture(scope="module")
def clean():
    return run(marked("cancelled", 1, 0)).definition


@pytest.mark.parametrize("header", ["Amount Paid", "Paid"])
def test_a_deposit_does_not_replace_the_rate(header):
    assert run([row | {header: 20} for row in STAYS]).definition == run(STAYS).definition


@pytest.mark.parametrize(
    ("header", "yes", "no"),
    [
        ("Canceled (Y/N)", "Y", "N"),
        ("was_cancelled", 1, 0),
        ("Res Status", "Cancelled", "Booked"),
        ("State", "Cancelled", "OK"),
        ("Guest cancelled?", 1, 0),
        ("Phase", "Cancelled", "OK"),
    ],
)
def test_cancellations_under_other_names(clean, header, yes, no):
    assert run(marked(header, yes, no)).definition == clean != run(STAYS).definition


@pytest.mark.parametrize(("header", "yes", "no"), [("Phase", "Cancelled", ""), ("Later cancelled?", 1, 0)])
def test_a_likely_column_that_was_not_read_is_named(clean, header, yes, no):
    rows = marked(header, yes, no)
    assert warns(run(rows), f"{header!r} was not read")
    assert run(rows, column=f"cancelled={header}").definition == clean
    assert not warns(run(rows, column="cancelled="), "was not read")
    assert not warns(run(marked("State", "Ohio", "Utah")), "was not read")


def test_a_status_of_one_may_mean_either(clean):
    rows = marked("Status", 1, 0)
    assert "may mean cancelled, or the opposite" in refusal(rows).message
    assert run(rows, column="cancelled=Status").definition == clean


def test_dates_of_cancellation_that_a_status_contradicts_are_reported(clean):
    rows = [
        row | {"Status": "Booked", "cancelled_at": "" if n % 4 else row["booked_at"]}
        for n, row in enumerate(STAYS)
    ]
    assert warns(run(rows), f"{len(rows[::4])} rows have a date of cancellation")
    assert run(rows, column="cancelled=").definition == clean


def test_a_year_before_the_name_of_the_month_is_read_when_told():
    rows = [row | {name: f"{row[name]:%y-%b-%d}" for name in ("booked_at", "arrival")} for row in STAYS]
    assert run(rows, date_order="ymd").definition == run(STAYS).definition


@pytest.mark.parametrize(
    ("cell", "given", "code"), [("jpy", None, "JPY"), ("$", None, None), ("$", "CAD", "CAD")]
)
def test_the_session_takes_the_currency_that_a_column_names(cell, given, code):
    assert run([row | {"currency": cell} for row in STAYS], currency=given).definition.currency == code
