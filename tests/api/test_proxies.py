"""Behind a proxy: who is served without a key, and paths under a prefix."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import urljoin

import httpx
import pytest

from app.api.security import local
from app.store.api_keys import Role, create_key
from tests.support.databases import opened
from tests.support.definitions import first_come
from tests.support.listening import Wire, head, listening
from tests.support.server import free_port, wait_until
from tests.support.service import SALE, expect, problem, running_api


@pytest.fixture
def nginx(tmp_path):
    """Gives a client of an nginx on loopback that has this `location` block."""
    program = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("nginx is not installed")

    @contextmanager
    def running(location):
        port = free_port()
        folders = "".join(
            f"{kind}_temp_path {tmp_path}/{kind};"
            for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        (tmp_path / "nginx.conf").write_text(
            f"daemon off; master_process off; pid {tmp_path}/pid; error_log stderr; events {{}}"
            f"http {{ access_log off; {folders} server {{ listen 127.0.0.1:{port}; {location} }} }}"
        )
        with (
            subprocess.Popen([program, "-e", "stderr", "-c", tmp_path / "nginx.conf"]) as process,
            httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as client,
        ):
            try:
                wait_until((tmp_path / "pid").exists)
                yield client
            finally:
                process.terminate()

    return running


def admin(database_url, clock):
    with opened(database_url) as database:
        return {"Authorization": f"Bearer {create_key(database, '', Role.ADMIN, clock())[1]}"}


def test_without_a_key_a_plain_nginx_lets_nobody_in(sqlite_url, clock, nginx):
    with (
        listening(sqlite_url) as direct,
        nginx(f"location / {{ proxy_http_version 1.0; proxy_pass {direct.base_url}; }}") as proxied,
    ):
        assert problem(proxied.post("/v1/sessions", json=first_come(1)), 403)["code"] == "loopback_only"
        expect(proxied.get("/healthz"), 200)
        expect(direct.post("/v1/sessions", json=first_come(1)), 201)
        key = admin(sqlite_url, clock)
        direct.get("/readyz")
        expect(proxied.get(SALE, headers=key), 200)


@pytest.mark.parametrize(
    ("settings", "status"), [({}, 200), ({"host": "0.0.0.0"}, 403), ({"root_path": "/revenue"}, 403)]
)
def test_a_service_set_up_for_other_machines_serves_no_other_user(sqlite_url, monkeypatch, settings, status):
    with listening(sqlite_url, **settings) as client:
        expect(client.get("/v1/sessions"), 200)
        monkeypatch.setattr(local, "socket_owners", lambda *_: {os.geteuid() + 1})
        expect(client.get("/v1/sessions"), status)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells")
def test_the_user_at_the_other_end_is_found(sqlite_url):
    with listening(sqlite_url) as client, Wire(client) as wire:
        wire.sendall(head("GET", "/healthz"))
        wire.answer()
        assert local.socket_owners(wire.getsockname()[1], client.base_url.port) == {os.geteuid()}
        assert local.socket_owners(wire.getsockname()[1], 1) == set()


@pytest.mark.parametrize(
    ("settings", "directives"),
    [
        ({"root_path": "/revenue"}, "proxy_pass {}/;"),
        ({"root_path": "/revenue/"}, "proxy_pass {};"),
        ({}, "proxy_pass {}/; proxy_set_header X-Forwarded-Prefix /revenue;"),
    ],
    ids=["taken off", "left on", "by header"],
)
def test_under_a_prefix_locations_lead_through_the_proxy(sqlite_url, clock, nginx, settings, directives):
    with (
        listening(sqlite_url, **settings) as direct,
        nginx(f"location /revenue/ {{ {directives.format(direct.base_url)} }}") as proxied,
    ):
        direct.headers = proxied.headers = admin(sqlite_url, clock) | {"Idempotency-Key": "k"}
        direct.get("/readyz")
        session = proxied.post("/revenue/v1/sessions", json=first_come(1)).headers["location"]
        assert session == f"/revenue{SALE}"
        query = {"product": "seat", "value": 1}
        for _ in range(2):
            booking = proxied.post(f"{session}/queries", json=query)
            assert expect(proxied.get(booking.headers["location"]), 200) == booking.json()
        assert expect(direct.post(f"{SALE}/queries", json=query), 201) == booking.json()
        assert proxied.get("/revenue/openapi.json").json()["servers"] == [{"url": "/revenue"}]


def test_the_docs_work_under_a_prefix_that_nobody_told_of(sqlite_url, nginx):
    with (
        listening(sqlite_url) as direct,
        nginx(f"location /revenue/ {{ proxy_buffering off; proxy_pass {direct.base_url}/; }}") as proxied,
    ):
        addresses = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", proxied.get("/revenue/docs").text)
        *assets, document = (proxied.get(urljoin("/revenue/docs", address)) for address in addresses)
        assert [asset.status_code for asset in assets] == [200] * 3
        assert urljoin(document.url.path, document.json()["servers"][0]["url"]) == "/revenue/"


@pytest.mark.parametrize("forged", ["//shop.example", "https://shop.example", "/a/../b", "/a b", "/\\shop"])
def test_a_prefix_that_is_no_plain_path_is_ignored(api, forged):
    assert "servers" not in api.get("/openapi.json", headers={"X-Forwarded-Prefix": forged}).json()


def test_a_prefix_may_be_spelled_like_one_of_our_paths(sqlite_url, clock):
    with running_api(sqlite_url, clock, root_path="/v1") as api:
        assert api.post("/v1/sessions", json=first_come(1)).headers["location"] == f"/v1{SALE}"
        expect(api.get(f"/v1{SALE}"), 200)


def test_the_bare_prefix_leads_to_the_console(sqlite_url, clock):
    with running_api(sqlite_url, clock, root_path="/revenue") as api:
        page = api.get("/revenue")
        assert (page.status_code, page.url.path) == (200, "/revenue/")
