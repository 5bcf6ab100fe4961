"""Availability and orders."""

import pytest

from app.engine.policies import POLICY_NAMES
from app.store.databases import sqlite
from app.store.housekeeping import purge_deleted_sessions
from tests.support.databases import audit
from tests.support.definitions import UNIFORM, first_come, one_leg
from tests.support.hotel import hotel
from tests.support.service import SALE, expect, problem


def seat(session, **more):
    return {"session": session, "product": "seat"} | more


def order(api, *queries, **terms):
    return expect(api.post("/v1/orders", json={"queries": queries} | terms), 201)


def shop(api, *items, **terms):
    return expect(api.post("/v1/availability", json={"items": items} | terms), 200)["items"]


def taken(api, *names):
    legs = [expect(api.get(f"/v1/sessions/{name}"), 200)["resources"][0] for name in names or ("out", "back")]
    return [(leg["booked"], leg["held"]) for leg in legs]


def return_trip(api, definition):
    for name in ("out", "back"):
        api.open(definition | {"id": name})


def network(by_clock):
    definition = hotel(nights=4, rooms=7, demand=4)
    for position, product in enumerate(definition["products"]):
        if position % 2:
            product["value"] = UNIFORM | {"high": 150 * len(product["uses"])}
        if not by_clock:
            product |= {"demand": None, "probability": 0.1}
    return definition if by_clock else definition | {"horizon": {"periods": 40}}


@pytest.mark.parametrize("policy", POLICY_NAMES)
@pytest.mark.parametrize("mode", ["accept", "price"])
@pytest.mark.parametrize("by_clock", [False, True])
def test_availability_is_exactly_what_queries_would_be_answered(api, by_clock, mode, policy):
    def preview(product, value, quantity):
        query = {"product": product, "quantity": quantity, "value": value and value * quantity}
        return expect(api.post(f"{SALE}/queries/preview", json=query), 200)

    api.open(network(by_clock) | {"mode": mode, "policy": {"name": policy}})
    api.record({"product": "0x2", "total": 1, "quantity": 3}, {"product": "3x1", "total": 1, "quantity": 7})
    asked = [
        ("0x1", 100, 1),
        ("0x2", 215, 2),
        ("1x2", 180, 5),
        ("2x1", 95, 1),
        ("2x1", 10, 3),
        ("2x2", 900, 1),
    ]
    items = [
        {
            "session": "sale",
            "product": product,
            "value": value if mode == "accept" else None,
            "quantity": quantity,
        }
        for product, value, quantity in asked
    ]
    for item, terms in zip(items, shop(api, *items, max_units=5), strict=True):
        answers = [preview(item["product"], item["value"], quantity) for quantity in range(1, 6)]
        sold = [answer["decision"] != "reject" for answer in answers]
        assert sold == [quantity <= terms["units"] for quantity in range(1, 6)]
        assert terms["available"] == sold[item["quantity"] - 1]
        for name in ("threshold", "price", "reason"):
            assert terms[name] == answers[item["quantity"] - 1][name]
    assert api.read()["version"] == 3


def test_a_page_spans_sessions_and_one_that_is_closed_spoils_nothing(stored_api):
    api = stored_api
    return_trip(api, first_come(20, product={"value": {"kind": "fixed", "amount": 80}}))
    api.post("/v1/sessions/back/close")
    page = shop(api, seat("out"), seat("back"), seat("out", quantity=21))
    assert [(each["session"], each["available"], each["units"], each["reason"]) for each in page] == [
        ("out", True, 9, "meets_threshold"),
        ("back", False, 0, "session_closed"),
        ("out", False, 9, "no_capacity"),
    ]


@pytest.mark.parametrize(("route", "field"), [("availability", "items"), ("orders", "queries")])
@pytest.mark.parametrize(
    ("wrong", "status", "name"),
    [
        ({"session": "nowhere"}, 404, "session"),
        ({"product": "sofa"}, 422, "product"),
        ({"value": None}, 422, "value"),
    ],
)
def test_a_wrong_item_is_pointed_at_and_nothing_changes(api, route, field, wrong, status, name):
    return_trip(api, first_come(2))
    body = {field: [seat("out", value=1), seat("back", value=1) | wrong]}
    assert (
        problem(api.post(f"/v1/{route}", json=body), status)["errors"][0]["pointer"] == f"/{field}/1/{name}"
    )
    assert [each["version"] for each in api.get("/v1/sessions").json()["items"]] == [1, 1]


def test_a_return_trip_is_booked_both_ways_or_not_at_all(stored_api):
    api = stored_api
    return_trip(api, first_come(2))
    booked = order(api, seat("out", value=10), seat("back", value=20, quantity=2), reference="PNR")
    assert (booked["decision"], booked["status"], booked["total"]) == ("accept", "booked", 30)
    assert expect(api.get(f"/v1/orders/{booked['id']}"), 200) == booked
    assert api.get("/v1/sessions/back/queries?reference=PNR").json()["items"][0]["order"] == booked["id"]
    rejected = order(api, seat("out", value=10), seat("back", value=20))
    assert [each["reason"] for each in rejected["results"]] == ["order_rejected", "no_capacity"]
    assert (rejected["decision"], rejected["total"], taken(api)) == ("reject", None, [(1, 0), (2, 0)])


@pytest.mark.parametrize("policy", POLICY_NAMES)
def test_the_values_together_must_meet_the_thresholds_together(api, policy):
    return_trip(api, one_leg(20, periods=100, policy={"name": policy}))
    least = shop(api, seat("out", value=0))[0]["threshold"]
    sold = order(api, seat("out", value=0), seat("back", value=2 * least + 0.01))
    assert sold["status"] == "booked"
    assert sold["results"][0]["reason"] == ("order_accepted" if least else "meets_threshold")
    if least := shop(api, seat("out", value=0))[0]["threshold"]:
        assert order(api, seat("out", value=0), seat("back", value=2 * least - 0.01))["status"] == "rejected"
        assert taken(api) == [(1, 0), (1, 0)]


def test_queries_of_one_session_fit_together_and_are_priced_one_after_the_other(api):
    return_trip(api, one_leg(3, periods=30, mode="price"))
    lines = order(api, seat("out", quantity=2), seat("out"), hold_seconds=60)["results"]
    singly = [
        api.post(
            "/v1/sessions/back/queries", json={"product": "seat", "quantity": each, "hold_seconds": 60}
        ).json()
        for each in (2, 1)
    ]
    assert [(each["period"], each["price"]) for each in lines] == [
        (each["period"], each["price"]) for each in singly
    ]


def test_a_held_order_is_confirmed_as_one(stored_api):
    api = stored_api
    return_trip(api, first_come(2))
    held = order(api, seat("out", value=10), seat("back", value=20), hold_seconds=60, reference="PNR")
    confirm = f"/v1/orders/{held['id']}/confirm"
    assert problem(api.post("/v1/sessions/out/queries/q1/confirm"), 409)["code"] == "query_in_order"
    api.patch("/v1/sessions/back/resources/leg", json={"capacity": 0})
    assert (problem(api.post(confirm), 409)["code"], taken(api)) == ("no_capacity", [(0, 1), (0, 1)])
    api.patch("/v1/sessions/back/resources/leg", json={"capacity": 1})
    assert expect(api.post(confirm), 200) == expect(api.post(confirm), 200)
    assert taken(api) == [(1, 0), (1, 0)]
    cancelled = expect(api.post(f"/v1/orders/{held['id']}/cancel", json={"fee": 15}), 200)
    assert ([each["fee"] for each in cancelled["results"]], cancelled["revenue"]) == ([10, 5], 15)
    assert taken(api) == [(0, 0), (0, 0)]


def test_one_price_makes_the_whole_an_offer_that_lapses_as_one(stored_api, clock):
    api = stored_api
    api.open(first_come(1, id="out"))
    api.open(first_come(1, id="back", mode="price", offer_seconds=30))
    late = order(api, seat("out", value=10), seat("back"))
    assert (late["decision"], late["total"], taken(api)) == ("offer", 60, [(0, 0), (0, 0)])
    clock.advance(seconds=30)
    assert {each["status"] for each in api.get(f"/v1/orders/{late['id']}").json()["results"]} == {"expired"}
    assert problem(api.post(f"/v1/orders/{late['id']}/confirm"), 409)["code"] == "query_expired"
    expect(api.post(f"/v1/orders/{order(api, seat('out', value=10), seat('back'))['id']}/confirm"), 200)
    assert taken(api) == [(1, 0), (1, 0)]


def test_amounts_in_two_currencies_are_not_added(api):
    api.open(first_come(1, id="out", currency="EUR"))
    api.open(first_come(1, id="back", currency="JPY"))
    refusal = problem(
        api.post("/v1/orders", json={"queries": [seat("out", value=1), seat("back", value=1)]}), 422
    )
    assert refusal["errors"][0]["pointer"] == "/queries/1/session"


def test_an_order_outlasts_one_of_its_sessions_and_its_key_outlasts_both(stored_api):
    def delete(name):
        api.post(f"/v1/sessions/{name}/close")
        assert api.delete(f"/v1/sessions/{name}").status_code == 204
        while purge_deleted_sessions(api.app.state.service.database):
            pass

    api, key = stored_api, {"Idempotency-Key": "k"}
    return_trip(api, first_come(2))
    url = "/v1/orders/" + order(api, seat("out", value=10), seat("back", value=20), hold_seconds=60)["id"]
    delete("out")
    api.open(first_come(2, id="out"))
    assert problem(api.post(f"{url}/confirm"), 409)["code"] == "session_closed"
    cancelled = expect(api.post(f"{url}/cancel", headers=key), 200)
    assert [(each["session"], each["status"]) for each in cancelled["results"]] == [("back", "cancelled")]
    delete("back")
    assert problem(api.get(url), 404)["code"] == "order_not_found"
    assert expect(api.post(f"{url}/cancel", headers=key), 200) == cancelled


def test_a_failure_between_two_sessions_writes_leaves_nothing_and_the_retry_sells_once(
    stored_api, monkeypatch
):
    def fail_the_second(connection, updates, rows):
        save(connection, dict([min(updates.items())]), rows)
        raise OSError("disk full")

    api, database = stored_api, stored_api.app.state.service.database
    return_trip(api, first_come(2))
    save = database.save_sessions
    request = {
        "json": {"queries": [seat("out", value=1), seat("back", value=1)]},
        "headers": {"Idempotency-Key": "k"},
    }
    with monkeypatch.context() as patch:
        patch.setattr(database, "save_sessions", fail_the_second)
        assert api.post("/v1/orders", **request).status_code == 500
    assert taken(api) == [(0, 0), (0, 0)]
    assert expect(api.post("/v1/orders", **request), 201) == expect(api.post("/v1/orders", **request), 201)
    assert taken(api) == [(1, 0), (1, 0)]


def test_sessions_that_share_a_lock_file_do_not_wait_for_each_other(api, monkeypatch):
    monkeypatch.setattr(sqlite, "_LOCK_FILES", 1)
    return_trip(api, first_come(2))
    assert order(api, seat("out", value=1), seat("back", value=1))["status"] == "booked"


@pytest.mark.parametrize(
    ("damage", "report"),
    [
        ("DELETE FROM queries WHERE session_key = 2", "order o1-1 has 1 of its 2 queries"),
        (
            "UPDATE queries SET status = 'held' WHERE session_key = 2",
            "order o1-1 is partly booked and partly held",
        ),
    ],
)
def test_the_audit_finds_half_an_order(api, damage, report):
    return_trip(api, first_come(2))
    order(api, seat("out", value=1), seat("back", value=1))
    with api.app.state.service.database.write() as connection:
        connection.exec_driver_sql(damage)
    assert dict(audit(api.app.state.service.database, ["out"]))["out"] == [report]
