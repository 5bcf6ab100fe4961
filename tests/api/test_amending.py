import pytest

from app.engine.policies import POLICY_NAMES
from tests.support.definitions import by_clock, first_come, one_leg
from tests.support.hotel import hotel
from tests.support.service import SALE, expect, problem


def test_a_shorter_stay_succeeds_in_a_full_hotel_and_frees_only_what_it_gave_up(stored_api):
    api = stored_api
    api.open(hotel(rooms=1, demand=50))
    stay = api.ask(product="1x3", value=900, reference="R")
    api.record({"product": "1x1", "total": 1})
    shorter = expect(api.amend(stay, product="1x2", value=1), 200)
    assert (shorter["id"], shorter["status"], shorter["total"], shorter["reference"]) == (
        "q1",
        "booked",
        1,
        "R",
    )
    assert (api.booked(), api.read()["revenue"]) == ([0, 2, 1, 0, 0], 2)
    assert [
        (each["kind"], each["product"], each["booked"], each["revenue"])
        for each in api.read("/ledger")["items"][-2:]
    ] == [
        ("amended", "1x3", -1, -900),
        ("amended", "1x2", 1, 1),
    ]


@pytest.mark.parametrize("policy", POLICY_NAMES)
@pytest.mark.parametrize("mode", ["accept", "price"])
@pytest.mark.parametrize("definition", [one_leg(8, periods=40), by_clock(40, 8)], ids=["periods", "clock"])
def test_it_is_judged_as_a_query_would_be_had_the_booking_been_cancelled(api, definition, mode, policy):
    api.open(definition | {"mode": mode, "policy": {"name": policy}})
    booking = api.ask(quantity=3, value=1000 if mode == "accept" else None)
    api.confirm(booking)
    amended = expect(api.amend(booking, quantity=7, preview=True), 200)
    assert api.booked() == [3]
    api.cancel(booking)
    query = api.ask(quantity=7, value=1000 if mode == "accept" else None)
    assert (amended["threshold"], amended["price"]) == (pytest.approx(query["threshold"]), query["price"])


@pytest.mark.parametrize("mode", ["accept", "price"])
def test_a_refusal_names_the_least_total_and_leaves_the_booking_standing(stored_api, mode):
    api = stored_api
    api.open(one_leg(10, periods=70, mode=mode))
    booking = expect(api.record({"total": 50}), 200)["results"][0]
    refusal = problem(api.amend(booking, quantity=2, value=60), 409)
    least = refusal["required_total"]
    assert (refusal["code"], f"{least:.2f} would do" in refusal["detail"]) == ("below_threshold", True)
    problem(api.amend(booking, quantity=2, value=round(least - 0.01, 2)), 409)
    assert (api.read("/queries/q1"), api.read()["version"]) == (booking, 2)
    assert (
        expect(api.amend(booking, quantity=2, value=least), 200)["revenue"] == least == api.read()["revenue"]
    )


def test_only_force_goes_past_capacity(stored_api):
    api = stored_api
    api.open(first_come(2))
    booking = api.ask(value=100, quantity=2)
    refusal = problem(api.amend(booking, quantity=3, value=10_000), 409)
    assert (refusal["code"], refusal["lacking"]) == ("no_capacity", ["leg"])
    assert expect(api.amend(booking, quantity=3, force=True), 200)["total"] == 150
    assert api.leg()["shortfall"] == 1


def test_a_hold_stays_a_hold_and_lapses_with_what_it_has_become(stored_api, clock):
    api = stored_api
    api.open(hotel())
    hold = api.ask(product="1x1", value=100, hold_seconds=60)
    amended = expect(api.amend(hold, product="2x2", quantity=2, value=400), 200)
    assert (amended["status"], amended["expires_at"], amended["revenue"]) == ("held", hold["expires_at"], 0)
    assert [each["held"] for each in api.read()["resources"]] == [0, 0, 2, 2, 0]
    clock.advance(seconds=60)
    assert problem(api.amend(hold, quantity=1), 409)["code"] == "query_expired"
    assert api.ask(product="2x2", quantity=2, value=400)["status"] == "booked"


@pytest.mark.parametrize("rolled", [False, True])
def test_a_stay_under_way_can_be_extended_shortened_and_cancelled(stored_api, clock, rolled):
    api = stored_api
    api.open(hotel(rooms=1, demand=30))
    stay = api.ask(product="0x2", value=900)
    clock.advance(days=1)
    if rolled:
        expect(api.put(f"{SALE}/definition", json=hotel(first=1, rooms=1, demand=30)), 200)
    assert problem(api.amend(stay, quantity=2, value=9000), 409)["code"] == "resource_passed"
    assert problem(api.amend(stay, product="0x3", value=1), 409)["required_total"] >= 100
    for product, nights in [("0x3", [1, 1]), ("0x1", [0, 0])]:
        expect(api.amend(stay, product=product, value=1000), 200)
        assert api.booked()[0 if rolled else 1 :][:2] == nights
    assert expect(api.cancel(stay, fee=100), 200)["revenue"] == 100


def test_after_closing_a_booking_can_shrink_but_not_grow(api):
    api.open(first_come(5))
    booking = api.ask(value=100, quantity=3)
    api.post(f"{SALE}/close")
    assert problem(api.amend(booking, quantity=4), 409)["code"] == "session_closed"
    assert expect(api.amend(booking, quantity=1), 200)["total"] == 33.33


def test_a_retry_gets_its_first_answer_and_a_preview_uses_up_no_key(stored_api):
    api, url, key = stored_api, f"{SALE}/queries/q1/amend", {"Idempotency-Key": "k"}
    api.open(first_come(5))
    booking = api.ask(value=100)
    expect(api.post(url, json={"quantity": 2, "preview": True}, headers=key), 200)
    first = expect(api.post(url, json={"quantity": 2}, headers=key), 200)
    api.amend(booking, quantity=3)
    assert (expect(api.post(url, json={"quantity": 2}, headers=key), 200), api.booked()) == (first, [3])


@pytest.mark.parametrize(
    ("change", "cause"), [({}, "nothing to change"), ({"product": "seet"}, "did you mean")]
)
def test_a_change_must_be_named(api, change, cause):
    api.open(first_come(5))
    assert cause in problem(api.amend(api.ask(value=1), **change), 422)["detail"]
