import json
import time

import pytest
from sqlalchemy import select

from app.api.http.routing import Operation
from app.store import api_keys, tables
from app.store.api_keys import Role
from tests.support.definitions import first_come
from tests.support.service import SALE, expect, problem, running_api


def bearer(api, role):
    service = api.app.state.service
    key_id, secret = api_keys.create_key(service.database, "test", role, service.clock())
    api.get("/readyz")
    return key_id, {"Authorization": f"Bearer {secret}"}


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "shop.example"},
        {"Host": "127.0.0.1.shop.example"},
        {"Host": "0.0.0.0:8000"},
        {"Origin": "https://shop.example"},
        {"Origin": "http://127.0.0.1:3000"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"X-Forwarded-For": "203.0.113.9"},
        {"X-Forwarded-Proto": "https"},
        {"X-Real-IP": "203.0.113.9"},
        {"CF-Connecting-IP": "203.0.113.9"},
        {"Via": "1.1 proxy"},
    ],
)
def test_without_a_key_a_page_or_proxy_from_elsewhere_is_refused(api, headers):
    api.open(first_come(1))
    problem(api.post(f"{SALE}/close", headers=headers), 403)
    problem(api.get(SALE, headers=headers), 403)
    assert api.read()["status"] == "open"


@pytest.mark.parametrize("host", ["localhost:8000", "127.0.0.1:8000", "[::1]:8000"])
def test_without_a_key_the_services_own_pages_are_served(api, host):
    expect(api.get("/v1/sessions", headers={"Host": host, "Origin": f"http://{host}"}), 200)


@pytest.mark.parametrize("declared", ["text/plain", "application/x-www-form-urlencoded", None])
def test_a_body_must_be_declared_as_json(api, declared):
    headers = {"Content-Type": declared} if declared else {}
    problem(api.post("/v1/sessions", content=json.dumps(first_come(1)), headers=headers), 415)


def test_another_machine_is_served_only_once_there_is_a_key(sqlite_url, clock):
    with running_api(sqlite_url, clock, peer="203.0.113.9") as api:
        assert problem(api.get("/v1/sessions"), 403)["code"] == "loopback_only"
        problem(api.get("/metrics"), 403)
        expect(api.get("/healthz"), 200)
        expect(api.get("/v1/sessions", headers=bearer(api, Role.READ)[1] | {"Host": "shop.example"}), 200)


def test_every_route_needs_a_key_and_the_role_it_documents(api):
    keys = {role: bearer(api, role)[1] for role in Role}
    needed = {}
    for route in api.app.routes:
        if isinstance(route, Operation):
            [method], url = (
                route.methods,
                route.path_format.format_map(dict.fromkeys(route.param_convertors, "x")),
            )
            refused = api.request(method, url)
            assert (refused.status_code, refused.headers["www-authenticate"]) == (401, "Bearer")
            allowed = [
                role for role in Role if api.request(method, url, headers=keys[role]).status_code != 403
            ]
            assert allowed == [role for role in Role if role >= route.role]
            needed[route.name] = allowed[0]
    assert {name for name, role in needed.items() if role is Role.SELL} == {
        "create_query",
        "create_queries",
        "confirm_query",
        "cancel_query",
        "amend_query",
        "record_bookings",
        "create_order",
        "confirm_order",
        "cancel_order",
    }
    changing = {
        "create_session",
        "update_session",
        "update_resource",
        "put_product",
        "close_session",
        "delete_session",
    }
    assert {needed[name] for name in changing} == {Role.ADMIN}
    assert (api.get("/metrics").status_code, api.get("/metrics", headers=keys[Role.READ]).status_code) == (
        401,
        200,
    )


def test_a_key_is_stored_hashed_and_revoking_the_last_opens_no_door(stored_api, clock):
    key_id, headers = bearer(stored_api, Role.ADMIN)
    database = stored_api.app.state.service.database
    with database.read() as connection:
        assert headers["Authorization"][-64:] not in str(connection.execute(select(tables.api_keys)).all())
    expect(stored_api.get("/v1/sessions", headers=headers), 200)
    api_keys.revoke_key(database, key_id, clock())
    time.sleep(api_keys.FRESH_SECONDS)
    assert problem(stored_api.get("/v1/sessions", headers=headers), 401)["code"] == "key_unknown"
    assert problem(stored_api.get("/v1/sessions"), 401)["code"] == "key_required"


def test_a_request_id_is_kept_if_it_is_plain(api):
    assert api.get("/healthz", headers={"X-Request-ID": "trace-7"}).headers["x-request-id"] == "trace-7"
    assert "<" not in api.get("/nothing", headers={"X-Request-ID": "<b>"}).headers["x-request-id"]
