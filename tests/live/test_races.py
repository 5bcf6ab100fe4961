import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from tests.live.callers import Caller, connect, live_server
from tests.live.databases import differences, execute, race
from tests.support.definitions import first_come
from tests.support.server import wait_until
from tests.support.service import expect, problem

SEAT = {"product": "seat", "value": 50}
ROUNDS = 3


def rush(server):
    """200 parallel requests for 10 seats, several times: each sale, and a count of what was answered."""
    with connect(server, each=100) as callers:
        for _ in range(ROUNDS):
            sale = callers[0].open(first_come(10))
            answers = race(server, callers, 200 * [("POST", f"{sale}/queries", SEAT)])
            yield sale, Counter(answer.json()["status"] for answer in answers)


def check_that_exactly_these_are_kept(server, sale, decided):
    booked = decided["booked"]
    with closing(Caller(server)) as caller:
        assert Counter(query["status"] for query in caller.queries(sale)) == decided
        assert (caller.leg(sale)["remaining"], caller.read(sale)["revenue"]) == (10 - booked, 50 * booked)
    assert differences(server, sale) == []


def check_that_exactly_ten_are_booked(server):
    for sale, answered in rush(server):
        assert answered["booked"] <= 10, "oversold"
        assert answered == {"booked": 10, "rejected": 190}
        check_that_exactly_these_are_kept(server, sale, answered)


def test_200_parallel_requests_for_10_seats_book_exactly_10(server):
    check_that_exactly_ten_are_booked(server)


def test_that_check_catches_an_oversell_once_the_lock_and_the_primary_keys_are_gone(database_url):
    program = (sys.executable, "-m", "tests.live.unlocked")
    with live_server(database_url, program=program, cwd=Path(__file__).parents[2]) as server:
        # The primary keys alone still prevent it, by failing the second of two writers. All the queries
        # that share its commit fail with it, so there may be too few left to take every seat.
        failed = 0
        for sale, answered in rush(server):
            failed += answered.pop(500, 0)
            assert 0 < answered["booked"] <= 10
            check_that_exactly_these_are_kept(server, sale, answered)
        assert failed

        for table in ("ledger", "queries", "snapshots"):
            execute(
                server,
                f"CREATE TABLE keyless AS SELECT * FROM {table}",
                f"DROP TABLE {table}",
                f"ALTER TABLE keyless RENAME TO {table}",
            )
        with pytest.raises(AssertionError, match=r"^oversold"):
            check_that_exactly_ten_are_booked(server)


def test_one_idempotency_key_raced_across_workers_books_once(server):
    with connect(server, each=10) as callers:
        sale = callers[0].open(first_come(10))
        answers = race(server, callers, 20 * [("POST", f"{sale}/queries", SEAT, "the-key")])
        assert callers[0].queries(sale) == [expect(answers[0], 201)]
    assert len({(answer.status_code, answer.content) for answer in answers}) == 1
    assert sum("idempotent-replayed" in answer.headers for answer in answers) == 19


def test_of_two_bodies_raced_under_one_key_only_one_counts(server, callers):
    sale = callers[0].open(first_come(10))
    requests = [("POST", f"{sale}/queries", SEAT | {"value": value}, "the-key") for value in (50, 60)]
    first, second = sorted(race(server, callers, requests), key=lambda answer: answer.status_code)
    assert callers[0].queries(sale) == [expect(first, 201)]
    assert problem(second, 422)["code"] == "idempotency_key_reused"


def test_a_session_opened_under_one_key_by_two_workers_is_opened_once(server, callers):
    before = callers[0].read("/v1/sessions?limit=1000")["items"]
    answers = race(server, callers, 2 * [("POST", "/v1/sessions", first_come(10, id=None), "the-key")])
    assert expect(answers[0], 201) == expect(answers[1], 201)
    assert len(callers[0].read("/v1/sessions?limit=1000")["items"]) == len(before) + 1


def test_an_id_raced_for_by_two_workers_goes_to_one(server, callers):
    answers = race(server, callers, 2 * [("POST", "/v1/sessions", first_come(10, id="contested"))])
    assert sorted(answer.status_code for answer in answers) == [201, 409]


def test_of_many_offers_for_the_last_seat_one_is_confirmed(server):
    with connect(server, each=10) as callers:
        sale = callers[0].open(first_come(1, mode="price"))
        offers = [caller.ask(sale) for caller in callers]
        answers = race(server, callers, [("POST", f"{sale}/queries/{each['id']}/confirm") for each in offers])
    assert Counter(answer.json().get("code") for answer in answers) == {None: 1, "no_capacity": 19}
    assert differences(server, sale) == []


def test_raced_cancellations_give_back_no_more_than_was_booked(server):
    with connect(server, each=10) as callers:
        sale = callers[0].open(first_come(10))
        booking = callers[0].ask(sale, value=700, quantity=7)
        cancel = ("POST", f"{sale}/queries/{booking['id']}/cancel", {"quantity": 1})
        assert Counter(answer.status_code for answer in race(server, callers, 20 * [cancel])) == {
            200: 7,
            409: 13,
        }
        assert (callers[0].leg(sale)["booked"], callers[0].read(sale)["revenue"]) == (0, 0)
    assert differences(server, sale) == []


def test_a_hold_on_the_last_seat_expires_another_buys_it_and_the_first_cannot_confirm(server, callers):
    first, second = callers
    sale = first.open(first_come(1))
    hold = first.ask(sale, value=50, hold_seconds=0.2)
    assert hold["status"] == "held"
    wait_until(lambda: second.read(f"{sale}/queries/{hold['id']}")["status"] == "expired")
    assert second.ask(sale, value=60)["status"] == "booked"
    assert problem(first.call("POST", f"{sale}/queries/{hold['id']}/confirm"), 409)["code"] == "query_expired"
    assert (first.leg(sale)["booked"], first.read(sale)["revenue"]) == (1, 60)
    assert differences(server, sale) == []


def test_a_hold_made_by_one_worker_keeps_its_seat_from_the_other(callers):
    first, second = callers
    sale = first.open(first_come(1))
    hold = first.ask(sale, value=50, hold_seconds=3600)
    assert second.ask(sale, value=60)["reason"] == "no_capacity"
    assert expect(second.call("POST", f"{sale}/queries/{hold['id']}/confirm"), 200)["status"] == "booked"


def test_cancelling_part_then_all_then_again_never_lifts_remaining_above_capacity(server, callers):
    first, second = callers
    sale = first.open(first_come(10))
    cancel = f"{sale}/queries/{first.ask(sale, value=400, quantity=4)['id']}/cancel"
    for caller, body, status, remaining, revenue in [
        (second, {"quantity": 1}, 200, 7, 300),
        (first, None, 200, 10, 0),
        (second, None, 200, 10, 0),
        (first, {"quantity": 1}, 409, 10, 0),
    ]:
        expect(caller.call("POST", cancel, body), status)
        assert (first.leg(sale)["remaining"], second.read(sale)["revenue"]) == (remaining, revenue)
    assert differences(server, sale) == []


def test_a_cut_below_what_is_sold_keeps_the_bookings_and_the_other_worker_sells_no_more(server, callers):
    seller, manager = callers
    sale = seller.open(first_come(10))
    bookings = [seller.ask(sale, value=50) for _ in range(6)]
    expect(manager.call("PATCH", f"{sale}/resources/leg", {"capacity": 4}), 200)
    assert seller.queries(sale) == bookings
    for booking, shortfall in zip(bookings, (2, 1, 0), strict=False):
        assert (seller.leg(sale)["remaining"], seller.leg(sale)["shortfall"]) == (0, shortfall)
        assert seller.ask(sale, value=99)["reason"] == "no_capacity"
        expect(manager.call("POST", f"{sale}/queries/{booking['id']}/cancel"), 200)
    assert seller.ask(sale, value=99)["status"] == "booked"
    assert differences(server, sale) == []


def test_a_forecast_edited_through_one_worker_prices_the_others_next_query(callers):
    seller, manager = callers
    sale = seller.open(first_come(10, mode="price"))
    assert seller.ask(sale)["price"] == 50
    edit = {"value": {"kind": "uniform", "low": 0, "high": 300}}
    expect(manager.call("PUT", f"{sale}/products/seat", edit), 200)
    assert seller.ask(sale)["price"] == 150


def test_replicas_start_together_on_an_empty_database_and_share_its_capacity(database_url):
    with ExitStack() as stack:
        with ThreadPoolExecutor() as threads:
            replicas = list(threads.map(stack.enter_context, [live_server(database_url, 1) for _ in "ab"]))
        callers = [each for replica in replicas for each in stack.enter_context(connect(replica, each=10))]
        sale = callers[0].open(first_come(10))
        answers = race(replicas[1], callers, 20 * [("POST", f"{sale}/queries", SEAT)])
        assert Counter(expect(answer, 201)["status"] for answer in answers) == {"booked": 10, "rejected": 10}
        assert differences(replicas[0], sale) == []
