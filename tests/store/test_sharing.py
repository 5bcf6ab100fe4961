"""Sessions that share a commit, and the state that a worker keeps between commits."""

import asyncio
import random
from contextlib import contextmanager

import pytest

from app.runtime.settings import Settings
from app.selling.operations import cancelling
from app.selling.requests import QueryRequest
from app.store import rows, sessions
from app.store.errors import Unavailable
from app.store.sessions import Write
from app.store.tables import sessions as session_rows
from app.store.writing import lanes as lanes_module
from app.store.writing import loading
from app.store.writing.lanes import Lanes
from tests.store.writes import DONE, Pause, add_session, buy, opened_store
from tests.support.databases import audit, run_sql
from tests.support.definitions import first_come
from tests.support.hotel import hotel

NAMES = ("sale", "other", "third")


@pytest.fixture
def selling(store, commits, monkeypatch):
    """Three sessions that have each sold once, and are quick however busy the machine is."""
    monkeypatch.setattr(sessions, "QUICK_SECONDS", 60)
    monkeypatch.setattr(lanes_module, "_WATCH_SECONDS", 60)
    add_session(store, first_come(10, id="third"))
    for name in NAMES:
        store.write(name, [buy()])
    commits.clear()
    return store


def at_once(store, writes, meanwhile=None):
    """The outcomes of pairs of a session and a write, which all wait together."""

    async def run():
        lanes = Lanes(store, Settings())
        outcomes = [lanes.share(name, write) for name, write in writes]
        if meanwhile:
            await asyncio.wait_for(meanwhile(lanes, outcomes), 25)
        await lanes.drain()
        return [each.exception() or int(each.result().body) for each in outcomes]

    return asyncio.run(run())


def each_buys():
    return [(name, buy()) for name in NAMES]


def booked(store):
    assert all(found == [] for _, found in audit(store.database, []))
    return [store.inspect(name, lambda seen: seen.session.state.booked_quantity) for name in NAMES]


def test_sessions_that_wait_together_share_one_commit(selling, commits):
    assert at_once(selling, 2 * each_buys()) == [2, 2, 2, 3, 3, 3]
    assert (commits, booked(selling)) == ([6], [3, 3, 3])


def test_a_key_in_a_shared_commit_belongs_to_its_own_session(selling):
    selling.write("other", [buy(), buy("k")])
    assert at_once(selling, [(name, buy("k")) for name in 2 * NAMES]) == [2, 3, 2, 2, 3, 2]
    assert booked(selling) == [2, 3, 2]


def test_a_session_that_another_replica_has_locked_holds_up_no_other(selling, commits, database_url):
    with opened_store(database_url) as replica, replica.database.lock_sessions(["other"]):
        first, locked, last = at_once(selling, each_buys())
    assert (first, locked.code, last, commits) == (2, "session_busy", 2, [2])


def test_a_session_that_must_be_compiled_holds_up_no_other(selling, database_url, monkeypatch):
    def edit(transaction):
        transaction.editor().set_capacity("leg", 20)
        return DONE

    def slowly(*arguments):
        pause.wait()
        return compile_it(*arguments)

    async def meanwhile(_, outcomes):
        await asyncio.gather(*outcomes[1:])
        pause.go.set()

    with opened_store(database_url) as replica:
        replica.write("sale", [Write(edit)])
    pause, compile_it = Pause(), loading.Loader._compile
    monkeypatch.setattr(loading.Loader, "_compile", slowly)
    assert at_once(selling, each_buys(), meanwhile) == [2, 2, 2]
    assert pause.reached.is_set()


@pytest.mark.parametrize("slow", NAMES)
def test_a_session_that_turns_out_slow_is_left_behind_and_all_sell_once(selling, monkeypatch, slow):
    async def meanwhile(lanes, outcomes):
        await asyncio.gather(*(each for name, each in zip(NAMES, outcomes, strict=True) if name != slow))
        await asyncio.gather(*(lanes.share(name, buy()) for name in NAMES if name != slow))
        pause.go.set()

    monkeypatch.setattr(lanes_module, "_WATCH_SECONDS", 0.01)
    pause = Pause()
    writes = [(name, pause.write if name == slow else buy()) for name in NAMES]
    assert at_once(selling, writes, meanwhile) == [2, 2, 2]
    assert booked(selling) == [2 if name == slow else 3 for name in NAMES]


def test_a_session_that_was_slow_keeps_out_of_shared_commits_for_a_while(selling, commits):
    selling.loader.cache.get("sale").turn_seconds = 70
    at_once(selling, each_buys())
    assert sorted(commits) == [1, 2]
    at_once(selling, each_buys())
    assert commits[2:] == [3]


def test_a_crash_in_one_session_fails_only_its_own_write(selling):
    def crash(transaction):
        buy().action(transaction)
        raise ZeroDivisionError

    *others, crashed, after = at_once(selling, [*each_buys(), ("other", Write(crash)), ("other", buy())])
    assert (others, type(crashed), after) == ([2, 2, 2], ZeroDivisionError, 3)
    assert booked(selling) == [2, 3, 2]


def test_rows_that_the_database_refuses_fail_only_their_session(selling, database_url, commits):
    run_sql(database_url, "UPDATE ledger SET number = 3 WHERE number = 2 AND session_key = 2")
    first, refused, last = at_once(selling, each_buys())
    assert (first, type(refused).__name__, last) == (2, "IntegrityError", 2)
    commits.clear()
    at_once(selling, each_buys())
    assert commits == [2]


def test_a_commit_whose_outcome_is_unknown_is_not_made_again(selling, monkeypatch):
    @contextmanager
    def answer_lost(connection):
        with committing(connection):
            yield
        raise Unavailable("database_unavailable", "the connection broke")

    committing = selling.database.committing
    monkeypatch.setattr(selling.database, "committing", answer_lost)
    assert [type(each) for each in at_once(selling, each_buys())] == 3 * [Unavailable]
    assert booked(selling) == [2, 2, 2]


def test_a_state_that_a_restore_took_back_is_not_sold_from(store, database_url):
    """The session reaches the same version again by another history."""

    def buy_all(transaction):
        transaction.session.decide(QueryRequest(product="seat", value=1, quantity=10), transaction.now)
        return DONE

    store.write("sale", [buy()])
    run_sql(
        database_url,
        "DELETE FROM ledger WHERE number > 1",
        "DELETE FROM queries",
        "DELETE FROM snapshots",
        """UPDATE sessions SET version = 1, query_count = 0, booked_quantity = 0, booked = '["0"]'""",
    )
    with opened_store(database_url) as replica:
        replica.write("sale", [Write(buy_all)])
    assert store.inspect("sale", lambda seen: seen.session.state.inventory.remaining.tolist()) == [0]


def test_what_workers_keep_is_what_the_row_holds(store, database_url):
    """Two of them take turns at random, so each catches up on the other's sales and edits."""

    def step(transaction):
        session, now = transaction.session, transaction.now
        choice = rng.random()
        if choice < 0.1:
            transaction.editor().set_capacity(f"night {rng.randrange(5)}", rng.choice([2.5, 6, 9]))
        elif choice < 0.4 and session.state.query_count:
            cancelling.cancel(session, transaction.query(rng.randint(1, session.state.query_count)), now)
        else:
            asked = {"product": rng.choice(list(session.catalog.products)), "value": 5000}
            session.decide(QueryRequest(**asked, hold_seconds=rng.choice([None, 1e-3, 60])), now)
        return DONE

    def facts(state):
        return rows.state_row(state), state.inventory.remaining.tolist(), state.inventory.booking_limit

    rng, definition = random.Random(0), hotel(first=36500, rooms=6, demand=1.0, id="inn")
    for product in definition["products"]:
        product["cancellation"] = {"probability": 0.2, "no_show": 0.1}
    definition["overbooking"] = {"cost": 300, "limit": 0.15}
    add_session(store, definition)
    with opened_store(database_url) as replica:
        for _ in range(80):
            worker = rng.choice([store, replica])
            worker.write("inn", [Write(step)])
            with store.database.read() as connection:
                row = (
                    connection.execute(session_rows.select().where(session_rows.c.id == "inn"))
                    .mappings()
                    .one()
                )
            stored = rows.state_from(row)
            assert facts(worker.loader.cache.get("inn").committed.state) == facts(stored)
    assert stored.booked_quantity > 0
    assert stored.turnout.no_shows.any()
    assert dict(audit(store.database, ["inn"])) == {"inn": []}
