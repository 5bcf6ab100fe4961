from datetime import timedelta

import pytest

from app.store.housekeeping import prune_idempotency_keys
from tests.support.definitions import first_come
from tests.support.service import SALE, expect, problem, running_api

QUERY = {"product": "seat", "value": 5, "quantity": 3, "hold_seconds": 60}
WRITES = [
    ("POST", "/v1/sessions", first_come(9)),
    ("POST", "/v1/sessions", first_come(9, id=None)),
    ("POST", f"{SALE}/queries", QUERY),
    ("POST", f"{SALE}/queries/batch", {"queries": [QUERY]}),
    ("POST", f"{SALE}/queries/q1/confirm", None),
    ("POST", f"{SALE}/queries/q1/cancel", {"quantity": 1}),
    ("POST", f"{SALE}/queries/q1/amend", {"quantity": 1}),
    ("POST", f"{SALE}/bookings", {"bookings": [{"product": "seat", "total": 5}]}),
    (
        "POST",
        "/v1/orders",
        {"queries": [{"session": "sale", "product": "seat", "value": 5}], "hold_seconds": 60},
    ),
    ("POST", "/v1/orders/o1-4/confirm", None),
    ("POST", "/v1/orders/o1-4/cancel", {"fee": 1}),
    ("PUT", f"{SALE}/definition", first_come(10)),
    ("PATCH", f"{SALE}/resources/leg", {"capacity": 8}),
    ("PUT", f"{SALE}/products/seat", {"probability": 0.5}),
    ("PATCH", SALE, {"policy": {"name": "dual"}}),
    ("POST", f"{SALE}/close", None),
    ("DELETE", SALE, None),
]


def keyed(api, key, method="POST", url=f"{SALE}/queries", body=QUERY):
    return api.request(method, url, json=body, headers={"Idempotency-Key": key})


def seen(response):
    return response.status_code, response.content, response.headers.get("location")


def test_every_write_gets_its_first_answer_again_after_a_restart_too(database_url, clock):
    with running_api(database_url, clock) as api:
        first = []
        for number, write in enumerate(WRITES):
            first.append(keyed(api, f"key {number}", *write))
            assert first[-1].is_success
            assert "idempotent-replayed" not in first[-1].headers
            before = api.get("/v1/sessions").json()
            assert seen(keyed(api, f"key {number}", *write)) == seen(first[-1])
            assert api.get("/v1/sessions").json() == before
    with running_api(database_url, clock) as api:
        again = [keyed(api, f"key {number}", *write) for number, write in enumerate(WRITES)]
        assert list(map(seen, again)) == list(map(seen, first))
        assert {response.headers["idempotent-replayed"] for response in again} == {"true"}


def test_another_request_under_a_used_key_is_refused(stored_api):
    keyed(stored_api, "k", *WRITES[0])
    keyed(stored_api, "k")
    for response in (
        keyed(stored_api, "k", body=QUERY | {"value": 6}),
        keyed(stored_api, "k", url=f"{SALE}/close", body=None),
        keyed(stored_api, "k", *WRITES[1]),
    ):
        assert problem(response, 422)["code"] == "idempotency_key_reused"
    assert (stored_api.read()["query_count"], stored_api.read()["status"]) == (1, "open")


def test_a_retry_may_spell_its_json_differently(api):
    api.open(first_come(9))
    respelled = dict(reversed(QUERY.items())) | {"value": 5.0}
    assert seen(keyed(api, "k")) == seen(keyed(api, "k", body=respelled))


@pytest.mark.parametrize(
    "spellings", [("abc", '"abc"'), ('say "a\\b"', r'"say \"a\\b\""'), ("k" * 255, f'"{"k" * 255}"')]
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_key_is_the_same_bare_and_in_quotes(api, spellings, order):
    first, second = spellings[::order]
    api.open(first_come(9))
    for write in (WRITES[1], WRITES[2]):
        assert seen(keyed(api, first, *write)) == seen(keyed(api, second, *write))
    assert problem(keyed(api, second, body=QUERY | {"value": 6}), 422)["code"] == "idempotency_key_reused"
    assert (api.read()["query_count"], len(api.get("/v1/sessions").json()["items"])) == (1, 2)


def test_a_refusal_does_not_use_up_its_key(api):
    api.open(first_come(9))
    problem(keyed(api, "k", body=QUERY | {"product": "sofa"}), 422)
    expect(keyed(api, "k"), 201)


def test_a_key_must_be_short_printable_text(api):
    api.open(first_come(9))
    for key in ("", "k" * 256, "é".encode()):
        assert problem(keyed(api, key), 422)["errors"][0]["parameter"] == "Idempotency-Key"


def test_only_old_keys_are_pruned(stored_api, clock):
    stored_api.open(first_come(9))
    keyed(stored_api, "old")
    clock.advance(hours=2)
    keyed(stored_api, "new")
    assert prune_idempotency_keys(stored_api.app.state.service.database, clock() - timedelta(hours=1)) == 1
    assert [keyed(stored_api, key).json()["id"] for key in ("new", "old")] == ["q2", "q3"]
