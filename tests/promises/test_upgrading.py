"""Taking over a database of release 0.1.0, while replicas of that release may still be selling."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import inspect

from app.store.databases.schema import migrate, require_tables
from tests.promises import releases
from tests.support.databases import opened, run_sql


@pytest.fixture
def released(database_url):
    releases.restore("0.1.0", database_url)
    return database_url


def upgrade(url):
    with opened(url) as database:
        require_tables(database)
        migrate(database)


def columns(url):
    with opened(url) as database, database.read() as connection:
        found = inspect(connection).get_multi_columns()
    return {
        table: {each["name"]: (str(each["type"]), each["nullable"]) for each in its_columns}
        for (_, table), its_columns in found.items()
    }


def test_the_release_can_still_write_its_rows(released):
    """On PostgreSQL it writes NULL into every column that it does not know, whatever the default."""
    before = columns(released)
    upgrade(released)
    after = columns(released)
    for table, known in before.items():
        assert known.items() <= after[table].items()
        assert [
            name for name, (_, nullable) in after[table].items() if name not in known and not nullable
        ] == []


def test_the_release_is_left_a_revision_at_which_it_refuses_to_start(released):
    upgrade(released)
    assert run_sql(released, "SELECT * FROM alembic_version") == [("see_bidprice_version",)]
    run_sql(released, "DROP TABLE alembic_version")
    upgrade(released)
    assert run_sql(released, "SELECT count(*) FROM sessions") == [(8,)]


@pytest.mark.parametrize("revision", ["0001", "3f2a9c1d"])
def test_a_revision_that_may_be_another_programs_is_left_alone(released, revision):
    run_sql(
        released, "CREATE TABLE guests (name text)", f"UPDATE alembic_version SET version_num = '{revision}'"
    )
    upgrade(released)
    assert run_sql(released, "SELECT * FROM alembic_version") == [(revision,)]
    assert run_sql(released, "SELECT count(*) FROM sessions") == [(8,)]


def test_replicas_may_upgrade_at_the_same_moment(released):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(upgrade, 4 * [released]))
    assert run_sql(released, "SELECT count(*) FROM bidprice_version") == [(1,)]
