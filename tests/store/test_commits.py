"""Shared commits, queues and locks, below the HTTP layer."""

import asyncio
import threading
import time
from contextlib import closing
from types import SimpleNamespace

import psycopg
import pytest
from sqlalchemy import func, select

from app.runtime.settings import Settings
from app.selling.errors import InvalidInput
from app.store import tables
from app.store.catalogs.cache import SessionCache
from app.store.databases import postgresql
from app.store.databases.schema import migrate, open_database
from app.store.errors import Unavailable
from app.store.housekeeping import purge_deleted_sessions
from app.store.idempotency import Answer, IdempotencyKey
from app.store.sessions import SessionStore, Write
from app.store.writing.lanes import Lanes
from tests.promises import releases
from tests.store.writes import DONE, Pause, add_session, buy
from tests.support.databases import audit
from tests.support.definitions import first_come


def booked(store):
    assert all(found == [] for _, found in audit(store.database, []))
    return store.inspect("sale", lambda seen: seen.session.state.booked_quantity)


def test_a_bad_or_crashing_write_leaves_its_neighbours_whole(store, commits):
    def crash(transaction):
        buy().action(transaction)
        raise ZeroDivisionError

    first, bad, crashed, last = store.write("sale", [buy(), buy(product="sofa"), Write(crash), buy()])
    assert (first.body, last.body, type(bad), type(crashed)) == (b"1", b"2", InvalidInput, ZeroDivisionError)
    assert (booked(store), len(commits)) == (2, 1)


def test_a_retry_in_the_same_commit_as_its_original_counts_once(store):
    assert [answer.body for answer in store.write("sale", [buy("k"), buy("k"), buy()])] == [b"1", b"1", b"2"]


def test_a_failed_commit_leaves_no_trace(store, monkeypatch):
    save_sessions = store.database.save_sessions

    def fail_after_writing(*arguments):
        save_sessions(*arguments)
        raise OSError("disk full")

    with monkeypatch.context() as patch:
        patch.setattr(store.database, "save_sessions", fail_after_writing)
        with pytest.raises(OSError, match="disk full"):
            store.write("sale", [buy("k")])
    assert booked(store) == 0
    assert store.write("sale", [buy("k")])[0].body == b"1"


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_a_connection_that_died_while_idle_is_replaced_unnoticed(store, database_url):
    store.write("sale", [buy("first")])
    with psycopg.connect(database_url.replace("+psycopg", "")) as other:
        ended = other.execute(
            "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity"
            " WHERE datname = current_database() AND application_name = 'bidprice'"
        ).fetchall()
    assert ended
    time.sleep(postgresql._TRUSTED_SECONDS)
    assert store.write("sale", [buy("second")])[0].body == b"2"


def test_a_slow_session_keeps_only_itself_waiting(store):
    pause = Pause()
    slow = threading.Thread(target=store.write, args=("sale", [pause.write]))
    slow.start()
    pause.reached.wait()
    try:
        assert store.write("other", [buy()])[0].status == 201
        with pytest.raises(Unavailable, match="waiting for the session"):
            store.write("sale", [buy()])
    finally:
        pause.go.set()
        slow.join()
    assert booked(store) == 1


def test_waiting_queries_share_commits_and_a_full_queue_turns_more_away(store, commits):
    async def rush():
        lanes, pause = Lanes(store, Settings(queue_size=6, commit_size=4)), Pause()
        first = lanes.share("sale", pause.write)
        await asyncio.to_thread(pause.reached.wait)
        waiting = [lanes.share("sale", buy()) for _ in range(6)]
        with pytest.raises(Unavailable, match="too many"):
            lanes.share("sale", buy())
        pause.go.set()
        await lanes.drain()
        return [int(future.result().body) for future in (first, *waiting)]

    assert asyncio.run(rush()) == [1, 2, 3, 4, 5, 6, 7]
    assert commits == [1, 4, 2]


@pytest.mark.parametrize(
    ("damage", "report"),
    [
        ("UPDATE sessions SET revenue = '7'", "revenue is 7 in the session but 2 by the ledger"),
        (
            """UPDATE sessions SET booked = '["1"]'""",
            "booked of 'leg' is 1 in the session but 2 by the ledger",
        ),
        (
            """UPDATE sessions SET capacity = '["11"]'""",
            "capacity of 'leg' is 11 in the session but 10 by the ledger",
        ),
        ("DELETE FROM ledger WHERE number = 2", "the ledger has no entry 2"),
        ("UPDATE ledger SET booked = 10 WHERE number = 3", "entry 3 oversold 'leg': 11 taken of 10"),
        (
            "UPDATE queries SET status = 'cancelled'",
            "booked of 'leg' is 2 in the session but 0 by the queries",
        ),
    ],
)
def test_the_audit_reports_damage(store, damage, report):
    store.write("sale", [buy(), buy()])
    with store.database.write() as connection:
        connection.exec_driver_sql(damage)
    assert report in dict(audit(store.database, ["sale"]))["sale"]


def test_a_deleted_sessions_rows_are_purged_and_no_others(store):
    def delete(transaction):
        transaction.close()
        transaction.deleted = True
        return DONE

    for name in ("sale", "other"):
        store.write(name, [buy()])
    store.write("other", [Write(delete)])
    while purge_deleted_sessions(store.database):
        pass
    with store.database.read() as connection:
        kept = (tables.sessions, tables.definitions, tables.queries, tables.snapshots, tables.ledger)
        assert [connection.scalar(select(func.count()).select_from(table)) for table in kept] == [
            1,
            1,
            1,
            1,
            2,
        ]
    assert booked(store) == 1


def test_text_that_the_database_cannot_hold_fails_no_neighbour_in_its_commit(postgres):
    url = postgres.new_database("ENCODING 'LATIN1' TEMPLATE template0")
    releases.restore("0.1.0", f"{url}?client_encoding=utf8")
    settings = Settings(database_url=url)
    foreign = Write(lambda _: Answer(200, "東".encode()), IdempotencyKey("k", "same"))

    async def together(lanes):
        shared = [lanes.share("sale", write) for write in (buy(), foreign, buy())]
        return await asyncio.gather(*shared, return_exceptions=True)

    with closing(open_database(settings)) as database:
        migrate(database)
        with closing(SessionStore(database, settings, lambda *_: None)) as store:
            add_session(store, first_come(10))
            first, refused, second = asyncio.run(together(Lanes(store, settings)))
    assert (first.body, type(refused), second.body) == (b"1", InvalidInput, b"2")


def test_the_cache_is_bounded_in_count_and_in_size():
    cache = SessionCache(most_sessions=2, most_bytes=100)
    for name in "abac":
        cache.put(name, SimpleNamespace(size=10))
    assert [name for name in "abc" if cache.get(name)] == ["a", "c"]
    cache.put("huge", SimpleNamespace(size=500))
    assert (len(cache), cache.get("huge").size) == (1, 500)
