"""What users stored with a release opens whole."""

from types import SimpleNamespace
from urllib.parse import quote

import pytest

from app.store.audit import audit
from tests.promises import releases
from tests.promises.exchange import answer_of, differences, send
from tests.promises.scenario import A_DAY, SESSIONS, query
from tests.support.service import expect, problem, running_api


@pytest.fixture(params=releases.NAMES)
def old(request, database_url, clock):
    """Today's service on the release's database, at the moment the recording ended. Audited afterwards."""
    release = request.param
    releases.restore(release, database_url)
    writes = releases.recorded(release, "writes")
    keys = releases.recorded(release, "keys")["sqlite" if database_url.startswith("sqlite") else "postgresql"]
    clock.advance(seconds=sum(write["wait"] for write in writes))
    with running_api(database_url, clock) as api:
        api.headers["Authorization"] = f"Bearer {keys['admin']}"
        yield SimpleNamespace(api=api, keys=keys, writes=writes, reads=releases.recorded(release, "reads"))
        audited = dict(audit(api.app.state.service.database, []))
        assert audited
        assert {name: found for name, found in audited.items() if found} == {}


def changed_answers(old):
    return [
        difference
        for read in old.reads
        for difference in differences(
            read["answer"], answer_of(send(old.api, read, old.keys["read"])), f"{read['path']} "
        )
    ]


def test_it_reads_as_it_did(old):
    assert changed_answers(old) == []


def test_a_retry_gets_its_first_answer_and_changes_nothing(old):
    for write in old.writes:
        if write["key"] and write["answer"]["status"] < 300:
            response = send(old.api, write, old.keys["admin"])
            assert answer_of(response) == write["answer"], write
            assert response.headers["Idempotent-Replayed"] == "true"
    assert changed_answers(old) == []


def test_a_key_that_was_stored_in_quotes_is_found_without_them(old):
    [write] = [write for write in old.writes if write["key"] == '"quoted"']
    assert answer_of(send(old.api, write | {"key": "quoted"}, old.keys["sell"])) == write["answer"]


def test_api_keys_keep_their_roles(old):
    def status(role, method, path, body=None):
        request = {"method": method, "path": f"{SESSIONS}/dual{path}", "body": body}
        return send(old.api, request, old.keys[role]).status_code

    roles = ("revoked", "read", "sell", "admin")
    assert [status(role, "GET", "") for role in roles] == [401, 200, 200, 200]
    assert [status(role, "POST", "/queries", query("price")) for role in roles] == [401, 403, 201, 201]
    assert [status(role, "POST", "/close") for role in roles] == [401, 403, 403, 200]


def test_every_sale_goes_on(old):
    api = old.api
    for before in expect(api.get(SESSIONS, params={"status": "open"}), 200)["items"]:
        sale = f"{SESSIONS}/{before['id']}"
        booked = expect(api.get(f"{sale}/queries/q1"), 200)
        held = expect(api.post(f"{sale}/queries/q2/confirm"), 200)
        assert expect(api.post(f"{sale}/queries/q1/cancel"), 200)["status"] == "cancelled"
        new = expect(api.post(f"{sale}/queries", json=query(before["mode"])), 201)
        assert new["id"] == f"q{before['query_count'] + 1}"
        new = expect(api.post(f"{sale}/queries/{new['id']}/confirm"), 200)
        expect(api.patch(f"{sale}/resources/north", json={"capacity": 30}), 200)
        after = expect(api.get(sale), 200)
        gained = held["total"] + new["total"] - booked["revenue"]
        assert after["revenue"] == pytest.approx(before["revenue"] + gained)
        assert after["booked_quantity"] == before["booked_quantity"] + 1 + 1 - 2


def test_its_offers_can_be_taken_and_its_holds_lapse(old, clock):
    api, sale = old.api, f"{SESSIONS}/dual"
    offer = expect(api.get(f"{sale}/queries/q3"), 200)
    assert expect(api.post(f"{sale}/queries/q3/confirm"), 200)["revenue"] == offer["price"]
    clock.advance(seconds=A_DAY)
    assert problem(api.post(f"{sale}/queries/q2/confirm"), 409)["code"] == "query_expired"
    assert [resource["held"] for resource in expect(api.get(sale), 200)["resources"]] == [0, 0]


def test_a_new_session_gets_none_of_a_deleted_ones_rows(old):
    definition = expect(old.api.get(f"{SESSIONS}/dual/definition"), 200)
    expect(old.api.post(SESSIONS, json=definition | {"id": "gone"}), 201)
    assert expect(old.api.get(f"{SESSIONS}/gone/queries"), 200)["items"] == []


def test_its_bookings_outlast_the_definition_they_were_made_under(old):
    api, cancelled = old.api, 0
    for listed in api.get(SESSIONS, params={"status": "open"}).json()["items"]:
        url = f"{SESSIONS}/{quote(listed['id'])}"
        definition, history = (expect(api.get(f"{url}/{each}"), 200) for each in ("definition", "history"))
        elsewhere = definition["products"][0] | {"uses": {"elsewhere": 1}}
        other = {"resources": [{"id": "elsewhere", "capacity": 1}], "products": [elsewhere]}
        expect(api.put(f"{url}/definition", json=other), 200)
        for status in ("booked", "held"):
            for standing in api.get(f"{url}/queries", params={"status": status, "limit": 1000}).json()[
                "items"
            ]:
                cancelled += bool(expect(api.post(f"{url}/queries/{standing['id']}/cancel"), 200))
        resources = expect(api.put(f"{url}/definition", json=definition), 200)["resources"]
        assert {(each["booked"], each["held"]) for each in resources} == {(0, 0)}
        assert expect(api.get(f"{url}/history"), 200) == history
    assert cancelled
