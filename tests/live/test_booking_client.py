import re
import subprocess
import sys
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest

from examples import booking_client
from examples.booking_client import Bidprice, Refused, book
from tests.live.callers import Caller
from tests.live.databases import session_id
from tests.support.definitions import first_come

pytestmark = pytest.mark.parametrize("server", ["sqlite"], indirect=True)


@contextmanager
def unreliable_network(server):
    """A URL at which each request first has its answer lost, then meets a 503, and then gets through."""
    fates = iter(10 * ["lost", "unavailable", "delivered"])

    class Relay(BaseHTTPRequestHandler):
        def do_POST(self):
            body, fate = self.rfile.read(int(self.headers["Content-Length"])), next(fates)
            if fate == "unavailable":
                self.send_error(503)
                return
            headers = {name: self.headers[name] for name in ("Content-Type", "Idempotency-Key")}
            answer = client.post(self.path, content=body, headers=headers)
            if fate == "delivered":
                self.send_response(answer.status_code)
                self.end_headers()
                self.wfile.write(answer.content)

    with server.client() as client, HTTPServer(("127.0.0.1", 0), Relay) as relay:
        Thread(target=relay.serve_forever, args=[0.05]).start()
        try:
            yield f"http://127.0.0.1:{relay.server_port}"
        finally:
            relay.shutdown()


@pytest.fixture
def caller(server):
    with closing(Caller(server)) as caller:
        yield caller


def test_the_script_books_with_the_standard_library_alone(server, caller):
    command = [sys.executable, "-I", "-S", booking_client.__file__, server.url]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    quote, booking = caller.queries("/v1/sessions/" + re.search(r"session (\S+)\.", output)[1])
    assert (quote["status"], booking["status"]) == ("offered", "booked")
    assert "Quoted 80.00" in output
    assert f"2 seats for {booking['revenue']:.2f}" in output


def test_retries_after_lost_answers_book_once(server, caller):
    sale = caller.open(first_come(10, mode="price"))
    with unreliable_network(server) as url:
        booking = book(Bidprice(url), session_id(sale), "seat", 2, pay=lambda _total: True)
    assert caller.queries(sale) == [booking]
    assert (caller.leg(sale)["booked"], caller.leg(sale)["held"]) == (2, 0)


def test_seats_are_held_during_payment_and_given_back_if_it_fails(server, caller):
    def declined(total):
        seen.append((total, caller.leg(sale)["held"]))
        return False

    sale, seen = caller.open(first_come(2, mode="price")), []
    for quantity in (2, 3):
        assert book(Bidprice(server.url), session_id(sale), "seat", quantity, declined) is None
    assert seen == [(100, 2)]
    assert caller.leg(sale)["remaining"] == 2


def test_a_refusal_is_raised_with_its_code(server):
    with pytest.raises(Refused, match="no session 'café 1'") as refusal:
        book(Bidprice(server.url), "café 1", "seat", 1, pay=lambda _total: True)
    assert refusal.value.code == "session_not_found"
