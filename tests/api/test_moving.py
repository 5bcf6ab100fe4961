"""Amending a hotel's stays: moving one that is under way, and extending one."""

import pytest

from tests.support.calendars import history
from tests.support.rolling import booking, day, opened, product, reconciled, refresh
from tests.support.service import SALE, expect, problem

PAST = history(types=["A", "B"], ahead=-6)
# These fill the days up to the move, so that the calendar knows them a year on.
OTHERS = [booking(f"O{at}", at, booked=at - 1, revenue=10, room_type="B") for at in range(-6, 3)]
STAY = booking("R1", 0, 5, revenue=500, room_type="A")


def nights(api, name, field="booked"):
    return [
        each[field] for each in api.read("/calendar", type=name, to=day(5))["days"] if each["date"] >= day(2)
    ]


def under_way(api, clock, refreshed=True, **options):
    """Return the booking of STAY on its third day."""
    opened(api, [*PAST, STAY], capacity=["A=30", "B=30"], **options)
    clock.advance(days=2, hours=10)
    if refreshed:
        expect(refresh(api), 200)
    [stay] = api.read("/queries", reference="R1")["items"]
    return stay


@pytest.mark.parametrize(("refreshed", "mode"), [(True, "accept"), (False, "accept"), (False, "price")])
def test_the_nights_that_are_left_move_in_one_step(api, clock, refreshed, mode):
    stay = under_way(api, clock, refreshed, mode=mode)
    moved = expect(api.amend(stay, product=f"B_{product(0, 5)}", value=600), 200)
    assert (moved["product"], moved["revenue"]) == (f"B_{product(0, 5)}", 600)
    for _ in range(2):
        assert (nights(api, "A"), nights(api, "A", "revenue")) == ([0] * 4, [0] * 4)
        assert (nights(api, "B"), nights(api, "B", "revenue")) == ([1, 1, 1, 0], [120, 120, 120, 0])
        expect(refresh(api), 200)
    expect(api.amend(stay, product=f"B_{product(0, 6)}", value=720), 200)
    assert nights(api, "B") == [1, 1, 1, 1]
    expect(api.cancel(stay), 200)
    assert sum(api.booked()) == 0


def test_the_past_nights_stay_in_the_first_type(api, clock):
    stay = under_way(api, clock, days_ahead=366, max_nights=7)
    expect(api.amend(stay, product=f"B_{product(0, 5)}"), 200)
    expect(api.amend(stay, product=f"B_{product(0, 6)}", value=600), 200)
    assert reconciled(api, [*PAST, *OTHERS], exported_on=day(2)) == {"new": 1}
    expect(refresh(api), 200)
    year_on = api.read("/calendar", **{"from": day(364), "to": day(365)})["days"]
    assert [(each["type"], each["last_year"]["final_revenue"]) for each in year_on] == 2 * [
        ("A", 100),
        ("B", 10),
    ]


def test_a_move_needs_room_and_open_nights_and_a_refusal_changes_nothing(api, clock):
    stay = under_way(api, clock)
    for changes, code in (({"capacity": 0}, "no_capacity"), ({"closed": True}, "product_closed")):
        edit = {"from": day(4), "to": day(4), "type": "B"} | changes
        expect(api.patch(f"{SALE}/calendar", json=edit), 200)
        refused = problem(api.amend(stay, product=f"B_{product(0, 5)}"), 409)
        assert (refused["code"], f"B_{day(4)}" in refused["detail"]) == (code, True)
    assert problem(api.amend(stay, product=f"B_{product(0, 2)}"), 409)["code"] == "resource_passed"
    assert nights(api, "A") == [1, 1, 1, 0]


@pytest.mark.parametrize("types", ["AB", "BA"])
def test_a_later_export_agrees_with_a_move_whether_it_has_one_row_or_two(api, clock, types):
    first, second = types
    opened(api, [*PAST, STAY | {"room_type": first}], capacity=["A=30", "B=30"])
    clock.advance(days=2, hours=10)
    expect(refresh(api), 200)
    [stay] = api.read("/queries", reference="R1")["items"]
    expect(api.amend(stay, product=f"{second}_{product(0, 5)}"), 200)
    clock.advance(days=1)
    expect(refresh(api), 200)
    one = [STAY | {"room_type": second}]
    two = [
        booking("R1", 0, 2, revenue=200, room_type=first),
        booking("R1", 2, 3, revenue=300, room_type=second),
    ]
    for rows in (one, two):
        assert reconciled(api, [*PAST, *rows], exported_on=day(3)) == {}
    assert api.read()["revenue"] == 500
    longer = [two[0], two[1] | {"nights": 4, "revenue": 400}]
    assert reconciled(api, [*PAST, *longer], exported_on=day(3)) == {"changed": 1}
    assert (api.read()["revenue"], nights(api, first), nights(api, second)) == (600, [0] * 3, [1] * 3)


def test_an_amendment_past_the_longest_stay_names_it(api):
    opened(api, PAST, capacity=["A=30", "B=30"], max_nights=5)
    stay = api.ask(product=f"A_{product(1, 5)}", value=900)
    refused = problem(api.amend(stay, product=f"A_{product(1, 7)}", value=2000), 409)
    assert "the longest stay is 5 nights" in refused["detail"]
    expect(api.amend(stay, product=f"A_{product(1, 7)}", force=True), 200)
