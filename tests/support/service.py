"""The application in this process, on a clock that the test moves."""

from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

from fastapi.testclient import TestClient

from app.api.application import create_app
from app.runtime.settings import Settings

SALE = "/v1/sessions/sale"


class Clock:
    def __init__(self):
        self.now = datetime(2027, 3, 1, tzinfo=UTC)

    def __call__(self):
        return self.now

    def advance(self, **duration):
        self.now += timedelta(**duration)


class Api(TestClient):
    """With shorthands for the session `sale` that insist on success."""

    def open(self, definition):
        return expect(self.post("/v1/sessions", json=definition), 201)

    def ask(self, **query):
        return expect(self.post(f"{SALE}/queries", json={"product": "seat"} | query), 201)

    def read(self, path="", **parameters):
        return expect(self.get(SALE + path, params=parameters), 200)

    def leg(self):
        return self.read()["resources"][0]

    def confirm(self, query, **options):
        return self.post(f"{SALE}/queries/{query['id']}/confirm", **options)

    def record(self, *sales):
        return self.post(
            f"{SALE}/bookings", json={"bookings": [{"product": "seat"} | each for each in sales]}
        )

    def amend(self, query, **body):
        return self.post(f"{SALE}/queries/{query['id']}/amend", json=body)

    def booked(self):
        return [resource["booked"] for resource in self.read()["resources"]]

    def cancel(self, query, **body):
        return self.post(f"{SALE}/queries/{query['id']}/cancel", json=body or None)


def expect(response, status):
    assert response.status_code == status, response.text
    return response.json()


def problem(response, status):
    assert response.headers["content-type"] == "application/problem+json"
    document = expect(response, status)
    assert document["status"] == status
    return document


@contextmanager
def running_api(database_url, clock, peer="127.0.0.1", **settings):
    app = create_app(Settings(database_url=database_url, **settings), clock)
    with Api(app, base_url="http://127.0.0.1", client=(peer, 50000)) as api:
        yield api
