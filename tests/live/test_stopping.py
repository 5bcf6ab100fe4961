"""Whatever stops, and however: every answered decision stays, and a retry never counts twice."""

import itertools
import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPException
from threading import Event

import pytest

from tests.live.callers import Caller, connect
from tests.live.databases import commits_held_back, differences, session_id
from tests.support.definitions import first_come, one_leg
from tests.support.server import wait_until
from tests.support.service import expect, problem

CAPACITY = 100
SEAT = {"product": "seat", "value": 50}


class Load:
    """Callers that send queries until one goes unanswered. A query's value is its own, and is its key too."""

    def __init__(self, server):
        self._server = server
        self._values = itertools.count(1)
        self.answers = {}
        self.refusals = []
        with closing(Caller(server)) as caller:
            self.sale = caller.open(one_leg(CAPACITY, periods=400))
        self.sent = []

    @contextmanager
    def running(self):
        """The block begins in full flow, and should cut the callers off."""
        over = Event()
        with connect(self._server, each=8) as callers, ThreadPoolExecutor(len(callers)) as threads:
            selling = [threads.submit(self._sell, caller, over) for caller in callers]
            try:
                wait_until(lambda: len(self.answers) >= CAPACITY)
                yield
                for each in selling:
                    each.result(60)
            finally:
                over.set()

    def check_by_retrying(self, caller):
        kept = {query["value"]: query for query in caller.queries(self.sale)}
        assert {value: kept.get(value) for value in self.answers} == self.answers
        assert len(self.sent) > len(self.answers)

        retried = {}
        for value in self.sent:
            answer = self._ask(caller, value)
            retried[value] = expect(answer, 201)
            assert ("idempotent-replayed" in answer.headers) == (value in kept)
        assert {value: retried[value] for value in kept} == kept

        queries = caller.queries(self.sale)
        assert sorted(queries, key=lambda query: query["value"]) == [retried[v] for v in sorted(self.sent)]
        assert 0 < caller.leg(self.sale)["booked"] == sum(query["status"] == "booked" for query in queries)
        audit = self._server.command("audit", session_id(self.sale))
        assert (audit.returncode, "All clean" in audit.stdout) == (0, True), audit

    def _sell(self, caller, over):
        while not over.is_set():
            # Steps of the golden ratio spread over the forecast's range and never repeat.
            value = next(self._values) * 61.8033989 % 100
            self.sent.append(value)
            try:
                answer = self._ask(caller, value)
            except (OSError, HTTPException):
                return
            if answer.is_error:
                self.refusals.append(answer)
                return
            self.answers[value] = answer.json()

    def _ask(self, caller, value):
        return caller.call("POST", f"{self.sale}/queries", {"product": "seat", "value": value}, str(value))


def listens(server):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", server.port)) == 0


def test_after_kill_9_under_load_every_answered_decision_is_there_once(server):
    load = Load(server)
    with load.running():
        server.kill()
    assert load.refusals == []
    server.start()
    with closing(Caller(server)) as caller:
        load.check_by_retrying(caller)


@pytest.mark.parametrize("server", ["postgresql"], indirect=True)
def test_while_postgresql_is_away_the_answer_is_503_and_then_all_is_there_once(server, callers, postgres):
    load, workers = Load(server), server.workers()
    try:
        with load.running():
            postgres.stop()
        away = [caller.call("GET", path) for caller in callers for path in ("/readyz", load.sale)]
        for caller in callers:
            caller.read("/healthz")
            assert caller.call("GET", "/metrics").is_success
    finally:
        postgres.stop(check=False)
        postgres.start()
    assert len(load.refusals) == len(load.sent) - len(load.answers)
    for refusal in load.refusals + away:
        assert problem(refusal, 503)["code"] == "database_unavailable"
        assert int(refusal.headers["retry-after"]) > 0

    for caller in callers:
        caller.read("/readyz")
    load.check_by_retrying(callers[0])
    assert callers[1].ask(load.sale, value=50)["period"] == len(load.sent) + 1
    assert server.workers() == workers


def test_a_caller_that_hangs_up_gets_the_answer_it_missed_by_retrying(server, callers):
    impatient, patient = callers
    sale = patient.open(first_come(10))
    request = ("POST", f"{sale}/queries", SEAT, "the-key")
    with commits_held_back(server) as send:
        send([impatient], [request])
        impatient.close()
    [booking] = wait_until(lambda: patient.queries(sale))
    assert expect(patient.call(*request), 201) == booking
    assert patient.leg(sale)["booked"] == 1


def test_a_worker_killed_in_a_transaction_leaves_no_lock_behind_and_is_replaced(server, callers):
    (doomed, survivor), (killed, other) = callers, server.workers()
    sale = survivor.open(first_come(1))
    with commits_held_back(server) as send:
        send([doomed], [("POST", f"{sale}/queries", SEAT)])
        os.kill(killed, signal.SIGKILL)
        wait_until(lambda: killed not in server.workers())
    assert survivor.ask(sale, value=60)["status"] == "booked"
    assert differences(server, sale) == []
    server.wait_until_serving()
    assert other in server.workers()


def test_on_sigterm_it_answers_what_it_has_in_hand_and_exits(server):
    with connect(server, each=5) as callers:
        sale = callers[0].open(first_come(10))
        with commits_held_back(server) as send:
            send(callers, 10 * [("POST", f"{sale}/queries", SEAT)])
            server.process.terminate()
            wait_until(lambda: server.log().count("Waiting for connections to close") == 2)
        assert [expect(caller.receive(), 201)["status"] for caller in callers] == ["booked"] * 10
    assert server.process.wait(60) == 0
    assert (server.workers(), listens(server)) == ([], False)
    assert differences(server, sale) == []


@pytest.mark.parametrize("server", ["sqlite"], indirect=True)
def test_workers_end_and_free_the_port_when_their_parent_is_killed(server):
    assert len(server.workers()) == 2
    server.process.kill()
    server.process.wait()
    wait_until(lambda: not server.workers())
    assert not listens(server)
