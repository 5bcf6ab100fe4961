"""Sending a recorded request, and comparing its answer with the recorded one."""

import csv
import math

_HEADERS = ("content-type", "location")
# Wording and advice for people, which are not public, and the solver's own rounding.
_FREE = {"explanation", "title", "assumptions", "warnings", "duality_gap"}


def send(api, request, secret):
    headers = {"Authorization": f"Bearer {secret}"}
    if request.get("key"):
        headers["Idempotency-Key"] = request["key"]
    return api.request(request["method"], request["path"], json=request.get("body"), headers=headers)


def answer_of(response):
    headers = {name: response.headers[name] for name in _HEADERS if name in response.headers}
    if headers.get("content-type", "").startswith("text/csv"):
        body = list(csv.DictReader(response.text.splitlines()))
    else:
        body = response.json() if response.content else None
    return {"status": response.status_code, "headers": headers, "body": body}


def differences(recorded, given, at=""):
    """Where `given` departs from `recorded`. It may have more fields."""
    if isinstance(recorded, dict) and isinstance(given, dict):
        for name, value in recorded.items():
            if name not in given:
                yield f"{at}/{name} is gone"
            elif name not in _FREE and not (name == "detail" and isinstance(value, str)):
                yield from differences(value, given[name], f"{at}/{name}")
    elif isinstance(recorded, list) and isinstance(given, list) and len(recorded) == len(given):
        for index, pair in enumerate(zip(recorded, given, strict=True)):
            yield from differences(*pair, f"{at}/{index}")
    elif isinstance(recorded, float) and isinstance(given, float):
        if not math.isclose(recorded, given, rel_tol=1e-6, abs_tol=1e-6):
            yield f"{at} was {recorded}, and is {given}"
    elif recorded != given:
        yield f"{at} was {recorded!r}, and is {given!r}"
