"""Leaving dates or a booking out of what a rolling session learns from."""

import pytest

from tests.support.calendars import history
from tests.support.rolling import booking, day, opened, product, refresh
from tests.support.service import SALE, expect, problem

pytestmark = pytest.mark.usefixtures("quick_jobs")

USUAL = [row | {"room": 1, "room_type": "Double"} for row in history(days=100)]


def exclude(api, headers=None, **body):
    return api.post(f"{SALE}/exclusions", json=body, headers=headers)


def expected(api):
    """Return the mean occupancy that the calendar expects."""
    days = api.read("/calendar")["days"]
    return sum(each["expected_occupancy"] for each in days) / len(days)


def start(api, rows):
    opened(api, rows, capacity=30, days_ahead=30, max_nights=5, repeats="units")
    expect(refresh(api), 200)
    return expected(api)


def usual(api):
    figure = start(api, USUAL)
    expect(api.post(f"{SALE}/close"), 200)
    assert api.delete(SALE).status_code == 204
    return figure


def test_an_event_that_is_left_out_no_longer_raises_the_forecast_until_that_is_taken_back(stored_api):
    api, plain = stored_api, usual(stored_api)
    guests = [
        booking(f"E{n}", -5 - n % 14, booked=-20 - n % 17, room=1, room_type="Double") for n in range(200)
    ]
    raised = start(api, USUAL + guests)
    made = expect(exclude(api, **{"from": day(-18), "to": day(-5), "note": "Festival"}), 201)
    assert abs(expected(api) - plain) < abs(raised - plain) / 3
    assert api.read("/exclusions") == {"exclusions": [made]}
    assert expect(api.delete(f"{SALE}/exclusions/{made['id']}"), 200) == made
    assert expected(api) == pytest.approx(raised)
    assert problem(api.delete(f"{SALE}/exclusions/{made['id']}"), 404)["code"] == "exclusion_not_found"


def test_a_reservation_is_left_out_with_all_its_rooms(api):
    plain = usual(api)
    party = [
        booking("W1", -10 - n, 3, booked=-40, room=n, room_type=("Double", "Suite")[n % 2]) for n in range(30)
    ]
    assert start(api, USUAL + party) != pytest.approx(plain)
    first, again = (exclude(api, {"Idempotency-Key": "k"}, reference="W1") for _ in range(2))
    assert again.json() == expect(first, 201)
    assert expected(api) == pytest.approx(plain)


def test_a_query_that_is_left_out_keeps_its_rooms(api):
    opened(api, USUAL, capacity=30, repeats="units")
    sold = api.ask(product=product(3), value=5000, quantity=5)
    booked = api.booked()
    assert expect(exclude(api, query=sold["id"]), 201)["query"] == sold["id"]
    assert api.booked() == booked


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({}, "either"),
        ({"from": day(1)}, "both"),
        ({"from": day(1), "to": day(0)}, "before"),
        ({"from": day(-2000), "to": day(0)}, "at most"),
        ({"from": day(0), "to": day(1), "reference": "A1"}, "either"),
        ({"reference": "nobody"}, "no booking"),
        ({"query": "q0"}, "no booking"),
        ({"query": "q" + "9" * 30}, "no booking"),
    ],
)
def test_a_bad_exclusion_is_refused_and_changes_nothing(api, body, cause):
    version = opened(api, [booking("A1", 1), booking("P1", -3)])["version"]
    assert cause in problem(exclude(api, **body), 422)["detail"]
    assert api.read()["version"] == version
