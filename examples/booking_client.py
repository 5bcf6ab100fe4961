"""A booking system in miniature: search, hold, pay, confirm and change, with retries that never book twice.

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
from urllib.parse import quote, urlencode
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
        self.problem = problem


class Bidprice:
    def __init__(self, url, api_key=None):
        self._url = url.rstrip("/")
        self._headers = {"Content-Type": "application/json"}
        if api_key:
            self._headers["Authorization"] = f"Bearer {api_key}"
        # The service is on your own network, so a proxy set for the internet is not the way to it.
        self._open = build_opener(ProxyHandler({})).open

    def get(self, path, **parameters):
        return self._send(Request(f"{self._url}{quote(path)}?{urlencode(parameters)}", headers=self._headers))

    def post(self, path, body=None):
        # One key for all attempts: if an answer was lost on the way, the retry gets that same answer.
        headers = self._headers | {"Idempotency-Key": str(uuid.uuid4())}
        return self._send(Request(self._url + quote(path), json.dumps(body or {}).encode(), headers))

    def _send(self, request):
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


def book(service, items, pay):
    """The order, booked whole, or None. `pay` takes the total, and says whether the customer paid it."""
    order = service.post("/v1/orders", {"queries": items, "hold_seconds": HOLD_SECONDS})
    if order["decision"] == "reject":
        return None
    if not pay(order["total"]):
        service.post(f"/v1/orders/{order['id']}/cancel")
        return None
    # Refused with `query_expired` if paying took longer than the hold; the payment must then be refunded.
    return service.post(f"/v1/orders/{order['id']}/confirm")


def change(service, booking, amendment, agree):
    """The booking as changed, or None. `agree` says whether the customer will pay a higher total."""
    path = f"/v1/sessions/{booking['session']}/queries/{booking['id']}/amend"
    try:
        return service.post(path, amendment)
    except Refused as refusal:
        total = refusal.problem.get("required_total")
        if total is None:
            raise
    return service.post(path, amendment | {"value": total}) if agree(total) else None


def news(service, session, cursor="0"):
    """The ledger's entries after `cursor`, and the cursor to come back with."""
    entries = []
    while True:
        page = service.get(f"/v1/sessions/{session}/ledger", cursor=cursor)
        entries, cursor = entries + page["items"], page["resume"]
        if page["next"] is None:
            return entries, cursor


def main(url="http://127.0.0.1:8000"):
    service = Bidprice(url, os.environ.get("BIDPRICE_API_KEY"))
    session = service.post("/v1/sessions", CONCERT)["id"]
    print(f"Opened the session {session}.")
    seat = {"session": session, "product": "seat"}

    # A search sets no seat aside. Checkout asks again, with a hold.
    [terms] = service.post("/v1/availability", {"items": [seat]})["items"]
    print(f"Quoted {terms['price']:.2f} for a seat.")
    [booking] = book(service, [seat | {"quantity": 2}], pay=lambda total: total <= 200)["results"]
    print(f"Held and booked {booking['quantity']} seats for {booking['total']:.2f} as {booking['id']}.")
    booking = change(service, booking, {"quantity": 3, "value": 200}, agree=lambda total: total <= 300)
    print(f"Changed to {booking['quantity']} seats for {booking['total']:.2f}.")

    _, cursor = news(service, session)
    sale = {"product": "seat", "total": 70, "reference": "BOX-OFFICE-1"}
    [sold] = service.post(f"/v1/sessions/{session}/bookings", {"bookings": [sale]})["results"]
    service.post(f"/v1/sessions/{session}/queries/{sold['id']}/cancel", {"no_show": True, "fee": 70})
    entries, cursor = news(service, session, cursor)
    print(f"New in the ledger: {', '.join(entry['kind'] for entry in entries)}.")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except (Refused, ConnectionError) as error:
        sys.exit(str(error))
