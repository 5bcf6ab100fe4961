"""A hotel's day ends at its night audit, which may be after midnight."""

from datetime import UTC, date, datetime, timedelta

import pytest

from app.rolling.terms import RollingTerms
from tests.support.rolling import day, first_import, opened, past, product, refresh
from tests.support.service import SALE, expect, problem


def configure(api, **settings):
    return api.patch(f"{SALE}/calendar/settings", json=settings)


def test_tonight_is_sold_amended_and_shown_until_the_audit(api, clock):
    opened(api, past())
    clock.advance(days=1, minutes=30)
    assert api.ask(product=product(0), value=500)["reason"] == "resource_passed"
    assert expect(configure(api, day_ends_at="04:00"), 200)["day_ends_at"] == "04:00"
    assert expect(refresh(api), 200)["rolling"]["as_of"] == day(0)
    assert "until 04:00" in problem(refresh(api, as_of=day(1)), 422)["detail"]
    late = api.ask(product=product(0), value=500)
    assert late["status"] == "booked"
    expect(api.amend(late, quantity=2), 200)
    calendar = api.read("/calendar")
    assert (calendar["as_of"], calendar["days"][0]["available"], calendar["days"][0]["revenue"]) == (
        (day(0), 2, 1000)
    )

    clock.advance(hours=3, minutes=31)
    assert api.ask(product=product(0), value=500)["reason"] == "resource_passed"
    assert problem(api.amend(late, quantity=3), 409)["code"] == "resource_passed"
    assert api.read("/calendar")["as_of"] == day(1)
    assert expect(refresh(api), 200)["rolling"]["as_of"] == day(1)


def test_an_import_before_the_audit_opens_with_the_night_that_is_under_way(api, clock):
    clock.advance(hours=1)
    session = opened(api, past(), day_ends_at="03:00")
    assert (session["rolling"]["as_of"], session["rolling"]["replay"]) == (day(-1), False)
    assert api.ask(product=product(-1), value=500)["status"] == "booked"


def test_the_time_must_be_one_of_the_next_morning(api):
    assert "day_ends_at" in problem(first_import(api, past(2), day_ends_at="23:30"), 422)["detail"]
    opened(api, past(2))
    for text in ("4:00", "12:00", "04:60", "04:00\n", "04:00Z", 4):
        assert "day_ends_at" in problem(configure(api, day_ends_at=text), 422)["detail"]


@pytest.mark.parametrize(
    ("night", "ends_at", "in_utc"),
    [
        ("2027-03-26", "04:00", "2027-03-27T03:00Z"),
        ("2027-03-27", "04:00", "2027-03-28T02:00Z"),
        ("2027-03-27", "02:30", "2027-03-28T01:30Z"),  # The clocks skip this time.
        ("2027-10-30", "02:30", "2027-10-31T00:30Z"),  # The clocks repeat this time.
        ("2027-10-30", "04:00", "2027-10-31T03:00Z"),
    ],
)
def test_the_day_changes_once_on_a_night_when_the_clocks_change(night, ends_at, in_utc):
    terms = RollingTerms(
        capacity={}, reading={"timezone": "Europe/Berlin"}, calendar={"day_ends_at": ends_at}
    )
    ordinal, end = date.fromisoformat(night).toordinal(), datetime.fromisoformat(in_utc)
    assert terms.end_of(ordinal).astimezone(UTC) == end
    for minutes in range(-360, 360, 10):
        assert terms.day_at(end + timedelta(minutes=minutes)) == ordinal + (minutes >= 0)
