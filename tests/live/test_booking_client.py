import re
import subprocess
import sys
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest

from examples import booking_client
from examples.booking_client import Bidprice, Refused, book, change, news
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


def seats(sale, quantity):
    return [{"session": session_id(sale), "product": "seat", "quantity": quantity}]


@pytest.fixture
def caller(server):
    with closing(Caller(server)) as caller:
        yield caller


def test_the_script_books_with_the_standard_library_alone(server, caller):
    command = [sys.executable, "-I", "-S", booking_client.__file__, server.url]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    booking, recorded = caller.queries("/v1/sessions/" + re.search(r"session (\S+)\.", output)[1])
    assert (booking["status"], recorded["no_show"], recorded["revenue"]) == ("booked", True, 70)
    assert "Quoted 80.00" in output
    assert f"3 seats for {booking['revenue']:.2f}" in output
    assert "New in the ledger: recorded, cancelled." in output


def test_retries_after_lost_answers_book_once(server, caller):
    sale = caller.open(first_come(10, mode="price"))
    with unreliable_network(server) as url:
        order = book(Bidprice(url), seats(sale, 2), pay=lambda _total: True)
    assert [query | {"session": session_id(sale)} for query in caller.queries(sale)] == order["results"]
    assert (caller.leg(sale)["booked"], caller.leg(sale)["held"]) == (2, 0)


def test_seats_are_held_during_payment_and_given_back_if_it_fails(server, caller):
    def declined(total):
        seen.append((total, caller.leg(sale)["held"]))
        return False

    sale, seen = caller.open(first_come(2, mode="price")), []
    for quantity in (2, 3):
        assert book(Bidprice(server.url), seats(sale, quantity), declined) is None
    assert seen == [(100, 2)]
    assert caller.leg(sale)["remaining"] == 2


def test_a_change_costs_more_only_if_the_customer_agrees(server, caller):
    service, sale = Bidprice(server.url), caller.open(first_come(3, mode="price"))
    [booking] = book(service, seats(sale, 1), pay=lambda _total: True)["results"]
    assert change(service, booking, {"quantity": 2, "value": 60}, agree=lambda _total: False) is None
    assert change(service, booking, {"quantity": 2, "value": 60}, agree=lambda _total: True)["total"] == 100
    with pytest.raises(Refused, match="not enough left"):
        change(service, booking, {"quantity": 4}, agree=lambda _total: True)


def test_the_news_are_every_entry_once(server, caller):
    service, sale = Bidprice(server.url), caller.open(first_come(3))
    service.post(f"{sale}/bookings", {"bookings": 250 * [{"product": "seat", "total": 1}]})
    entries, cursor = news(service, session_id(sale))
    assert [entry["number"] for entry in entries] == list(range(1, 252))
    assert news(service, session_id(sale), cursor) == ([], cursor)


def test_a_refusal_is_raised_with_its_code(server):
    with pytest.raises(Refused, match="no session 'café 1'") as refusal:
        news(Bidprice(server.url), "café 1")
    assert refusal.value.code == "session_not_found"
