"""The console behind API keys, on a server of its own."""

import re
from contextlib import closing
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from app.runtime.settings import Settings
from app.store import api_keys
from app.store.api_keys import Role
from app.store.databases.schema import migrate, open_database
from tests.console.steps import button, calendar_tab, field, night, rows, visit, visit_guesthouse
from tests.support.definitions import one_leg
from tests.support.server import Server


@pytest.fixture(scope="module")
def database_url(tmp_path_factory):
    return f"sqlite:///{tmp_path_factory.mktemp('keys') / 'bidprice.db'}"


@pytest.fixture(scope="module")
def keys(database_url):
    with closing(open_database(Settings(database_url=database_url))) as database:
        migrate(database)
        return {role: api_keys.create_key(database, "test", role, datetime.now(UTC))[1] for role in Role}


@pytest.fixture(scope="module")
def server(browser_path, database_url, keys):
    with Server(database_url) as running:
        yield running


@pytest.fixture
def service(service, keys):
    service.headers["Authorization"] = f"Bearer {keys[Role.ADMIN]}"
    return service


@pytest.fixture
def expected_failures():
    return {401}


def enter(page, key):
    field(page, "Key").fill(key)
    button(page, "Use this key").click()


def test_nothing_is_shown_until_a_known_key_is_given(page, service, keys):
    service.post("/v1/sessions", json=one_leg())
    page.goto("/")
    enter(page, "mistyped")
    expect(page.get_by_text("The service does not know that key.")).to_be_visible()
    button(page, "Cancel").click()
    expect(page.get_by_role("alert")).to_contain_text("needs a valid API key")
    expect(rows(page, "Sessions")).to_have_count(0)

    button(page, "Enter a key").click()
    enter(page, keys[Role.READ])
    expect(rows(page, "Sessions")).to_contain_text(["sale"])


def test_a_key_outlasts_a_reload_until_it_is_forgotten(page, service, keys):
    visit(page, service, one_leg(), tab="ledger")
    enter(page, keys[Role.READ])
    expect(page.get_by_text("No queries yet.")).to_be_visible()
    page.reload()
    with page.expect_download() as download:
        button(page, "Export CSV").click()
    assert "product" in download.value.path().read_text()
    assert keys[Role.READ] not in page.url + str(page.context.storage_state())

    button(page, "Change key").click()
    button(page, "Forget the key").click()
    expect(page.get_by_text("No queries yet.")).to_have_count(0)
    expect(page.get_by_role("dialog", name="API key")).to_be_visible()


def test_what_a_role_may_not_do_is_hidden_until_a_key_may(page, service, keys):
    visit(page, service, one_leg(), tab="resources")
    enter(page, keys[Role.SELL])
    expect(button(page, "Play demand")).to_be_visible()
    expect(rows(page, "resources")).to_have_count(1)
    for name in ("Edit capacity of leg", "Close sale"):
        expect(button(page, name)).to_have_count(0)

    button(page, "Change key").click()
    enter(page, keys[Role.READ])
    expect(button(page, "Play demand")).to_have_count(0)
    page.goto("/#/new")
    button(page, "Use another key").click()
    enter(page, keys[Role.ADMIN])
    expect(field(page, "Definition file")).to_be_visible()
    page.go_back()
    expect(button(page, "Edit capacity of leg")).to_be_visible()


def test_a_read_key_sees_the_calendar_and_no_way_to_change_it(page, service, keys):
    visit_guesthouse(page, service)
    enter(page, keys[Role.READ])
    night(page, "7 March").click(modifiers=["Shift"])
    expect(page.get_by_role("dialog", name="7 March 2025")).to_be_visible()
    expect(page.get_by_role("button", name="Edit")).to_have_count(0)
    button(page, "Close").click()
    expect(button(page, "Select dates")).to_have_count(0)
    expect(calendar_tab(page, "Import an export")).to_have_count(0)
    calendar_tab(page, "Publish rates").click()
    expect(page.get_by_role("table", name="changed rates")).to_be_visible()
    expect(button(page, "Download without publishing")).to_be_visible()
    expect(button(page, "Publish")).to_have_count(0)
    calendar_tab(page, "Rate settings").click()
    expect(field(page, "Largest move, in %")).to_be_visible()
    expect(page.get_by_role("button", name=re.compile("Save|Upload|Add a plan"))).to_have_count(0)
