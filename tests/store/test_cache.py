"""Sessions that are selling stay compiled, and a cache that is too small says so."""

from types import SimpleNamespace

import pytest

from app.runtime import memory
from app.runtime.settings import Settings, default_cache_megabytes
from app.selling.catalogs.listed import ListedCatalog
from app.store.catalogs.cache import Compiled, SessionCache
from app.store.catalogs.definitions import Revision
from tests.support.definitions import first_come
from tests.support.service import expect, running_api

GIBIBYTE = 2**30


def compiled(products, characters):
    catalog = object.__new__(ListedCatalog)
    catalog.products, catalog.ladders = range(products), None
    return Compiled(Revision("", characters), catalog, [], SimpleNamespace(core=None))


def test_by_default_a_small_machine_holds_a_hotels_year_beside_thousands_of_flights(monkeypatch):
    monkeypatch.setattr(memory, "usable_bytes", lambda: 2 * GIBIBYTE)
    settings = Settings()
    cache = SessionCache(settings.cache_sessions, settings.cache_megabytes * 2**20)
    cache.put("three room types", compiled(30_000, 40_000_000))
    for flight in range(5_000):
        cache.put(str(flight), compiled(10, 1_700))
    assert len(cache) == 5_001


def test_the_workers_share_half_of_the_memory(monkeypatch):
    monkeypatch.setattr(memory, "usable_bytes", lambda: 8 * GIBIBYTE)
    assert [default_cache_megabytes(workers) for workers in (1, 4, 64)] == [4096, 1024, 200]


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/", {"memory.max": "1000"}),
        (
            "0::/system.slice/a.service",
            {"system.slice/a.service/memory.max": "max", "system.slice/memory.max": "1000"},
        ),
        ("5:cpu:/\n4:memory:/docker/abc", {"memory/memory.limit_in_bytes": "1000\n"}),
    ],
)
def test_a_containers_limit_counts_and_not_the_machines_memory(tmp_path, membership, files):
    assert memory.usable_bytes(tmp_path) > 1000
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()} | {"proc/self/cgroup": membership}
    for name, text in texts.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert memory.usable_bytes(tmp_path) == 1000


@pytest.mark.parametrize(("room", "reloads", "warnings"), [(2, 0, 0), (1, 6, 1)])
def test_a_cache_that_is_too_small_says_so(sqlite_url, clock, caplog, room, reloads, warnings):
    with running_api(sqlite_url, clock, cache_sessions=room) as api:
        for name in "ab":
            api.open(first_come(9, id=name))
        for name in "ababab":
            expect(api.post(f"/v1/sessions/{name}/queries", json={"product": "seat", "value": 1}), 201)
        assert f"bidprice_cache_reloads_total {reloads}.0" in api.get("/metrics").text
    assert caplog.text.count("the cache is too small") == warnings
