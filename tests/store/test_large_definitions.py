"""A large definition is stored with a pack, and every worker sees the same products."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.selling.catalogs import packed
from app.selling.catalogs.packs import Pack
from app.selling.operations import edits
from app.store import reads
from app.store.catalogs import definitions as catalogs
from tests.support.databases import audit, run_sql
from tests.support.hotel import moment
from tests.support.large import DAYS, a_product, large
from tests.support.service import SALE, expect, problem, running_api

DEFINITION = large(random.Random(0), 40)
CLOSED = {"price_rules": {"closed": True}}
LONGER = {"horizon": {"opens_at": moment(0), "closes_at": moment(DAYS + 5)}}
PATIENCE = 30


@pytest.fixture(autouse=True)
def _pack_small_ones_too(monkeypatch):
    monkeypatch.setattr(packed, "PACKED_FROM", 10)


@pytest.fixture
def loads(monkeypatch):
    """Record whether each catalog was loaded from its `pack` or from its `json`."""
    seen = []

    def noting(kind, function):
        return lambda stored: seen.append(kind) or function(stored)

    monkeypatch.setattr(Pack, "from_bytes", noting("pack", Pack.from_bytes))
    monkeypatch.setattr(catalogs, "compile_definition", noting("json", catalogs.compile_definition))
    return seen


class Compiling:
    """Counts the compilations of edits, and holds the first until `may_finish` is set."""

    def __init__(self, compile_definition):
        self.count = 0
        self.started, self.may_finish = threading.Event(), threading.Event()
        self._compile = compile_definition

    def __call__(self, definition):
        self.count += 1
        if not self.started.is_set():
            self.started.set()
            assert self.may_finish.wait(PATIENCE)
        return self._compile(definition)


def hold_compiling(monkeypatch):
    compiling = Compiling(packed.compile_definition)
    monkeypatch.setattr(packed, "compile_definition", compiling)
    monkeypatch.setattr(edits, "compile_definition", compiling)
    return compiling


def put(api, number, edit):
    return expect(api.put(f"{SALE}/products/p{number} é", json=edit), 200)


def reason(api, number):
    return api.ask(product=f"p{number} é", value=10_000)["reason"]


def test_another_worker_reads_an_edit_from_the_new_pack_and_compiles_nothing(database_url, clock, loads):
    with running_api(database_url, clock) as one, running_api(database_url, clock) as other:
        expected = one.open(DEFINITION)["products"]
        assert other.read()["products"] == expected
        expected[3] = put(one, 3, CLOSED)
        assert reason(other, 3) == "product_closed"
        expected.append(put(other, 40, a_product(random.Random(1), "p40 é", "accept")))
        expected[3] = put(one, 3, {"price_rules": None})
        assert reason(other, 3) == "meets_threshold"
        assert loads == ["pack"] * 4
        assert other.get("/v1/sessions").json()["items"][0]["product_count"] == 41
    with running_api(database_url, clock) as restarted:
        assert restarted.read("/definition")["products"] == expected
        assert restarted.read("/products/p40 é") == expected[40]
        assert loads == ["pack"] * 5
        database = restarted.app.state.service.database
        assert list(audit(database, [])) == [("sale", [])]
        with database.read() as connection:
            simulated = catalogs.definition_from(reads.definition_body(connection, 1))
        assert simulated.model_dump(mode="json", exclude_none=True)["products"] == expected


@pytest.mark.parametrize(
    ("method", "path", "edit"),
    [("PUT", "/products/p3 é", CLOSED), ("PATCH", "", LONGER), ("PUT", "/definition", DEFINITION)],
)
def test_queries_and_reads_are_answered_while_an_edit_compiles(api, monkeypatch, method, path, edit):
    api.open(DEFINITION)
    compiling = hold_compiling(monkeypatch)

    def send():
        return api.request(method, SALE + path, json=edit, headers={"Idempotency-Key": "once"})

    with ThreadPoolExecutor() as threads:
        editing = threads.submit(send)
        assert compiling.started.wait(PATIENCE)
        assert reason(api, 3) == "meets_threshold"
        assert len(api.read("/ledger")["items"]) == 2
        compiling.may_finish.set()
        first = expect(editing.result(), 200)
    assert expect(send(), 200) == first
    assert compiling.count == 1
    assert list(audit(api.app.state.service.database, [])) == [("sale", [])]


def test_edits_that_reach_one_worker_together_are_compiled_once_each(api, monkeypatch):
    api.open(DEFINITION)
    compiling = hold_compiling(monkeypatch)
    with ThreadPoolExecutor(3) as threads:
        editing = [threads.submit(put, api, number, CLOSED) for number in range(3)]
        assert compiling.started.wait(PATIENCE)
        assert reason(api, 3) == "meets_threshold"
        compiling.may_finish.set()
    assert all(each.result()["price_rules"]["closed"] for each in editing)
    assert [reason(api, number) for number in range(3)] == ["product_closed"] * 3
    assert compiling.count == 3


def test_an_edit_keeps_what_another_worker_changed_while_it_compiled(sqlite_url, clock, monkeypatch):
    with running_api(sqlite_url, clock) as one, running_api(sqlite_url, clock) as other:
        one.open(DEFINITION)
        compiling = hold_compiling(monkeypatch)
        with ThreadPoolExecutor() as threads:
            editing = threads.submit(put, one, 3, CLOSED)
            assert compiling.started.wait(PATIENCE)
            put(other, 4, CLOSED)
            compiling.may_finish.set()
            editing.result()
        assert (reason(other, 3), reason(one, 4)) == ("product_closed", "product_closed")


@pytest.mark.parametrize("change", [{"policy": {"name": "dual"}}, LONGER])
def test_a_change_of_the_whole_keeps_the_edits_before_it(sqlite_url, clock, change):
    with running_api(sqlite_url, clock) as one, running_api(sqlite_url, clock) as other:
        one.open(DEFINITION)
        put(one, 3, CLOSED)
        expect(one.patch(SALE, json=change), 200)
        assert change.items() <= other.read().items()
        assert reason(other, 3) == "product_closed"


def test_a_small_definition_in_its_place_leaves_no_pack(stored_api, database_url):
    stored_api.open(DEFINITION)
    put(stored_api, 3, CLOSED)
    expect(
        stored_api.put(f"{SALE}/definition", json=DEFINITION | {"products": DEFINITION["products"][:5]}), 200
    )
    assert run_sql(database_url, "SELECT format FROM definition_packs") == []


@pytest.mark.parametrize(
    "damage", ["DELETE FROM definition_packs", "UPDATE definition_packs SET format = 'old'"]
)
def test_what_another_release_stored_is_compiled_once(database_url, clock, loads, damage):
    with running_api(database_url, clock) as api:
        api.open(DEFINITION)
        put(api, 3, CLOSED)
        before = api.read("/definition")
    run_sql(database_url, damage)
    for _ in range(2):
        with running_api(database_url, clock) as api:
            assert (api.read("/definition"), reason(api, 3)) == (before, "product_closed")
    assert loads == ["json", "pack"]


def test_a_definition_that_the_first_release_writes_over_is_taken_as_it_wrote_it(sqlite_url, clock):
    with running_api(sqlite_url, clock) as api:
        api.open(DEFINITION)
        put(api, 3, CLOSED)
        run_sql(
            sqlite_url,
            "UPDATE definitions SET body = replace(body, 'p7 ', 'p77 ')",
            "UPDATE sessions SET definition_digest = 'another', version = version + 1",
        )
        put(api, 77, CLOSED)
        products = api.read()["products"]
    with running_api(sqlite_url, clock) as api:
        assert (api.read()["products"], reason(api, 77)) == (products, "product_closed")


@pytest.mark.parametrize(
    ("edit", "pointer"),
    [
        ({"demand": [{"until": moment(DAYS + 1), "requests": 1}]}, "/demand/0/until"),
        ({"probability": 0.1}, "/probability"),
        ({"price_rules": {"floor": 5}}, "/price_rules/floor"),
        ({"uses": {"elsewhere": 1}}, "/uses"),
    ],
)
def test_a_refused_edit_names_its_field_and_changes_nothing(api, edit, pointer):
    before = api.open(DEFINITION)
    assert problem(api.put(f"{SALE}/products/p3 é", json=edit), 422)["errors"][0]["pointer"] == pointer
    assert api.read() == before


def test_requests_are_sampled_from_the_edited_forecast(api):
    api.open(DEFINITION)
    put(api, 3, {"demand": 100_000, "value": {"kind": "fixed", "amount": 777}})
    drawn = api.read("/sampled-requests", count=20)["items"]
    assert sum((each["product"], each["value"]) == ("p3 é", 777) for each in drawn) > 15
