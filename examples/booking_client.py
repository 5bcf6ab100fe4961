"""A booking system in miniature: quote, hold, pay and confirm, with retries that never book twice.

    python examples/booking_client.py [URL]

It opens a session of its own. If the service has keys, put an admin key in BIDPRICE_API_KEY.
"""

import json
import os
import sys
import time
import uuid
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import ProxyHandler, Request, build_opener

ATTEMPTS = 8
TIMEOUT_SECONDS = 10
HOLD_SECONDS = 600

CONCERT = {
    "mode": "price",
    "currency": "EUR",
    "horizon": {"periods": 1000},
    "resources": [{"id": "stalls", "capacity": 200}],
    "products": [
        {
            "id": "seat",
            "uses": {"stalls": 1},
            "probability": 1.0,
            "value": {"kind": "uniform", "low": 0, "high": 100},
        }
    ],
}


class Refused(Exception):
    """The service said no, and nothing changed. Branch on `code`."""

    def __init__(self, problem):
        super().__init__(problem["detail"])
        self.code = problem["code"]


class Bidprice:
    def __init__(self, url, api_key=None):
        self._url = url.rstrip("/")
        self._headers = {"Content-Type": "application/json"}
        if api_key:
            self._headers["Authorization"] = f"Bearer {api_key}"
        # The service is on your own network, so a proxy set for the internet is not the way to it.
        self._open = build_opener(ProxyHandler({})).open

    def post(self, path, body=None):
        # One key for all attempts: if an answer was lost on the way, the retry gets that same answer.
        headers = self._headers | {"Idempotency-Key": str(uuid.uuid4())}
        request = Request(self._url + quote(path), json.dumps(body or {}).encode(), headers)
        for attempt in range(ATTEMPTS):
            pause = 0.05 * 2**attempt
            try:
                with self._open(request, timeout=TIMEOUT_SECONDS) as answer:
                    return json.load(answer)
            except HTTPError as error:
                with error:
                    if error.code < 500:
                        raise Refused(json.load(error)) from None
                failure, pause = error, max(pause, float(error.headers.get("Retry-After", 0)))
            except (OSError, HTTPException) as error:
                failure = error
            time.sleep(pause)
        raise ConnectionError(f"{self._url} gave no answer in {ATTEMPTS} attempts: {failure}")


def book(service, session, product, quantity, pay):
    """The booking, or None. `pay` takes the total, and says whether the customer paid it."""
    queries = f"/v1/sessions/{session}/queries"
    offer = service.post(queries, {"product": product, "quantity": quantity, "hold_seconds": HOLD_SECONDS})
    if offer["decision"] == "reject":
        return None
    if not pay(offer["total"]):
        service.post(f"{queries}/{offer['id']}/cancel")
        return None
    # Refused with `query_expired` if paying took longer than the hold; the payment must then be refunded.
    return service.post(f"{queries}/{offer['id']}/confirm")


def main(url="http://127.0.0.1:8000"):
    service = Bidprice(url, os.environ.get("BIDPRICE_API_KEY"))
    session = service.post("/v1/sessions", CONCERT)["id"]
    print(f"Opened the session {session}.")
    # A shopper's quote sets no seat aside. Checkout asks again, with a hold.
    offer = service.post(f"/v1/sessions/{session}/queries", {"product": "seat"})
    print(f"Quoted {offer['price']:.2f} for a seat.")
    booking = book(service, session, "seat", 2, pay=lambda total: total <= 200)
    print(f"Held and booked {booking['quantity']} seats for {booking['total']:.2f} as {booking['id']}.")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except (Refused, ConnectionError) as error:
        sys.exit(str(error))
