"""Connections to a live server's workers, on which a request is sent now and its answer read later."""

import json
import secrets
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection

import httpx

from tests.support.server import Server
from tests.support.service import expect


def live_server(database_url, workers=2, **options):
    # On a busy machine the usual lock timeout could run out while a test holds the commits back.
    return Server(database_url, workers, lock_timeout_seconds=60, **options)


class Caller:
    """One connection, and so one worker. The shorthands insist on success."""

    def __init__(self, server):
        self._connection = HTTPConnection("127.0.0.1", server.port, timeout=120)

    def send(self, method, path, body=None, key=None, headers=None):
        headers = {"Content-Type": "application/json", **(headers or {})}
        if key:
            headers["Idempotency-Key"] = key
        self._connection.request(method, path, None if body is None else json.dumps(body).encode(), headers)

    def receive(self):
        answer = self._connection.getresponse()
        return httpx.Response(answer.status, headers=answer.getheaders(), content=answer.read())

    def call(self, *request, **options):
        self.send(*request, **options)
        return self.receive()

    def close(self):
        self._connection.close()

    def open(self, definition):
        """The path of a new session."""
        name = f"sale-{secrets.token_hex(4)}"
        expect(self.call("POST", "/v1/sessions", definition | {"id": name}), 201)
        return f"/v1/sessions/{name}"

    def ask(self, sale, **query):
        return expect(self.call("POST", f"{sale}/queries", {"product": "seat"} | query), 201)

    def read(self, path):
        return expect(self.call("GET", path), 200)

    def leg(self, sale):
        return self.read(sale)["resources"][0]

    def queries(self, sale):
        page = self.read(f"{sale}/queries?limit=1000")
        queries = page["items"]
        while page["next"]:
            page = self.read(f"{sale}/queries?limit=1000&cursor={page['next']}")
            queries += page["items"]
        return queries


@contextmanager
def connect(server, each=1):
    """`each` callers for every worker, alternating between the workers.

    Left alone, one worker often accepts all connections, and nothing would race.
    """
    workers, groups = server.workers(), []
    with ExitStack() as stack:
        for worker in workers:
            groups.append([stack.enter_context(closing(Caller(server))) for _ in range(each)])
            with server.paused([other for other in workers if other != worker]):
                for caller in groups[-1]:
                    caller.read("/healthz")
        yield [caller for turn in zip(*groups, strict=True) for caller in turn]
