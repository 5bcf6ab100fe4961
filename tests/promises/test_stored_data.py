"""What users stored with a release opens whole."""

import re
from itertools import takewhile
from types import SimpleNamespace
from urllib.parse import quote

import pytest

from tests.promises import releases
from tests.promises.exchange import answer_of, changes_of_form, differences, send
from tests.promises.scenario import A_DAY, SALES, SESSIONS, flights_export, hotel_export, inn_export, query
from tests.support.databases import audit
from tests.support.rolling import day, product, upload
from tests.support.service import expect, problem, running_api

# These answers hold rates and hurdles, which may improve. Only the books in them are compared by value.
LEARNED = re.compile(r"/calendar($|\?|/days/)|/(hotel|inn|flights)/bid-prices|/inn/definition")
BOOKS = re.compile(
    r"/(status|headers|id|date|types?|resource|uses|mode|currency|as_of|first|last|stated_elasticity|tick|edits"
    r"|capacity|remaining|booked|held|booking_limit|occupancy|revenue|closed|pickup|pickup_\d+|room_code"
    r"|(body|days|months|resources|products)/length)$"
)

since_0_2 = pytest.mark.parametrize("old", releases.NAMES[1:], indirect=True)


@pytest.fixture(params=releases.NAMES)
def old(request, database_url, clock, quick_jobs):
    """Give today's service on the release's database, as the recording ended, and audit it afterwards."""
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
    changes = []
    for read in old.reads:
        path, given = read["path"], answer_of(send(old.api, read, old.keys["read"]))
        if LEARNED.search(path):
            changes += changes_of_form(read["answer"], given, BOOKS, f"{path} ")
        else:
            changes += differences(read["answer"], given, f"{path} ")
    return changes


def open_sales(api):
    listed = expect(api.get(SESSIONS, params={"status": "open"}), 200)["items"]
    sales = [each for each in listed if each["id"] in SALES]
    assert len(sales) == len(SALES) - 1
    return sales


def test_it_reads_as_it_did(old):
    assert changed_answers(old) == []


def test_a_retry_gets_its_first_answer_and_changes_nothing(old):
    """A key is kept for a day."""
    for write in takewhile(lambda write: write["wait"] < A_DAY, reversed(old.writes)):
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
    for before in open_sales(api):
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
    for listed in open_sales(api):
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


def booked(api, name):
    resources = expect(api.get(f"{SESSIONS}/{name}?include_products=false"), 200)["resources"]
    return {each["id"]: each["booked"] for each in resources}


def imported(api, name, rows):
    """Import the rows, and return the counts of changes that are not 0."""
    found = expect(upload(api, f"{SESSIONS}/{name}/imports", rows), 200)
    kinds = ("new", "changed", "cancelled", "no_shows", "outdated", "remembered")
    return {kind: found[kind] for kind in kinds if found[kind]}


@since_0_2
def test_a_hotel_goes_on_selling_refreshing_and_importing(old, clock):
    api, hotel = old.api, f"{SESSIONS}/hotel"

    def ask(stay):
        return expect(api.post(f"{hotel}/queries", json=query("accept", stay, unit_value=2000)), 201)

    def refreshed():
        expect(api.post(f"{hotel}/refresh", json={}), 200)
        return expect(api.get(f"{hotel}/ledger?order=desc&limit=1"), 200)["items"][0]["detail"]

    before, edits = booked(api, "hotel"), expect(api.get(f"{hotel}/calendar/edits"), 200)
    assert imported(api, "hotel", hotel_export(1)) == {}
    assert imported(api, "hotel", hotel_export(0)) == {"outdated": 2}
    [held] = expect(api.get(f"{hotel}/queries?status=held"), 200)["items"]
    expect(api.post(f"{hotel}/queries/{held['id']}/confirm"), 200)
    assert ask(f"Suite_{product(7)}")["status"] == "booked"
    assert ask(f"Suite_{product(6)}")["reason"] == "product_closed"
    assert booked(api, "hotel") == before | {
        name: before[name] + 1 for name in (f"Double_{day(6)}", f"Suite_{day(7)}")
    }

    clock.advance(days=1)
    assert imported(api, "hotel", hotel_export(2)) == {"new": 1, "changed": 1, "cancelled": 1}
    # It learns from every row of the export, and from the five queries of its own.
    assert refreshed()["requests_known"] == len(hotel_export(2)) + 5
    assert expect(api.get(f"{hotel}/calendar/edits"), 200) == edits
    days = {(each["date"], each["type"]): each for each in expect(api.get(f"{hotel}/calendar"), 200)["days"]}
    assert (days[day(4), "Suite"]["capacity"], days[day(4), "Double"]["capacity"]) == (6, 5)
    assert (days[day(5), "Double"]["rate"], days[day(6), "Suite"]["closed"]) == (123, True)
    assert max(each["hurdle"] or 0 for each in days.values()) > 0

    # The stay that lay beyond the last open day takes its room once its nights open.
    clock.advance(days=7)
    refreshed()
    assert {name for name, rooms in booked(api, "hotel").items() if rooms} == {
        f"Suite_{day(12)}",
        f"Suite_{day(13)}",
    }


@since_0_2
def test_a_session_that_posts_rates_goes_on(old, clock):
    api, inn = old.api, f"{SESSIONS}/inn"
    offer = expect(api.get(f"{inn}/queries/q9"), 200)
    assert expect(api.post(f"{inn}/queries/q9/confirm"), 200)["revenue"] == offer["price"]
    # Its rows have no references, so they are known again only if the names made up for them are the same.
    assert imported(api, "inn", inn_export(1)) == {"new": 1}
    clock.advance(days=1)
    expect(api.post(f"{inn}/refresh", json={}), 200)
    rate = expect(api.get(f"{inn}/calendar/days/{day(8)}"), 200)["day"]["rate"]
    assert expect(api.post(f"{inn}/queries", json=query("price", product(8))), 201)["price"] == rate > 0


@since_0_2
def test_a_rolling_network_goes_on(old, clock):
    api, flights = old.api, f"{SESSIONS}/flights"
    assert imported(api, "flights", flights_export(1)) == {
        "new": len(flights_export(1)) - len(flights_export(0))
    }
    clock.advance(days=1)
    expect(api.post(f"{flights}/refresh", json={}), 200)
    expect(api.post(f"{flights}/queries", json=query("accept", f"LIS-ROM_{day(5)}", unit_value=900)), 201)
    seats = booked(api, "flights")
    assert [seats[f"LIS-MAD_{day(number)}"] for number in (2, 3, 4, 5)] == [2, 3, 1, 1]


@since_0_2
def test_its_orders_and_amended_bookings_go_on(old):
    api = old.api
    assert expect(api.post("/v1/orders/o12-4/confirm"), 200)["status"] == "booked"
    assert (booked(api, "out"), booked(api, "back")) == ({"north": 6, "sül": 3}, {"north": 4, "sül": 0})
    assert expect(api.post("/v1/orders/o12-1/cancel"), 200)["status"] == "cancelled"
    expect(api.post(f"{SESSIONS}/out/queries/q5/amend", json={"quantity": 1, "force": True}), 200)
    assert (booked(api, "out"), booked(api, "back")) == ({"north": 3, "sül": 1.5}, {"north": 1, "sül": 0})


@since_0_2
def test_a_large_definition_keeps_its_product_edits_through_further_ones(old):
    api, large = old.api, f"{SESSIONS}/large"
    products = expect(api.get(f"{large}/definition"), 200)["products"]
    products[7] = expect(api.put(f"{large}/products/p7", json={"price_rules": {"closed": True}}), 200)
    assert expect(api.get(f"{large}/definition"), 200)["products"] == products
    asked = [query("accept", name) for name in ("p3", "p7", "p8", "added é")]
    reasons = [expect(api.post(f"{large}/queries", json=each), 201)["reason"] for each in asked]
    assert reasons == 2 * ["product_closed"] + 2 * ["meets_threshold"]
