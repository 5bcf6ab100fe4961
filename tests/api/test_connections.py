"""Everyday clients and broken ones, on a real socket."""

import asyncio
import select
import socket
from contextlib import ExitStack

import pytest
from starlette.requests import Request

from app.api.http import bodies
from app.api.http.gate import HEADERS
from app.api.http.problems import Incomplete
from app.api.serving import protocol
from app.services.background import MOST_UPLOADS
from tests.support.definitions import first_come
from tests.support.listening import Wire, head, listening
from tests.support.server import wait_until
from tests.support.service import SALE, expect, problem

JSON = "Content-Type: application/json"
# As Java's HttpClient sends them.
H2C = ("Connection: Upgrade, HTTP2-Settings", "Upgrade: h2c", "HTTP2-Settings: AAEAAEAAAAIAAAAB")
CANCEL = f"{SALE}/queries/q1/cancel"
ONE = b'{"quantity": 1}'
DECLARED = f"Content-Length: {len(ONE)}"


@pytest.fixture
def client(sqlite_url):
    """With five units booked as q1."""
    with listening(sqlite_url) as client:
        expect(client.post("/v1/sessions", json=first_come(9)), 201)
        expect(client.post(f"{SALE}/queries", json={"product": "seat", "value": 5, "quantity": 5}), 201)
        yield client


@pytest.fixture
def wire(client):
    with Wire(client) as wire:
        yield wire


def booked(client):
    return client.get(SALE).json()["booked_quantity"]


@pytest.mark.parametrize("offer", [H2C, ("Connection: upgrade", "Upgrade: websocket")])
@pytest.mark.parametrize(
    ("framing", "body"), [(DECLARED, ONE), ("Transfer-Encoding: chunked", b"f\r\n" + ONE + b"\r\n0\r\n\r\n")]
)
def test_an_offer_to_upgrade_is_declined_and_the_body_is_read(client, wire, offer, framing, body):
    request = head("POST", CANCEL, JSON, framing, *offer) + body
    # Whole, then cut after the head, within the head and within the body, all on one connection.
    for cancelled, cut in enumerate((0, -len(body), 30, -8), start=1):
        wire.sendall(request[:cut])
        client.get("/healthz")
        wire.sendall(request[cut:])
        assert expect(wire.answer(), 200)["cancelled_quantity"] == cancelled
    assert booked(client) == 1


def test_an_offer_to_upgrade_may_come_without_a_body_or_wait_to_send_it(wire):
    wire.sendall(head("GET", SALE, *H2C))
    expect(wire.answer(), 200)
    wire.sendall(head("POST", CANCEL, JSON, DECLARED, "Expect: 100-continue", *H2C))
    assert wire.recv(100).startswith(b"HTTP/1.1 100")
    wire.sendall(ONE)
    assert expect(wire.answer(), 200)["cancelled_quantity"] == 1


@pytest.mark.parametrize(
    ("framing", "sent"), [(DECLARED, b""), (DECLARED, b"  "), ("Transfer-Encoding: chunked", b"1\r\n \r\n")]
)
def test_a_body_that_breaks_off_cancels_nothing(client, wire, framing, sent):
    wire.sendall(head("POST", CANCEL, JSON, framing) + sent)
    wire.shutdown(socket.SHUT_WR)
    assert wire.recv(100) == b""
    assert booked(client) == 5


def test_a_body_that_was_not_declared_cancels_nothing(client, wire):
    wire.sendall(head("POST", CANCEL, JSON) + ONE)
    assert problem(wire.answer(), 400)["code"] == "malformed_request"
    assert booked(client) == 5


def test_a_body_that_another_server_hands_over_short_is_refused():
    async def receive():
        return {"type": "http.request", "body": b""}

    request = Request({"type": "http", HEADERS: {b"content-length": b"15"}}, receive)
    with pytest.raises(Incomplete, match="0 of the 15 bytes"):
        asyncio.run(bodies.read_body(request, 100))


def test_a_tunnel_is_refused(wire):
    wire.sendall(head("CONNECT", "127.0.0.1:80"))
    problem(wire.answer(), 400)


@pytest.mark.parametrize(
    "request_bytes",
    [
        head("GET", SALE, "Cookie: " + "x" * 66_000),
        head("GET", SALE, *20_000 * ["A: b"]),
        head("GET", "/" + "x" * 66_000),
        head("GET", SALE)[:-2] + b"Endless: " + b"x" * 2**20,
        head("POST", CANCEL, JSON, "Transfer-Encoding: chunked") + b"0\r\nTrailer: " + b"x" * 2**20,
    ],
    ids=["one header", "many headers", "the path", "a header without end", "a trailer without end"],
)
def test_a_head_past_its_limit_is_refused(client, wire, request_bytes):
    wire.sendall(request_bytes)
    assert problem(wire.answer(), 431)["code"] == "headers_too_large"
    assert booked(client) == 5


def test_the_limit_is_on_each_head_and_not_on_bodies_or_the_connection(wire):
    body = ONE + b" " * 2**20
    for cancelled in (1, 2, 3):
        wire.sendall(
            head("POST", CANCEL, JSON, f"Content-Length: {len(body)}", "Cookie: " + "x" * 60_000) + body
        )
        assert expect(wire.answer(), 200)["cancelled_quantity"] == cancelled


def trickle(wire):
    """A byte at a time, until there is an answer."""
    for _ in range(1_000):
        if select.select([wire], [], [], 0.02)[0]:
            return wire.answer()
        wire.sendall(b" ")
    raise AssertionError("the server is still waiting")


def test_a_head_that_trickles_in_runs_out_of_time(wire, monkeypatch):
    monkeypatch.setattr(protocol, "HEAD_SECONDS", 0.2)
    wire.sendall(head("GET", SALE)[:-2] + b"Slow: x")
    assert problem(trickle(wire), 408)["code"] == "request_timeout"


@pytest.mark.parametrize("wait", [trickle, Wire.answer])
def test_a_body_that_trickles_or_stalls_runs_out_of_time(client, wire, monkeypatch, wait):
    monkeypatch.setattr(bodies, "STALL_SECONDS", 0.21)
    wire.sendall(head("POST", CANCEL, JSON, "Content-Length: 5000"))
    # A byte that crosses the answer resets the connection.
    try:
        assert problem(wait(wire), 408)["code"] == "request_timeout"
    except ConnectionError:
        assert wait is trickle
    assert booked(client) == 5


def test_stalled_uploads_hold_up_no_simulation(client, monkeypatch):
    monkeypatch.setattr(bodies, "STALL_SECONDS", 600)
    path = "/v1/forecasts?from=2027-06-07&to=2027-06-08&capacity=9"
    with ExitStack() as stack:
        for _ in range(MOST_UPLOADS):
            upload = stack.enter_context(Wire(client))
            upload.sendall(head("POST", path, "Content-Length: 5000", "Expect: 100-continue"))
            assert upload.recv(100).startswith(b"HTTP/1.1 100")
        assert problem(client.post(path, content=b"x"), 503)["code"] == "queue_full"
        expect(client.post(f"{SALE}/simulations", json={"policies": ["first_come"], "paths": 2}), 200)
    wait_until(lambda: client.post(path, content=b"x").status_code == 422)


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/docs", "/console/icon.svg", SALE])
def test_head_answers_as_get_does_without_the_body(client, path):
    probed, read = client.head(path), client.get(path)
    assert (probed.status_code, probed.content) == (200, b"")
    assert probed.headers["content-length"] == str(len(read.content))
