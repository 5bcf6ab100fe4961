from datetime import timedelta

import pytest

from tests.forecast.samples import stay, steady
from tests.forecast.support import capacities, product, replayed, run

LAST_YEAR = steady("2025-03-01", "2025-11-30")


@pytest.mark.parametrize(
    ("zone", "night", "hours", "closes_at"),
    [
        ("Europe/Lisbon", "2026-03-29", 23, "2026-03-30T00:00:00+01:00"),
        ("Europe/Lisbon", "2026-10-25", 25, "2026-10-26T00:00:00+00:00"),
        # Clocks there jump at midnight, so the day begins at one.
        ("America/Santiago", "2026-09-06", 23, "2026-09-07T00:00:00-03:00"),
    ],
)
def test_a_day_on_which_the_clocks_change_has_its_true_length(zone, night, hours, closes_at):
    result = run(LAST_YEAR, **{"from": night, "to": night, "as_of": night, "timezone": zone})
    horizon = result.definition.horizon
    assert horizon.closes_at.isoformat() == closes_at
    assert horizon.length == timedelta(hours=hours).total_seconds()
    assert product(result, f"{night}_1n").demand[-1].until == horizon.closes_at


@pytest.mark.parametrize(("zone", "left"), [("UTC", 9), ("Europe/Berlin", 10)])
def test_as_of_begins_at_midnight_in_the_sellers_zone(zone, left):
    history = [*LAST_YEAR, stay("2026-06-08") | {"booked_at": "2025-12-31T23:30:00Z"}]
    assert capacities(run(history, timezone=zone))["2026-06-08"] == left


def test_an_arrival_is_the_date_as_written():
    history = [*LAST_YEAR, stay("2026-06-09", lead=200) | {"arrival": "2026-06-09T00:00:00+09:00"}]
    assert capacities(run(history))["2026-06-09"] == 9


def test_bookings_in_a_repeated_hour_are_replayed_in_their_true_order():
    moments = ["2026-10-25T01:10:00+00:00", "2026-10-25T01:50:00+01:00"]
    history = LAST_YEAR + [stay("2026-10-26") | {"booked_at": moment} for moment in moments]
    window = {"from": "2026-10-26", "to": "2026-10-26", "timezone": "Europe/Lisbon"}
    queries = replayed(history, "first_come", **window)
    assert [f"{query.at:%H:%M}" for query in queries] == ["00:50", "01:10"]


def test_a_night_is_sold_until_its_day_ends_in_the_sellers_zone():
    history = [row | {"room_type": "suite"} for row in LAST_YEAR]
    window = {"from": "2026-03-28", "to": "2026-03-29", "timezone": "Europe/Lisbon"}
    resources = run(history, **window, capacity="suite=2").definition.resources
    assert [(each.until.isoformat(), str(each.date), each.type) for each in resources] == [
        ("2026-03-29T00:00:00+00:00", "2026-03-28", "suite"),
        ("2026-03-30T00:00:00+01:00", "2026-03-29", "suite"),
    ]
    assert {each.type for each in run(history, **window).definition.resources} == {None}


def test_a_walk_in_entered_after_midnight_is_replayed_before_the_night_passes():
    history = [*LAST_YEAR, stay("2026-06-08") | {"booked_at": "2026-06-09T00:40:00"}]
    [query] = replayed(history, "first_come")
    assert query.status == "booked"
