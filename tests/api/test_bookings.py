"""The life of a booking, on both databases; the fixture audits the ledger after each test."""

import pytest

from tests.support.definitions import first_come, one_leg
from tests.support.service import SALE, expect, problem


@pytest.fixture
def api(stored_api):
    return stored_api


def test_a_hold_takes_capacity_and_earns_once_confirmed(api):
    api.open(first_come(3))
    hold = api.ask(value=10, quantity=2, hold_seconds=60)
    assert (hold["status"], hold["expires_at"]) == ("held", "2027-03-01T00:01:00Z")
    assert (api.leg()["remaining"], api.leg()["held"], api.read()["revenue"]) == (1, 2, 0)
    assert expect(api.confirm(hold), 200) == expect(api.confirm(hold), 200)
    assert (api.leg()["booked"], api.leg()["held"], api.read()["revenue"]) == (2, 0, 10)


def test_a_hold_lapses_by_its_timestamp_without_any_write(api, clock):
    api.open(first_come(2))
    short, long = api.ask(value=1, hold_seconds=10), api.ask(value=1, hold_seconds=20)
    clock.advance(seconds=10)
    assert api.leg()["remaining"] == 1
    assert api.read(f"/queries/{short['id']}")["status"] == "expired"
    assert [each["id"] for each in api.read("/queries", status="held")["items"]] == [long["id"]]
    assert [each["id"] for each in api.read("/queries", status="expired")["items"]] == [short["id"]]
    assert api.read("/ledger")["items"][-1]["kind"] == "held"
    assert api.ask(value=5)["status"] == "booked"
    assert problem(api.confirm(short), 409)["code"] == "query_expired"
    clock.advance(seconds=10)
    assert api.ask(value=5)["status"] == "booked"


def test_an_offer_takes_nothing_so_it_may_no_longer_fit(api):
    api.open(one_leg(1, mode="price"))
    first, second = api.ask(), api.ask()
    assert api.leg()["remaining"] == 1
    assert expect(api.confirm(second), 200)["revenue"] == second["price"] == api.read()["revenue"]
    assert problem(api.confirm(first), 409)["code"] == "no_capacity"


def test_an_offer_has_a_lifetime(api, clock):
    api.open(one_leg(mode="price", offer_seconds=30))
    offer = api.ask()
    clock.advance(seconds=30)
    assert problem(api.confirm(offer), 409)["code"] == "query_expired"


def test_a_rejection_can_be_neither_confirmed_nor_cancelled(api):
    api.open(one_leg())
    rejected = api.ask(value=1)
    assert (
        problem(api.confirm(rejected), 409)["code"]
        == problem(api.cancel(rejected), 409)["code"]
        == "query_rejected"
    )


def test_the_parts_of_a_cancellation_add_up_to_the_total(api):
    api.open(first_come(3))
    booking = api.ask(value=100, quantity=3)
    assert expect(api.cancel(booking, quantity=1), 200)["revenue"] == api.read()["revenue"] == 66.67
    assert problem(api.cancel(booking, quantity=4), 422)["errors"][0]["pointer"] == "/quantity"
    assert problem(api.cancel(booking, quantity=3), 409)["errors"][0]["pointer"] == "/quantity"
    assert (
        expect(api.cancel(booking), 200)["status"]
        == expect(api.cancel(booking), 200)["status"]
        == "cancelled"
    )
    assert problem(api.confirm(booking), 409)["code"] == "query_cancelled"
    assert (api.leg()["remaining"], api.read()["revenue"]) == (3, 0)


def test_a_partly_cancelled_hold_books_the_rest(api):
    api.open(first_come(4))
    hold = api.ask(value=100, quantity=4, hold_seconds=60)
    api.cancel(hold, quantity=1)
    assert expect(api.confirm(hold), 200)["revenue"] == 75
    assert (api.leg()["booked"], api.leg()["remaining"]) == (3, 1)


def test_a_cut_below_what_is_sold_keeps_the_bookings_and_sells_no_more(api):
    api.open(first_come(5))
    booking, hold = api.ask(value=9, quantity=3), api.ask(value=1, hold_seconds=60)
    cut = expect(api.patch(f"{SALE}/resources/leg", json={"capacity": 2}), 200)
    assert (cut["booked"], cut["remaining"], cut["shortfall"]) == (3, 0, 2)
    assert api.ask(value=99)["reason"] == "no_capacity"
    assert problem(api.confirm(hold), 409)["code"] == "no_capacity"
    api.cancel(booking, quantity=2)
    assert expect(api.confirm(hold), 200)["status"] == "booked"
    assert (api.leg()["remaining"], api.leg()["shortfall"]) == (0, 0)


def test_closing_ends_selling_offers_and_holds_but_not_refunds(api):
    api.open(one_leg(5, mode="price"))
    offer, hold, booking = api.ask(), api.ask(hold_seconds=60), api.ask()
    api.confirm(booking)
    closed = expect(api.post(f"{SALE}/close"), 200)
    assert (closed["status"], closed["resources"][0]["remaining"]) == ("closed", 4)
    assert expect(api.post(f"{SALE}/close"), 200) == closed
    assert [each["status"] for each in api.read("/queries")["items"]] == ["expired", "expired", "booked"]
    refused = [
        api.post(f"{SALE}/queries", json={"product": "seat"}),
        api.confirm(offer),
        api.confirm(hold),
        api.patch(f"{SALE}/resources/leg", json={"capacity": 9}),
    ]
    assert {problem(response, 409)["code"] for response in refused} == {"session_closed"}
    assert expect(api.cancel(booking), 200)["status"] == "cancelled"


def test_only_a_closed_session_can_be_deleted_and_its_id_is_then_free(api):
    api.open(first_come(1))
    api.ask(value=1)
    assert problem(api.post("/v1/sessions", json=first_come(1)), 409)["code"] == "session_exists"
    assert problem(api.delete(SALE), 409)["code"] == "session_open"
    api.post(f"{SALE}/close")
    assert api.delete(SALE).status_code == 204
    assert problem(api.get(SALE), 404)["code"] == "session_not_found"
    assert expect(api.get("/v1/sessions"), 200)["items"] == []
    api.open(first_come(1))
    assert (api.read("/queries")["items"], api.leg()["remaining"]) == ([], 1)


def test_every_change_is_in_the_ledger(api, clock):
    api.open(first_come(5))
    first, _ = api.ask(value=4, hold_seconds=5), api.ask(value=6, hold_seconds=5)
    api.confirm(first)
    clock.advance(seconds=5)
    api.cancel(first)
    api.patch(f"{SALE}/resources/leg", json={"capacity": 6})
    api.put(f"{SALE}/products/seat", json={"probability": 0.5})
    api.patch(SALE, json={"horizon": {"periods": 9}})
    api.post(f"{SALE}/close")
    entries = api.read("/ledger")["items"]
    assert [(each["kind"], each["booked"], each["held"], each["revenue"]) for each in entries] == [
        ("opened", 0, 0, 0),
        ("held", 0, 1, 0),
        ("held", 0, 1, 0),
        ("confirmed", 1, -1, 4),
        ("expired", 0, -1, 0),
        ("cancelled", -1, 0, -4),
        ("capacity_changed", 0, 0, 0),
        ("product_changed", 0, 0, 0),
        ("session_changed", 0, 0, 0),
        ("closed", 0, 0, 0),
    ]
    assert entries[6]["detail"] == {"capacity": {"leg": "6"}, "previous": {"leg": "5"}}


def test_money_is_exact_across_magnitudes(api):
    api.open(first_come(9))
    large, small = api.ask(value=1e15), api.ask(value=1e-20)
    api.cancel(large)
    assert api.read()["revenue"] == small["total"] == 1e-20
