import pytest

from tests.support.definitions import first_come, one_leg
from tests.support.service import SALE, expect, problem, running_api


def example_2():
    uses = [("b", "c"), ("a", "c"), ("a", "b"), ("a", "b", "c")]
    products = [
        {
            "id": f"type {number}",
            "uses": dict.fromkeys(names, 1),
            "probability": weight / 1.6,
            "value": {"kind": "uniform", "low": 0, "high": high},
        }
        for number, (names, weight, high) in enumerate(
            zip(uses, (0.2, 1.1, 0.2, 0.1), (1, 1, 1, 2), strict=True)
        )
    ]
    return one_leg(
        periods=1600, resources=[{"id": name, "capacity": 275} for name in "abc"], products=products
    )


def test_the_papers_example_2_has_the_papers_solution(api):
    api.open(example_2())
    view = api.read("/bid-prices")
    assert [each["bid_price"] for each in view["resources"]] == pytest.approx([0.45, 0, 0.45], abs=1e-7)
    assert [each["share"] for each in view["products"]] == pytest.approx([0.55, 0.1, 0.55, 0.55], abs=1e-7)
    assert view["fluid_value"] == pytest.approx(343.75)
    assert view["duality_gap"] < 1e-6


def test_an_answer_says_why(stored_api):
    stored_api.open(one_leg())
    accepted, rejected = stored_api.ask(value=80), stored_api.ask(value=10)
    assert (accepted["decision"], accepted["status"], accepted["reason"]) == (
        "accept",
        "booked",
        "meets_threshold",
    )
    assert (accepted["threshold"], accepted["bid_prices"], accepted["total"]) == (80, {"leg": 80}, 80)
    assert (rejected["decision"], rejected["status"], rejected["reason"]) == (
        "reject",
        "rejected",
        "below_threshold",
    )
    assert rejected["threshold"] == pytest.approx(100 * (1 - 199 / 999))
    assert rejected["explanation"] == "Rejected: the value 10 is below the threshold 80.08."
    assert stored_api.read("/queries")["items"] == [accepted, rejected]
    assert (stored_api.read()["revenue"], stored_api.leg()["remaining"]) == (80, 199)


def test_an_explanation_never_rounds_a_near_miss_into_a_tie(api):
    api.open(one_leg())
    assert api.ask(value=79.999)["explanation"] == "Rejected: the value 79.999 is below the threshold 80.0."


@pytest.mark.parametrize("quantity", [1, 3])
def test_a_fare_that_is_turned_away_is_not_said_to_be_below_itself(api, quantity):
    fares = {"kind": "discrete", "values": [90, 220], "weights": [81, 19]}
    definition = one_leg()
    definition["products"][0]["value"] = fares
    api.open(definition)
    assert api.ask(value=90 * quantity, quantity=quantity)["explanation"] == (
        f"Rejected: the value must be more than {90 * quantity}; the capacity is kept for higher values."
    )


@pytest.mark.parametrize(("capacity", "price", "bid_price"), [(200, 80, 60), (1000, 50, 0)])
def test_a_posted_price_follows_scarcity(api, capacity, price, bid_price):
    api.open(one_leg(capacity, mode="price"))
    assert api.read("/bid-prices")["products"][0]["price"] == price
    offer = api.ask()
    assert (offer["decision"], offer["status"], offer["price"]) == ("offer", "offered", price)
    assert offer["bid_prices"] == {"leg": bid_price}


def test_three_tenths_fit_a_capacity_of_three_tenths(stored_api):
    stored_api.open(first_come(0.3, product={"uses": {"leg": 0.1}}))
    answers = [stored_api.ask(value=0.1) for _ in range(4)]
    assert [each["reason"] for each in answers] == ["meets_threshold"] * 3 + ["no_capacity"]
    assert answers[3]["lacking"] == ["leg"]
    assert (stored_api.leg()["remaining"], stored_api.read()["revenue"]) == (0, 0.3)


def test_a_group_must_pay_for_what_it_displaces(api):
    api.open(one_leg())
    # V(c) = 100c - c^2 / 20, so 100 seats displace V(200) - V(100).
    assert api.ask(value=8400, quantity=100)["threshold"] == pytest.approx(8500, rel=1e-3)


def test_a_query_takes_the_next_period_or_a_later_one(api):
    api.open(one_leg(5, periods=10))
    assert [api.ask(value=1)["period"], api.ask(value=1, period=10)["period"]] == [1, 10]
    late = api.ask(value=1)
    assert (late["period"], late["past_horizon"], late["decision"]) == (11, True, "accept")


@pytest.mark.parametrize("policy", ["boundary", "dual", "fixed", "descent", "first_come", "decomposition"])
def test_a_batch_and_a_restart_decide_as_single_queries_do(database_url, clock, policy):
    queries = [{"product": "seat", "value": (37 * number) % 100} for number in range(30)]
    definition = one_leg(10, periods=40, policy={"name": policy})
    with running_api(database_url, clock) as api:
        api.open(definition)
        singly = [api.ask(**query) for query in queries]
        api.open(definition | {"id": "twin"})
        batched = expect(api.post("/v1/sessions/twin/queries/batch", json={"queries": queries[:13]}), 200)[
            "results"
        ]
    with running_api(database_url, clock) as api:
        batched += expect(api.post("/v1/sessions/twin/queries/batch", json={"queries": queries[13:]}), 200)[
            "results"
        ]
    assert [each["decision"] for each in batched] == [each["decision"] for each in singly]
    assert [each["threshold"] for each in batched] == pytest.approx([each["threshold"] for each in singly])


@pytest.mark.parametrize("policy", ["boundary", "descent", "decomposition"])
def test_previews_and_bid_prices_change_nothing(api, policy):
    api.open(one_leg(20, periods=100, policy={"name": policy}))
    api.ask(value=99)
    before = api.read()
    api.read("/bid-prices", period=90)
    shown = api.read("/bid-prices")["products"][0]["threshold"]
    preview = expect(api.post(f"{SALE}/queries/preview", json={"product": "seat", "value": 95}), 200)
    assert api.read() == before
    decided = api.ask(value=95)
    assert preview.items() <= decided.items()
    assert shown == pytest.approx(decided["threshold"])


def test_bid_price_curves_fall_as_more_units_are_left(api):
    api.open(one_leg(2, periods=3, policy={"name": "decomposition"}))
    # With two periods to come, V(1) = 62.5 and V(2) = 100.
    assert api.read("/bid-price-curves")["resources"] == [
        {"id": "leg", "unit": 1, "bid_prices": pytest.approx([62.5, 37.5])}
    ]
    api.patch(SALE, json={"policy": {"name": "dual"}})
    assert problem(api.get(f"{SALE}/bid-price-curves"), 409)["code"] == "policy_has_no_curves"


def test_a_session_comes_with_a_check_of_the_assumptions(api):
    smooth = api.open(one_leg())["assumptions"]
    fares = api.open(one_leg(id="fares", product={"value": {"kind": "fixed", "amount": 9}}))["assumptions"]
    assert all(finding["holds"] for finding in smooth["findings"])
    assert ["seat"] in [finding["products"] for finding in fares["findings"] if not finding["holds"]]


def test_ids_in_any_script_work(stored_api):
    session, resource, product = "東京 ?#%", "Ω/leg~1", "مقعد/🛫"
    definition = first_come(1, id=session, product={"id": product, "uses": {resource: 1}})
    created = stored_api.post(
        "/v1/sessions", json=definition | {"resources": [{"id": resource, "capacity": 1}]}
    )
    url = created.headers["location"]
    answer = stored_api.post(f"{url}/queries", json={"product": product, "value": 1})
    assert expect(stored_api.get(answer.headers["location"]), 200)["bid_prices"] == {resource: 0}
    assert (
        expect(stored_api.patch(f"{url}/resources/{resource}", json={"capacity": 3}), 200)["remaining"] == 2
    )
    assert expect(stored_api.get(f"{url}/products/{product}"), 200)["id"] == product
    assert expect(stored_api.get(url), 200)["id"] == session
