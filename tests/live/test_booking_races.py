"""Recording, amending, replacing and ordering, raced across two workers and cut off by kill -9."""

import itertools
import os
import signal
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPException

from tests.live.callers import Caller, connect
from tests.live.databases import commits_held_back, differences, race, session_id
from tests.support.definitions import first_come
from tests.support.server import wait_until
from tests.support.service import expect

SEAT = {"product": "seat", "value": 50}


def order_of(*sales, **terms):
    return {"queries": [SEAT | {"session": session_id(sale)} for sale in sales]} | terms


def codes(answers):
    return Counter(answer.json().get("code") for answer in answers)


def test_orders_that_take_sessions_in_every_order_neither_deadlock_nor_oversell(server):
    with connect(server, each=15) as callers:
        sales = [callers[0].open(first_come(seats)) for seats in (10, 12, 30)]
        requests = [("POST", "/v1/orders", order_of(*each)) for each in itertools.permutations(sales)]
        # Five, so that each worker gets every order of them.
        requests = [each for each in requests for _ in range(5)]
        answers = race(server, callers, requests)
        assert Counter(expect(answer, 201)["status"] for answer in answers) == {"booked": 10, "rejected": 20}
        assert [callers[0].leg(sale)["booked"] for sale in sales] == [10, 10, 10]
    assert [differences(server, sale) for sale in sales] == [[], [], []]


def test_orders_amendments_and_queries_share_the_last_seats(server):
    with connect(server, each=9) as callers:
        out, back = (callers[0].open(first_come(seats)) for seats in (13, 100))
        bookings = [callers[0].ask(out, value=50) for _ in range(6)]
        requests = [("POST", f"{out}/queries/{each['id']}/amend", {"quantity": 2}) for each in bookings]
        requests += 6 * [("POST", "/v1/orders", order_of(back, out)), ("POST", f"{out}/queries", SEAT)]
        answers = race(server, callers, requests)
        assert sum(answer.json().get("status") == "booked" for answer in answers) == 7
        assert callers[0].leg(out)["booked"] == 13
    assert differences(server, out) == differences(server, back) == []


def test_a_reference_raced_for_goes_to_one_booking(server):
    with connect(server, each=6) as callers:
        sale = callers[0].open(first_come(100))
        requests = [
            ("POST", f"{sale}/bookings", {"bookings": [{"product": "seat", "total": 1, "reference": "R"}]}),
            ("POST", f"{sale}/queries", SEAT | {"reference": "R"}),
            ("POST", "/v1/orders", order_of(sale, reference="R")),
        ]
        assert codes(race(server, callers, 4 * requests)).keys() == {None, "reference_in_use"}
        assert len(callers[0].queries(sale)) == callers[0].leg(sale)["booked"] == 1


def test_one_key_raced_for_orders_in_different_sessions_sells_one(server, callers):
    sales = [callers[0].open(first_come(5)) for _ in callers]
    answers = race(server, callers, [("POST", "/v1/orders", order_of(sale), sales[0]) for sale in sales])
    assert codes(answers) == {None: 1, "idempotency_key_reused": 1}
    assert sum(callers[0].leg(sale)["booked"] for sale in sales) == 1


def test_a_confirmation_raced_with_a_cancellation_leaves_the_order_whole(server, callers):
    sales = [callers[0].open(first_come(1)) for _ in range(2)]
    held = expect(callers[0].call("POST", "/v1/orders", order_of(*sales, hold_seconds=3600)), 201)
    race(server, callers, [("POST", f"/v1/orders/{held['id']}/{step}") for step in ("confirm", "cancel")])
    assert [callers[1].leg(sale)["remaining"] for sale in sales] == [1, 1]
    assert [differences(server, sale) for sale in sales] == [[], []]


def test_a_definition_replaced_through_one_worker_binds_the_other(server):
    with connect(server, each=6) as callers:
        sale = callers[0].open(first_come(100))
        old = callers[1].ask(sale, value=50)
        moved = first_come(3, id=None, product={"uses": {"new": 1}}, resources=[{"id": "new", "capacity": 3}])
        requests = [("PUT", f"{sale}/definition", moved), ("POST", f"{sale}/queries/{old['id']}/cancel")]
        assert codes(race(server, callers, requests + 10 * [("POST", f"{sale}/queries", SEAT)])) == {None: 12}
        assert [caller.ask(sale, value=50) for caller in callers[:4]][-1]["lacking"] == ["new"]
        assert callers[1].leg(sale)["booked"] == 3
    assert differences(server, sale) == []


def test_a_worker_killed_inside_an_order_leaves_no_half_and_no_lock(server, callers):
    (doomed, survivor), (killed, _) = callers, server.workers()
    sales = [survivor.open(first_come(1)) for _ in range(2)]
    with commits_held_back(server) as send:
        send([doomed], [("POST", "/v1/orders", order_of(*sales))])
        os.kill(killed, signal.SIGKILL)
        wait_until(lambda: killed not in server.workers())
    assert expect(survivor.call("POST", "/v1/orders", order_of(*sales)), 201)["status"] == "booked"
    assert [differences(server, sale) for sale in sales] == [[], []]
    server.wait_until_serving()


def trip(number, out, back):
    """One traveller's writes, each of which needs the answer before it. It leaves 2 seats out and 1 back."""
    held = yield "POST", "/v1/orders", order_of(out, back, hold_seconds=3600)
    yield "POST", f"/v1/orders/{held['id']}/confirm", None
    yield "POST", f"{out}/queries/{held['results'][0]['id']}/amend", {"quantity": 2}
    sale = {"product": "seat", "total": 9, "reference": f"R{number}"}
    recorded = yield "POST", f"{back}/bookings", {"bookings": [sale]}
    yield "POST", f"{back}/queries/{recorded['results'][0]['id']}/cancel", {"fee": 1, "no_show": True}
    yield "PUT", f"{out}/definition", first_come(10_000, id=None)


def travel(caller, number, sales, answers):
    """An answer that was given before must be given again."""
    steps, answer = trip(number, *sales), None
    for step in range(6):
        key = f"{session_id(sales[0])} {number} {step}"
        answer = caller.call(*steps.send(answer), key).json()
        assert "code" not in answer
        assert answers.setdefault(key, answer) == answer


def test_after_kill_9_under_every_kind_of_write_each_counts_once_and_no_order_is_half(server):
    def keep_travelling(caller):
        try:
            for number in numbers:
                started.append(number)
                travel(caller, number, sales, answers)
        except (OSError, HTTPException):
            return

    numbers, started, answers = itertools.count(), [], {}
    with connect(server, each=4) as callers, ThreadPoolExecutor(len(callers)) as threads:
        sales = [callers[0].open(first_come(10_000)) for _ in range(2)]
        running = [threads.submit(keep_travelling, caller) for caller in callers]
        try:
            wait_until(lambda: len(answers) >= 70)
        finally:
            server.kill()
        for each in running:
            each.result(60)
    server.start()
    assert [differences(server, sale) for sale in sales] == [[], []]
    with closing(Caller(server)) as caller:
        for number in started:
            travel(caller, number, sales, answers)
        totals = [(caller.leg(sale)["booked"], caller.read(sale)["revenue"]) for sale in sales]
    assert totals == [(2 * len(started), 100 * len(started)), (len(started), 51 * len(started))]
    assert [differences(server, sale) for sale in sales] == [[], []]
