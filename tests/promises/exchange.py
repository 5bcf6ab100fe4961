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
    if "files" in request:
        return api.request(request["method"], request["path"], files=request["files"], headers=headers)
    return api.request(request["method"], request["path"], json=request.get("body"), headers=headers)


def answer_of(response):
    headers = {name: response.headers[name] for name in _HEADERS if name in response.headers}
    if headers.get("content-type", "").startswith("text/csv"):
        body = list(csv.DictReader(response.text.splitlines()))
    else:
        body = response.json() if response.content else None
    return {"status": response.status_code, "headers": headers, "body": body}


def differences(recorded, given, at=""):
    """Yield the places where `given` departs from `recorded`. It may have more fields."""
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


def changes_of_form(recorded, given, pinned, at=""):
    """Yield the fields that `given` has lost or holds another type in. Any field may become null.

    Values are compared only at the places that match the pattern `pinned`. A list's length counts as its
    field `length`.
    """
    if pinned.search(at):
        yield from differences(recorded, given, at)
    elif isinstance(recorded, dict) and isinstance(given, dict):
        for name, value in recorded.items():
            if name not in given:
                yield f"{at}/{name} is gone"
            # A product's `value` is a distribution, and a learner may choose another kind.
            elif name not in _FREE and not (name == "value" and isinstance(value, dict)):
                yield from changes_of_form(value, given[name], pinned, f"{at}/{name}")
    elif isinstance(recorded, list) and isinstance(given, list):
        yield from changes_of_form(len(recorded), len(given), pinned, f"{at}/length")
        for index, pair in enumerate(zip(recorded, given, strict=False)):
            yield from changes_of_form(*pair, pinned, f"{at}/{index}")
    elif None not in (recorded, given) and _json_type(recorded) is not _json_type(given):
        yield f"{at} was {recorded!r}, and is {given!r}"


def _json_type(value):
    return float if type(value) is int else type(value)
