"""Every way to take or give back capacity holds to the ladders, and so does the audit."""

import numpy as np
import pytest

from app.services.audit import reports
from tests.support.databases import audit, run_sql
from tests.support.service import SALE, expect, problem, running_api
from tests.upgrades.cabins import CABINS, flight, unhoused

FIRST_COME = {"name": "first_come"}


def remaining(api):
    return [each["remaining"] for each in api.read()["resources"]]


def with_more(guests, cabin, quantity):
    return [each + quantity * (at == cabin) for at, each in enumerate(guests)]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("limit", [0, 1])
def test_two_workers_sell_exactly_what_a_matching_can_house(sqlite_url, clock, seed, limit):
    rng, standing, outcomes = np.random.default_rng(seed), {}, set()
    seats = rng.integers(1, 4, 3).tolist()
    room = [each * (1 + limit) for each in seats]
    with running_api(sqlite_url, clock) as first, running_api(sqlite_url, clock) as second:
        first.open(flight(seats, policy=FIRST_COME, overbooking={"cost": 1, "limit": limit}))
        for _ in range(60):
            api, step = (
                (first, second)[rng.integers(2)],
                rng.choice(["ask", "hold", "order", "amend", "cancel"]),
            )
            guests = [sum(units for at, units in standing.values() if at == cabin) for cabin in range(3)]
            cabin, other, quantity = *rng.integers(3, size=2).tolist(), int(rng.integers(1, 3))
            wanted = {"product": CABINS[cabin], "quantity": quantity, "value": 500}
            after = with_more(guests, cabin, quantity)

            page = expect(api.post("/v1/availability", json={"items": [wanted | {"session": "sale"}]}), 200)
            fitting = [units for units in range(10) if not unhoused(with_more(guests, cabin, units), room)]
            assert page["items"][0]["units"] == max(fitting) == min(remaining(api)[cabin], 9)

            if step in ("ask", "hold"):
                query = api.ask(**wanted, hold_seconds=3600 if step == "hold" else None)
                sold = {query["id"]: (cabin, quantity)} if query["status"] != "rejected" else {}
            elif step == "order":
                lines = [
                    each | {"session": "sale"} for each in (wanted, {"product": CABINS[other], "value": 500})
                ]
                order, after = (
                    expect(api.post("/v1/orders", json={"queries": lines}), 201),
                    with_more(after, other, 1),
                )
                ids = [each["id"] for each in order["results"] if each["status"] == "booked"]
                sold = dict(zip(ids, [(cabin, quantity), (other, 1)], strict=False))
            elif not standing:
                continue
            elif step == "cancel":
                name = rng.choice(list(standing))
                expect(api.cancel({"id": name}), 200)
                del standing[name]
                continue
            else:
                name = rng.choice(list(standing))
                after = with_more(after, standing[name][0], -standing[name][1])
                sold = {name: (cabin, quantity)} if api.amend({"id": name}, **wanted).is_success else {}
            assert bool(sold) == (not unhoused(after, room)), (step, guests, after, room)
            standing |= sold
            outcomes.add(bool(sold))
        assert outcomes == {True, False}
        assert list(audit(first.app.state.service.database, ["sale"])) == [("sale", [])]


def test_a_full_flight_can_still_move_a_guest_to_a_plainer_cabin(stored_api):
    api = stored_api
    api.open(flight((1, 1, 1), policy=FIRST_COME))
    api.ask(product="economy", value=100, quantity=2)
    guest = api.ask(product="business", value=400)
    assert api.ask(product="premium", value=999)["lacking"] == ["premium"]
    expect(api.amend(guest, product="economy", value=100), 200)
    assert (api.booked(), remaining(api)) == ([3, 0, 0], [0, 0, 0])


def test_a_hold_is_not_confirmed_once_the_seat_it_would_be_upgraded_to_is_gone(api):
    api.open(flight((0, 0, 1), policy=FIRST_COME))
    hold = api.ask(product="economy", value=100, hold_seconds=600)
    expect(api.record({"product": "business", "total": 400}), 200)
    assert problem(api.confirm(hold), 409)["code"] == "no_capacity"


def test_a_better_cabin_never_costs_less_and_its_bid_price_is_the_threshold(api):
    api.open(flight(policy={"name": "dual"}, periods=12))
    prices = api.read("/bid-prices")
    by_cabin = [each["bid_price"] for each in prices["resources"]]
    assert 0 < by_cabin[0] <= by_cabin[1] <= by_cabin[2]
    query = api.ask(product="premium", value=1)
    assert query["bid_prices"] == {"premium": pytest.approx(by_cabin[1])}
    assert query["threshold"] == pytest.approx(by_cabin[1])


def test_a_running_session_can_be_given_a_ladder_and_lose_it_again(stored_api):
    api = stored_api
    api.open(flight((1, 1, 1), policy=FIRST_COME, upgrades=None))
    assert [api.ask(product="economy", value=100)["status"] for _ in range(2)] == ["booked", "rejected"]
    assert expect(api.patch(SALE, json={"upgrades": [CABINS]}), 200)["upgrades"] == [CABINS]
    assert (api.ask(product="economy", value=100)["status"], remaining(api)) == ("booked", [1, 1, 1])
    expect(api.patch(SALE, json={"upgrades": []}), 200)
    assert [each["shortfall"] for each in api.read()["resources"]] == [1, 0, 0]
    [(_, report)] = reports(api.app.state.service.database, ["sale"])
    assert report.shortfalls == ["'economy' has a shortfall, 2 taken of 1, from a change of the upgrades"]


def test_the_audit_finds_a_sale_that_fitted_its_own_cabin_but_not_the_ladder(api, sqlite_url):
    api.open(flight((1, 1, 1), policy=FIRST_COME))
    api.ask(product="economy", value=300, quantity=3)
    expect(api.record({"product": "business", "total": 400}), 200)
    run_sql(sqlite_url, "UPDATE ledger SET kind = 'booked' WHERE kind = 'recorded'")
    [(_, differences)] = audit(api.app.state.service.database, ["sale"])
    assert differences == ["entry 3 oversold 'economy' with its upgrades: 4 taken of 3"]


@pytest.mark.parametrize(
    ("upgrades", "pointer", "words"),
    [
        ([["economy", "first"]], "/upgrades/0/1", "unknown resource 'first'"),
        ([["economy", "premium", "economy"]], "/upgrades/0/2", "listed twice"),
        ([["economy", "premium"], ["premium", "business"]], "/upgrades/1/0", "listed twice"),
        ([["economy"]], "/upgrades/0", "at least two"),
    ],
)
def test_a_bad_ladder_is_refused_by_name_and_changes_nothing(api, upgrades, pointer, words):
    before = api.open(flight())
    for response in (
        api.post("/v1/sessions", json=flight(id="other", upgrades=upgrades)),
        api.patch(SALE, json={"upgrades": upgrades}),
    ):
        [error] = problem(response, 422)["errors"]
        assert (error["pointer"].lstrip("#"), words in error["detail"]) == (pointer, True)
    assert api.read() == before


def test_resources_whose_sales_end_at_different_times_cannot_share_a_ladder(api):
    document = flight()
    document["resources"][2]["until"] = 50
    assert "same `until`" in problem(api.post("/v1/sessions", json=document), 422)["detail"]
