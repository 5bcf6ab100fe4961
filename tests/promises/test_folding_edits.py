"""Migration 0005 folds the product edits that release 0.2.0 stored into their definitions."""

import json

import pytest
from sqlalchemy import inspect

from app.store.databases.schema import migrate
from tests.promises import releases
from tests.support.databases import opened, run_sql

LARGE = "(SELECT key FROM sessions WHERE id = 'large')"


@pytest.fixture
def released(database_url):
    releases.restore("0.2.0", database_url)
    return database_url


def bodies(url):
    rows = run_sql(url, "SELECT id, body FROM sessions JOIN definitions ON session_key = key")
    return {name: body for name, body in rows if name}


def upgrade(url):
    with opened(url) as database:
        migrate(database)
        with database.read() as connection:
            assert not inspect(connection).has_table("product_edits")


def test_an_edited_product_keeps_its_place_and_an_added_one_comes_last(released):
    before = bodies(released)
    expected = json.loads(before.pop("large"))
    edits = run_sql(released, "SELECT product FROM product_edits ORDER BY number")
    closed, _overwritten, added, edited_again = (json.loads(text) for (text,) in edits)
    expected["products"][3], expected["products"][500] = closed, edited_again
    expected["products"].append(added)
    upgrade(released)
    after = bodies(released)
    assert json.loads(after.pop("large")) == expected
    assert after == before
    assert run_sql(released, f"SELECT format FROM definition_packs WHERE session_key = {LARGE}") == []


def test_edits_that_a_later_definition_has_outdated_are_dropped(released):
    run_sql(released, "UPDATE sessions SET definition_digest = 'written by 0.1.0' WHERE id = 'large'")
    before = bodies(released)
    upgrade(released)
    assert bodies(released) == before


def test_the_edits_of_a_half_purged_session_do_not_stop_the_upgrade(released):
    run_sql(
        released,
        f"DELETE FROM definitions WHERE session_key = {LARGE}",
        "UPDATE sessions SET id = NULL WHERE id = 'large'",
    )
    before = bodies(released)
    upgrade(released)
    assert bodies(released) == before
