import pytest

from tests.support.definitions import UNIFORM, by_clock, one_leg
from tests.support.service import SALE, expect, problem, running_api


def threshold(api):
    return api.read("/bid-prices")["products"][0]["threshold"]


@pytest.mark.parametrize("policy", ["boundary", "fixed", "descent"])
def test_every_edit_reaches_the_next_decision_in_every_worker(database_url, clock, policy):
    with running_api(database_url, clock) as one, running_api(database_url, clock) as other:
        one.open(one_leg(policy={"name": policy}))
        threshold(other)
        for method, path, body, expected in [
            ("PATCH", "/resources/leg", {"capacity": 100}, 90),
            ("PUT", "/products/seat", {"probability": 0.5}, 80),
            ("PATCH", "", {"horizon": {"periods": 500}}, 60),
            ("PATCH", "", {"policy": {"name": "first_come"}}, 0),
        ]:
            expect(one.request(method, SALE + path, json=body), 200)
            assert threshold(one) == threshold(other) == pytest.approx(expected)


def test_a_product_edit_keeps_the_fields_it_leaves_out(api):
    api.open(one_leg(mode="price", product={"price_rules": {"floor": 90}}))
    assert (
        expect(api.put(f"{SALE}/products/seat", json={"probability": 0.5}), 200)["price_rules"]["floor"] == 90
    )
    cleared = expect(api.put(f"{SALE}/products/seat", json={"price_rules": None}), 200)
    assert cleared == {"id": "seat", "uses": {"leg": 1}, "value": UNIFORM, "probability": 0.5}


def test_a_product_can_be_added_during_the_sale(stored_api):
    stored_api.open(one_leg(product={"probability": 0.5}))
    pair = {"uses": {"leg": 2}, "probability": 0.1, "value": UNIFORM}
    expect(stored_api.put(f"{SALE}/products/pair", json=pair), 200)
    assert stored_api.ask(product="pair", value=900)["status"] == "booked"
    assert stored_api.leg()["remaining"] == 198


def test_a_refused_edit_changes_nothing(api):
    api.open(one_leg(periods=2, product={"probability": [1, 1]}))
    before = api.read()
    for method, path, body, pointer in [
        ("PUT", "/products/seat", {"uses": {"leg": 2}}, "/uses"),
        ("PUT", "/products/seat", {"id": "sofa"}, "/id"),
        ("PUT", "/products/seat", {"price_rules": {"floor": 1}}, "/price_rules/floor"),
        ("PUT", "/products/new", {"probability": 0.1, "value": UNIFORM}, "/uses"),
        ("PUT", "/products/new", {"uses": {"leg": 1}, "probability": 0.1, "value": UNIFORM}, "/probability"),
        ("PATCH", "", {"horizon": {"periods": 3}}, "/horizon"),
        ("PATCH", "", {"horizon": by_clock()["horizon"]}, "/horizon"),
        ("PATCH", "", {}, ""),
        ("PATCH", "/resources/leg", {"capacity": -1}, "/capacity"),
    ]:
        assert problem(api.request(method, SALE + path, json=body), 422)["errors"][0]["pointer"] == pointer
    assert api.read() == before


def test_the_definition_reads_back_with_its_edits_and_opens_a_session(api):
    api.open(
        by_clock([{"until": "2027-03-05T12:00:00+02:00", "requests": 700, "value": UNIFORM}], currency="JPY")
    )
    api.patch(f"{SALE}/resources/leg", json={"capacity": 70})
    copy = api.open(api.read("/definition") | {"id": "copy"})
    assert (copy["resources"][0]["capacity"], copy["price_tick"]) == (70, 1)
    assert copy["products"] == api.read()["products"]


def test_overbooking_can_be_begun_and_ended(stored_api):
    api = stored_api
    api.open(one_leg(2))
    expect(api.patch(SALE, json={"overbooking": {"cost": 1, "limit": 0.5}}), 200)
    assert [api.ask(value=1000)["decision"] for _ in range(4)].count("accept") == 3
    assert expect(api.patch(SALE, json={"overbooking": None}), 200)["resources"][0]["shortfall"] == 1
