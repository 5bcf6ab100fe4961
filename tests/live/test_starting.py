"""The first start after an install."""

import json
import os
import signal
import socket
import sys
from contextlib import suppress
from http.client import HTTPConnection
from pathlib import Path

import httpx
import pytest

from app.api.application import create_app
from app.api.serving import starting
from app.runtime.settings import Settings
from tests.support.definitions import one_leg
from tests.support.server import START_SECONDS, Server, is_running, wait_until
from tests.support.service import SALE, Api, expect, problem


class Compiling(Server):
    def __init__(self, database_url, folder, workers=1):
        program = (sys.executable, str(Path(__file__).with_name("slow_start.py")))
        super().__init__(database_url, workers, program, folder)

    def wait_until_serving(self):
        wait_until(lambda: self.log().count("startup complete") == self._workers, START_SECONDS)
        wait_until(lambda: self.status("/healthz") == 200)

    def status(self, path):
        with suppress(httpx.TransportError), self.client() as client:
            return client.get(path).status_code

    def compiler(self):
        """Return the id of the process that compiles."""
        file = self._cwd / "compiling.pid"
        wait_until(file.exists)
        return int(file.read_text())

    def send(self, definition):
        """Returns once the service has the request, without waiting for its answer."""
        connection = HTTPConnection("127.0.0.1", self.port, timeout=START_SECONDS)
        connection.request("GET", "/healthz")
        connection.getresponse().read()
        connection.request(
            "POST", "/v1/sessions", json.dumps(definition), {"Content-Type": "application/json"}
        )
        assert self.status("/readyz") == 503
        return connection


@pytest.mark.parametrize("workers", [1, 2])
def test_the_port_answers_at_once_and_a_call_waits_for_the_solver(sqlite_url, tmp_path, workers):
    with Compiling(sqlite_url, tmp_path, workers) as server, server.client() as client:
        unready = client.get("/readyz")
        assert (problem(unready, 503)["code"], unready.headers["retry-after"]) == ("starting", "5")
        assert "compiling the solver" in unready.text
        assert "compiling the solver" in server.log()
        assert "bidprice is starting" in client.get("/").text
        given_up, patient = server.send(one_leg(id="other")), server.send(one_leg())
        given_up.sock.shutdown(socket.SHUT_WR)
        assert given_up.sock.recv(1) == b""
        os.kill(server.compiler(), signal.SIGTERM)  # the workers go on however that process ends
        assert patient.getresponse().status == 201
        wait_until(lambda: server.log().count("ready to sell") == workers)
        assert server.status("/readyz") == 200
        assert "console/scripts" in client.get("/").text
        expect(client.post(f"{SALE}/queries", json={"product": "seat", "value": 99}), 201)
        assert [each["id"] for each in expect(client.get("/v1/sessions"), 200)["items"]] == ["sale"]


def test_a_stop_is_not_held_up_by_the_calls_that_wait_and_ends_the_compiling(sqlite_url, tmp_path):
    with Compiling(sqlite_url, tmp_path) as server:
        compiler = server.compiler()
        waiting = server.send(one_leg(id="other"))
        server.process.terminate()
        answer = waiting.getresponse()
        assert (answer.status, json.load(answer)["code"]) == (503, "starting")
        assert server.process.wait(60) == -signal.SIGTERM
        wait_until(lambda: not is_running(compiler))


def test_a_call_that_has_waited_too_long_is_told_when_to_come_back(sqlite_url, monkeypatch):
    monkeypatch.setattr(starting, "is_compiling", lambda: True)
    monkeypatch.setattr(starting, "HOLD_SECONDS", 0.01)
    app = create_app(Settings(database_url=sqlite_url), startup=starting.Startup(lambda: None))
    with Api(app, base_url="http://127.0.0.1", client=("127.0.0.1", 50000)) as api:
        refused = api.post("/v1/sessions", json=one_leg())
    assert (problem(refused, 503)["code"], refused.headers["retry-after"]) == ("starting", "5")
