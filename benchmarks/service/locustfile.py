"""A load test for your own deployment. Shoppers send queries, and confirm or cancel some of them.

    locust -f benchmarks/service/locustfile.py --headless --users 32 --spawn-rate 32 --run-time 30s

It opens sessions of its own from a definition, draws shoppers from that definition's forecast, replaces
a session when its horizon is used up, and deletes them all at the end. If the service has keys, put an
admin key in BIDPRICE_API_KEY. Each Locust process has its own sessions.
"""

import json
import os
import random
import uuid
from pathlib import Path

from gevent.lock import Semaphore
from locust import FastHttpUser, events, task
from locust.contrib.fasthttp import FastHttpSession
from locust.event import EventHook

AIRLINE = Path(__file__).parents[2] / "examples" / "airline.json"
SHOPPERS_AT_ONCE = 1000
HOLD_SHARE = 0.3
HOLD_SECONDS = 600
CANCEL_SHARE = 0.05

_KEY = os.environ.get("BIDPRICE_API_KEY")
HEADERS = {"Authorization": f"Bearer {_KEY}"} if _KEY else {}


@events.init_command_line_parser.add_listener
def add_options(parser):
    parser.add_argument("--definition", default=str(AIRLINE), help="The session to sell, as a JSON file")
    parser.add_argument("--sessions", type=int, default=4, help="How many sell at the same time")


class Sales:
    """The sessions under test. Its own requests stay out of the statistics."""

    def __init__(self, environment):
        options = environment.parsed_options
        self._definition = json.loads(Path(options.definition).read_bytes())
        self.mode = self._definition["mode"]
        host = environment.host or Shopper.host
        self._client = FastHttpSession(host, EventHook(), user=None, headers=HEADERS)
        self._opened = []
        self._unfinished = set()
        self._lock = Semaphore()
        self._selling = [(None, []) for _ in range(options.sessions)]

    def next_shopper(self):
        """A session's path, and a request sampled from its forecast."""
        slot = random.randrange(len(self._selling))
        with self._lock:
            path, shoppers = self._selling[slot]
            if not shoppers:
                # A full sample means that the horizon goes on.
                path = path if path in self._unfinished else self._open()
                shoppers = self._sample(path)
            self._selling[slot] = path, shoppers
            return path, shoppers.pop()

    def delete(self):
        for path in self._opened:
            self._call("POST", f"{path}/close")
            self._call("DELETE", path)

    def _open(self):
        name = f"locust-{uuid.uuid4().hex[:12]}"
        self._call("POST", "/v1/sessions", json=self._definition | {"id": name})
        self._opened.append(f"/v1/sessions/{name}")
        return self._opened[-1]

    def _sample(self, path):
        query = f"count={SHOPPERS_AT_ONCE}&seed={random.randrange(2**31)}"
        shoppers = self._call("GET", f"{path}/sampled-requests?{query}").json()["items"]
        (self._unfinished.add if len(shoppers) == SHOPPERS_AT_ONCE else self._unfinished.discard)(path)
        return shoppers[::-1]

    def _call(self, method, path, **options):
        response = self._client.request(method, path, **options)
        if not 200 <= response.status_code < 300:
            raise RuntimeError(f"{method} {path} failed: {response.text or response.error}")
        return response


@events.test_start.add_listener
def prepare(environment, **_):
    environment.sales = Sales(environment)


@events.test_stop.add_listener
def tidy(environment, **_):
    environment.sales.delete()


class Shopper(FastHttpUser):
    host = "http://127.0.0.1:8000"
    default_headers = HEADERS

    @task
    def shop(self):
        sales = self.environment.sales
        path, shopper = sales.next_shopper()
        # No period: parallel shoppers overtake each other, and a period already past is refused.
        query = {"product": shopper["product"], "at": shopper["at"]}
        if sales.mode == "accept":
            query["value"] = shopper["value"]
        if random.random() < HOLD_SHARE:
            query["hold_seconds"] = HOLD_SECONDS
        answer = self._post("query", f"{path}/queries", query)
        if answer is None or answer["status"] == "rejected":
            return
        path, status = f"{path}/queries/{answer['id']}", answer["status"]
        buys = answer["total"] <= shopper["value"]
        if buys and status != "booked" and not self._post("confirm", f"{path}/confirm"):
            return
        if random.random() < CANCEL_SHARE if buys else status == "held":
            self._post("cancel", f"{path}/cancel")

    def _post(self, name, path, body=None):
        """The answer, or None if it was refused."""
        headers = {"Idempotency-Key": str(uuid.uuid4())}
        with self.client.post(path, name=name, json=body, headers=headers, catch_response=True) as response:
            # An offer that was not held may have been sold to someone else, which is no failure.
            if response.status_code == 409 and response.json()["code"] == "no_capacity":
                response.success()
            return response.json() if 200 <= response.status_code < 300 else None
