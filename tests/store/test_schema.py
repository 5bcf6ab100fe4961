from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from app.store import tables
from app.store.databases.schema import VERSION_TABLE, migrate, require_tables
from app.store.errors import UnusableDatabase
from tests.support.databases import opened, run_sql
from tests.support.server import free_port


def test_the_migrations_build_the_tables_that_the_code_uses(database_url):
    with opened(database_url) as database:
        migrate(database)
        migrate(database)
        with database.read() as connection:
            context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
            assert compare_metadata(context, tables.metadata) == []


def test_replicas_may_migrate_at_the_same_moment(database_url):
    def start(_):
        with opened(database_url) as database:
            migrate(database)
            with database.read() as connection:
                return connection.exec_driver_sql("SELECT count(*) FROM bidprice_version").scalar()

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(start, range(6))) == [1] * 6


def test_a_database_from_a_later_release_is_left_alone(database_url):
    with opened(database_url) as database:
        migrate(database)
        with database.write() as connection:
            connection.exec_driver_sql("UPDATE bidprice_version SET version_num = '9999'")
        with pytest.raises(UnusableDatabase, match="later release"):
            migrate(database)


@pytest.mark.parametrize("revision", ["0001", "3f2a9c1d"])
def test_another_programs_migrations_neither_stop_ours_nor_are_touched(database_url, revision):
    run_sql(
        database_url,
        "CREATE TABLE alembic_version (version_num varchar(32) PRIMARY KEY)",
        f"INSERT INTO alembic_version VALUES ('{revision}')",
    )
    with opened(database_url) as database:
        with pytest.raises(UnusableDatabase, match="never been used"):
            require_tables(database)
        migrate(database)
        migrate(database)
    assert run_sql(database_url, "SELECT count(*) FROM sessions") == [(0,)]
    assert run_sql(database_url, "SELECT * FROM alembic_version") == [(revision,)]


def test_another_programs_table_of_one_of_our_names_is_pointed_out(database_url):
    run_sql(database_url, "CREATE TABLE sessions (cookie text)")
    with opened(database_url) as database, pytest.raises(UnusableDatabase, match="tables named sessions"):
        migrate(database)


def test_sqlite_commits_are_durable(sqlite_url):
    with opened(sqlite_url) as database:
        migrate(database)
        with database.read() as connection:
            names = ("journal_mode", "synchronous", "foreign_keys")
            assert [connection.exec_driver_sql(f"PRAGMA {name}").scalar() for name in names] == ["wal", 2, 1]


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("nonsense", "not a SQLAlchemy URL"),
        ("sqlite://", "plain file"),
        ("mysql://localhost/x", "not supported"),
    ],
)
def test_an_unusable_url_is_explained(url, cause):
    with pytest.raises(UnusableDatabase, match=cause), opened(url):
        pass


def test_a_failure_to_connect_does_not_show_the_password():
    with opened(f"postgres://user:s3cret@127.0.0.1:{free_port()}/x") as database:
        with pytest.raises(UnusableDatabase, match="cannot use") as failure:
            migrate(database)
        assert "s3cret" not in str(failure.value)
