"""Schemathesis sends what the OpenAPI document allows, and what it forbids, to sessions that exist."""

from contextlib import closing

import pytest
import requests
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from tests.forecast.samples import as_csv
from tests.live.callers import Caller
from tests.live.databases import differences, session_id
from tests.support.definitions import one_leg
from tests.support.rolling import day, past

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
    checks.negative_data_rejection,
]
EXAMPLES = 10
KNOWN = {"query_id": "q1", "resource_id": "leg", "product_id": "seat", "name": "airline"}
KNOWN |= {"date": day(1), "edit_id": "1", "import_id": "1", "exclusion_id": "1"}
ROLLING_PATHS = ("/calendar", "/publications", "/price-response")
EDIT = {"from": day(0), "to": day(3), "floor": 50}
# Random bytes are no booking history or rate sheet, the session does not roll, and an open session cannot
# be deleted.
ALWAYS_REFUSED = {
    "POST /v1/imports",
    "POST /v1/sessions/{session_id}/imports",
    "GET /v1/sessions/{session_id}/imports",
    "POST /v1/sessions/{session_id}/imports/{import_id}/undo",
    "POST /v1/sessions/{session_id}/exclusions",
    "GET /v1/sessions/{session_id}/exclusions",
    "DELETE /v1/sessions/{session_id}/exclusions/{exclusion_id}",
    "POST /v1/sessions/{session_id}/refresh",
    "POST /v1/sessions/{session_id}/types",
    "PUT /v1/sessions/{session_id}/calendar/base-rates",
    "POST /v1/backtests",
    "POST /v1/forecasts",
    "POST /v1/inspections",
    "DELETE /v1/sessions/{session_id}",
}


def make_coherent(body, session, is_edit):
    """Tie a valid body's fields to each other and to the session, which a schema cannot do."""
    if "products" in body:
        drawn = body["products"][0]["value"]
        body |= one_leg(
            body["resources"][0]["capacity"],
            product={"value": drawn},
            mode=body.get("mode", "accept"),
            id=None,
        )
    listed = [each for name in ("queries", "bookings", "items") for each in body.get(name, [])]
    for query in [body] if "product" in body else listed:
        query |= {"product": "seat", "at": None}
        if "session" in query:
            query |= {"session": session, "period": None, "value": query.get("value") or 1}
    if "from" in body:
        body |= {"from": EDIT["from"], "to": EDIT["to"]}
        body |= {"type": None, "closed": body.get("closed") or False} if is_edit else {}
    if body.get("paths"):
        # Otherwise a simulation may take its half a minute.
        body["paths"] = min(body["paths"], 5)


def open_rolling(server, http):
    """The session and its publication."""
    options = {"capacity": 4, "days_ahead": 10, "as_of": day(0)}
    opened = http.post(f"{server.url}/v1/imports", as_csv(past()), params=options)
    sale = f"/v1/sessions/{opened.json()['id']}"
    http.patch(f"{server.url}{sale}/calendar", json=EDIT).raise_for_status()
    return sale, {"publication_id": http.post(f"{server.url}{sale}/publications", json={}).json()["id"]}


def open_with_holds(server, caller, http):
    """The session and its order."""
    sale = caller.open(one_leg(10, periods=20, policy={"name": "decomposition"}))
    caller.ask(sale, value=500, quantity=3, hold_seconds=3600)
    order = {
        "queries": [{"session": session_id(sale), "product": "seat", "value": 500}],
        "hold_seconds": 3600,
    }
    return sale, {"order_id": http.post(f"{server.url}/v1/orders", json=order).json()["id"]}


def fuzz(operation, mode, known, http):
    """The statuses that were answered."""
    statuses = set()

    @seed(1)
    @settings(
        max_examples=EXAMPLES,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(operation.as_strategy(generation_mode=mode))
    def send(case):
        case.path_parameters = {name: known[name] for name in case.path_parameters or {}}
        if mode is GenerationMode.POSITIVE and isinstance(case.body, dict):
            make_coherent(case.body, known["session_id"], operation.path.endswith("/calendar"))
        statuses.add(case.call_and_validate(session=http, checks=CHECKS, timeout=120).status_code)

    send()
    return statuses


@pytest.mark.parametrize("server", ["postgresql"], indirect=True)
def test_every_answer_is_as_documented_and_leaves_the_session_sound(server):
    with closing(Caller(server)) as caller, requests.Session() as http:
        http.trust_env = False
        schema = schemathesis.openapi.from_dict(caller.read("/openapi.json"))
        schema.config.update(base_url=server.url)
        never_served = set()
        for operation in (result.ok() for result in schema.get_all_operations()):
            if any(each in operation.path for each in ROLLING_PATHS):
                sale, ids = open_rolling(server, http)
            else:
                sale, ids = open_with_holds(server, caller, http)
            known = KNOWN | ids | {"session_id": session_id(sale)}
            if operation.path.endswith("/export"):
                known["name"] = "hotel"
            if min(fuzz(operation, GenerationMode.POSITIVE, known, http)) >= 300:
                never_served.add(operation.label)
            if any([*operation.query, *operation.headers, *operation.body]):
                fuzz(operation, GenerationMode.NEGATIVE, known, http)
            # A long simulation may have outlasted the idle connection.
            caller.close()
            caller.read(f"{sale}/bid-prices")
            assert differences(server, sale) == [], operation.label
    assert never_served <= ALWAYS_REFUSED
