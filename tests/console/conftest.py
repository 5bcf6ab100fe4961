"""Headless Chromium against a live server. BIDPRICE_TEST_BROWSER names one that is not on PATH."""

import os
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.console.steps import session_path
from tests.support.server import Server

BROWSER_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
# Only a failure waits this long; a busy machine may need much of it.
PATIENCE_MS = 90_000


@pytest.fixture(scope="session")
def browser_path():
    chosen = os.environ.get("BIDPRICE_TEST_BROWSER")
    found = next(filter(None, map(shutil.which, [chosen] if chosen else BROWSER_NAMES)), None)
    if found is None:
        give_up = pytest.fail if chosen or os.environ.get("CI") else pytest.skip
        give_up("the browser tests need Chromium: put it on PATH, or name it in BIDPRICE_TEST_BROWSER")
    return found


# Not for the whole run: Playwright keeps an event loop going, under which no other test could start one.
@pytest.fixture(scope="module")
def browser(browser_path):
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=browser_path, args=["--disable-gpu"])


@pytest.fixture(scope="session")
def server(browser_path, tmp_path_factory):
    with Server(f"sqlite:///{tmp_path_factory.mktemp('console') / 'bidprice.db'}") as running:
        yield running


@pytest.fixture
def service(server):
    """A client of the server that raises on any refusal. It leaves no session behind."""
    with server.client(event_hooks={"response": [lambda response: response.raise_for_status()]}) as client:
        yield client
        for session in client.get("/v1/sessions").json()["items"]:
            path = session_path(session["id"])
            if session["status"] == "open":
                client.post(f"{path}/close")
            client.delete(path)


@pytest.fixture
def expected_failures():
    """A test adds the statuses, or network errors, that it brings about on purpose."""
    return set()


@pytest.fixture
def page(browser, server, service, expected_failures):
    """Fails its test on a script's error, an unexpected failed request, or a request to another origin."""
    faults = []

    def check_message(message):
        failure = re.match(r"Failed to load resource: (?:.* status of (\d+)|net::(\w+))", message.text)
        is_expected = failure and (failure[2] or int(failure[1])) in expected_failures
        if message.type == "error" and not is_expected:
            faults.append(f"{message.text} at {message.location['url']}")

    def check_request(request):
        if not request.url.startswith((f"{server.url}/", f"blob:{server.url}/", "data:")):
            faults.append(f"a request to {request.url}")

    with browser.new_context(base_url=server.url, timezone_id="Europe/Lisbon", has_touch=True) as context:
        context.set_default_timeout(PATIENCE_MS)
        opened = context.new_page()
        opened.on("console", check_message)
        opened.on("pageerror", lambda error: faults.append(error.stack))
        opened.on("request", check_request)
        yield opened
    assert faults == []
