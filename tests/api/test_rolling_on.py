"""Resources that pass, definitions that are replaced, and the booking limit."""

import pytest
from sqlalchemy import select

from app.engine.policies import POLICY_NAMES
from app.store import tables
from tests.support.definitions import OPENS, by_clock, first_come, one_leg
from tests.support.hotel import hotel, moment, night
from tests.support.service import SALE, expect, problem


def replace(api, definition):
    return expect(api.put(f"{SALE}/definition", json=definition), 200)


def two_legs(definition, until):
    """`seat` keeps its demand, and a dearer `through` has as much, but also needs a leg that passes."""
    [seat] = definition["products"]
    seat = seat | ({"probability": 0.5} if "probability" in seat else {})
    through = seat | {
        "id": "through",
        "uses": {"leg": 1, "early": 1},
        "value": {"kind": "fixed", "amount": 500},
    }
    early = {"id": "early", "capacity": 10_000, "until": until}
    return definition | {"resources": [*definition["resources"], early], "products": [seat, through]}


@pytest.mark.parametrize(
    "definition",
    [two_legs(by_clock(500), "2027-03-03T00:00:00Z"), two_legs(one_leg(), 200)],
    ids=["clock", "periods"],
)
def test_demand_that_comes_too_late_does_not_hold_up_bid_prices(api, definition):
    # A fifth of the 500 through requests come in time, which leaves 100 seats for 500 others.
    api.open(definition)
    assert api.read("/bid-prices")["resources"][0]["bid_price"] == pytest.approx(80)


@pytest.mark.parametrize("policy", POLICY_NAMES)
@pytest.mark.parametrize("definition", [by_clock(50, 20), one_leg(20, periods=100)], ids=["clock", "periods"])
def test_a_resource_that_has_passed_offers_nothing(api, clock, definition, policy):
    api.open(two_legs(definition, "2027-03-03T00:00:00Z") | {"policy": {"name": policy}})
    clock.advance(days=2)
    hold = api.ask(product="through", value=9000, hold_seconds=60)
    assert hold["status"] == "held"
    clock.advance(seconds=1)
    late = api.ask(product="through", value=9000)
    assert (late["reason"], late["lacking"]) == ("resource_passed", ["early"])
    assert problem(api.confirm(hold), 409)["code"] == "resource_passed"
    assert [each["available"] for each in api.read("/bid-prices")["products"]] == [True, False]
    if policy not in ("fixed", "descent"):
        assert api.ask(value=100)["threshold"] < 100


def test_by_periods_the_named_period_is_the_last(api):
    api.open(two_legs(first_come(9), 2))
    assert [api.ask(product="through", value=1)["decision"] for _ in range(3)] == [
        "accept",
        "accept",
        "reject",
    ]


@pytest.mark.parametrize(("days_late", "decision"), [(3, "reject"), (30, "accept")])
def test_an_earlier_at_brings_a_resource_back_only_in_a_replay(api, clock, days_late, decision):
    clock.advance(days=days_late)
    api.open(two_legs(by_clock(), "2027-03-03T00:00:00Z"))
    assert api.ask(product="through", value=9000, at=OPENS)["decision"] == decision


def test_bookings_holds_and_the_ledger_stay_and_what_is_left_out_retires(stored_api):
    api = stored_api
    api.open(hotel())
    stay, hold = api.ask(product="0x3", value=300), api.ask(product="2x1", value=100, hold_seconds=60)
    session = replace(api, hotel(first=1, rooms=3))
    assert [(each["id"], each["booked"], each["remaining"]) for each in session["resources"][:2]] == [
        (night(1), 1, 2),
        (night(2), 1, 1),
    ]
    assert (session["revenue"], api.read("/queries/q1")) == (300, stay)
    assert (
        "retired" in problem(api.post(f"{SALE}/queries", json={"product": "0x3", "value": 1}), 422)["detail"]
    )
    detail = api.read("/ledger")["items"][-1]["detail"]
    assert (detail["retired_resources"], detail["retired_products"]) == ([night(0)], 3)
    expect(api.confirm(hold), 200)
    expect(api.cancel(stay), 200)
    assert api.booked() == [0, 1, 0, 0, 0]


def test_a_resource_that_returns_counts_the_bookings_that_still_stand(stored_api):
    api = stored_api
    api.open(hotel())
    first, _ = api.ask(product="0x2", value=200), api.ask(product="0x1", value=100)
    replace(api, hotel(first=3))
    api.cancel(first)
    api.record({"product": "1x1", "total": 80, "quantity": 3})
    replace(api, hotel())
    assert api.booked() == [1, 3, 0, 0, 0]


def test_a_booking_gives_back_what_it_took_though_its_product_has_changed(stored_api):
    api, definition = stored_api, two_legs(first_come(5), None)
    api.open(definition)
    booking = api.ask(value=1)
    definition["products"][0]["uses"] = {"early": 2}
    replace(api, definition)
    api.ask(value=1)
    api.cancel(booking)
    assert api.booked() == [0, 2]


def test_an_offer_does_not_outlast_its_product(api):
    api.open(hotel(mode="price"))
    offer = api.ask(product="0x1")
    replace(api, hotel(first=1, mode="price"))
    assert problem(api.confirm(offer), 409)["code"] == "product_retired"


def test_the_charts_follow_resources_by_id(stored_api, clock):
    api = stored_api
    api.open(hotel(nights=2, rooms=5))
    api.ask(product="1x1", value=100)
    clock.advance(days=1)
    replace(api, hotel(first=1, nights=2, rooms=5))
    api.ask(product="1x1", value=100)
    history = api.read("/history")
    assert [point["at"] for point in history["points"]] == [moment(0), moment(1)]
    assert {each["id"]: each["remaining"] for each in history["resources"]} == {
        night(1): [5, 4],
        night(2): [0, 5],
    }


def test_pace_starts_again_with_the_new_forecast(api):
    api.open(one_leg(100))
    api.post(f"{SALE}/queries/batch", json={"queries": 50 * [{"product": "seat", "value": 500}]})
    replace(api, one_leg(100, periods=150))
    for _ in range(4):
        api.ask(value=500)
    pace = api.read("/pace")
    assert (pace["requests"]["actual"], pace["requests"]["expected"]) == (4, 4)
    # 50 seats were left for 100 requests.
    assert (pace["bookings"]["actual"], pace["bookings"]["expected"]) == (4, pytest.approx(2))


def test_a_session_that_rolls_on_does_not_grow(stored_api, clock):
    api, sizes = stored_api, []
    api.open(hotel(first=100))
    for day in range(100, 130):
        api.ask(product=f"{day + 2}x3", value=300)
        replace(api, hotel(first=day + 1))
        with api.app.state.service.database.read() as connection:
            row = connection.execute(
                select(tables.sessions.c.booked, tables.definitions.c.body).join(tables.definitions)
            ).one()
        sizes.append(
            len(str(row)) + len(str(api.read("/ledger", limit=1, order="desc")["items"][0]["detail"]))
        )
    assert len(set(sizes)) == 1


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"id": "other"}, "/id"),
        ({"mode": "price"}, "/mode"),
        ({"currency": "USD"}, "/currency"),
        ({"horizon": by_clock()["horizon"]}, "/horizon"),
        ({"resources": [{"id": "other", "capacity": 1}]}, "/products/0/uses/leg"),
        ({"resources": [{"id": "leg", "capacity": 1, "date": "2027-02-30"}]}, "/resources/0/date"),
        ({"resources": [{"id": "leg", "capacity": 1, "until": "2027-03-01"}]}, "/resources/0/until"),
        (
            {"resources": [{"id": "leg", "capacity": 1, "until": 5}], "horizon": {"periods": 10**9}},
            "/resources/0/until",
        ),
        ({"overbooking": {"cost": 1, "limit": -0.1}}, "/overbooking/limit"),
    ],
)
def test_a_refused_definition_changes_nothing(api, change, pointer):
    api.open(one_leg(currency="EUR"))
    before = api.read()
    assert (
        problem(api.put(f"{SALE}/definition", json=one_leg() | change), 422)["errors"][0]["pointer"]
        == pointer
    )
    assert api.read() == before


def test_what_is_not_sent_stays_and_the_definition_read_can_be_put_back(api):
    api.open(hotel(policy={"name": "dual"}, overbooking={"cost": 9, "limit": 0.5}))
    definition = api.read("/definition")
    replace(api, {name: definition[name] for name in ("resources", "products")})
    assert api.read("/definition") == definition
    assert "booking_limit" not in replace(api, definition | {"overbooking": None})["resources"][0]


def test_the_booking_limit_bounds_every_way_of_selling(stored_api):
    api = stored_api
    api.open(first_come(10, mode="price", overbooking={"cost": 400, "limit": 0.2}))
    offer, hold = api.ask(quantity=2), api.ask(quantity=11, hold_seconds=60)
    assert (api.leg()["booking_limit"], api.leg()["remaining"], api.leg()["shortfall"]) == (12, 1, 0)
    item = {"session": "sale", "product": "seat"}
    assert expect(api.post("/v1/availability", json={"items": [item]}), 200)["items"][0]["units"] == 1
    assert expect(api.post("/v1/orders", json={"queries": 2 * [item]}), 201)["decision"] == "reject"
    assert problem(api.confirm(offer), 409)["code"] == "no_capacity"
    assert problem(api.amend(hold, quantity=13), 409)["code"] == "no_capacity"
    expect(api.amend(hold, quantity=12), 200)
    expect(api.confirm(hold), 200)
    assert api.ask()["reason"] == "no_capacity"
    cut = expect(api.patch(f"{SALE}/resources/leg", json={"capacity": 5}), 200)
    assert (cut["booking_limit"], cut["shortfall"]) == (6, 6)
