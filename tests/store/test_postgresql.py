"""PostgreSQL as it is found: other defaults and encodings, failovers, lost replicas, later columns."""

import ctypes
import socket
import struct
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.store import tables
from app.store.databases.schema import migrate
from app.store.errors import Unavailable, UnusableDatabase
from tests.promises import releases
from tests.support.databases import opened, run_sql
from tests.support.definitions import by_clock, first_come
from tests.support.postgres import connect
from tests.support.server import wait_until
from tests.support.service import SALE, problem, running_api

LATIN1 = "ENCODING 'LATIN1' TEMPLATE template0"
_SO_ATTACH_FILTER, _BPF_RETURN = 26, 6


@pytest.fixture
def url(postgres):
    return postgres.new_database()


def test_answers_read_back_the_same_whatever_the_servers_defaults(url, clock):
    with connect(url) as connection:
        for setting in ("DateStyle = 'German'", "extra_float_digits = 0", "TimeZone = 'Asia/Kathmandu'"):
            connection.execute(f"ALTER DATABASE {connection.info.dbname} SET {setting}")
    with running_api(f"{url}?client_encoding=latin1", clock) as api:
        api.open(
            by_clock(policy={"name": "first_come"})
            | {"resources": [{"id": "leg", "capacity": 9}, {"id": "東", "capacity": 1}]}
        )
        held = api.ask(value=100.00000000000001, hold_seconds=60, at="2027-03-02T01:02:03.456789Z")
        assert api.read("/queries/q1") == held
        assert api.confirm(held).json()["status"] == "booked"


def test_a_new_database_that_cannot_hold_every_id_is_refused_with_the_remedy(postgres):
    url = postgres.new_database(LATIN1)
    with opened(url) as database, pytest.raises(UnusableDatabase, match=r"LATIN1.*ENCODING 'UTF8'"):
        migrate(database)


def test_sql_ascii_holds_every_id(postgres, clock):
    with running_api(postgres.new_database("ENCODING 'SQL_ASCII' TEMPLATE template0"), clock) as api:
        api.open(first_come(5, product={"id": "東京 €"}))
        assert api.ask(product="東京 €", value=1) == api.read("/queries/q1")


def test_one_in_use_goes_on_selling_and_refuses_only_the_text_it_cannot_hold(postgres, clock, caplog):
    url = postgres.new_database(LATIN1)
    releases.restore("0.1.0", f"{url}?client_encoding=utf8")
    run_sql(url, "DELETE FROM api_keys")
    with running_api(url, clock) as api:
        assert "LATIN1" in caplog.text
        refused = problem(api.post("/v1/sessions", json=first_come(5, product={"id": "東京"})), 422)
        assert "'東'" in refused["detail"]
        api.open(first_come(5, product={"id": "café"}))
        assert api.ask(product="café", value=1)["status"] == "booked"


def test_a_column_that_a_later_release_adds_gets_its_default(url, clock):
    with running_api(url, clock) as api:
        api.open(first_come(50))
        # Often enough for the driver to prepare its statements.
        for _ in range(8):
            api.ask(value=1)
        for table in tables.metadata.tables:
            run_sql(url, f"ALTER TABLE {table} ADD COLUMN later integer NOT NULL DEFAULT 7")
        assert api.post(
            f"{SALE}/queries", json={"product": "seat", "value": 1}, headers={"Idempotency-Key": "k"}
        ).is_success
    assert run_sql(url, "SELECT later FROM queries WHERE number = 9") == [(7,)]


def test_sales_go_on_while_a_migration_waits_for_a_backup(url, clock, caplog):
    def alter():
        with opened(url) as database, database.lock_schema() as connection:
            database.lock_tables(connection, list(tables.metadata.tables))
            connection.exec_driver_sql("ALTER TABLE queries ADD COLUMN later integer")

    with running_api(url, clock) as api, ThreadPoolExecutor(1) as thread:
        api.open(first_come(5))
        with connect(url) as backup, backup.transaction():
            backup.execute("SELECT * FROM queries")
            altered = thread.submit(alter)
            wait_until(lambda: "the migration waits" in caplog.text)
            assert api.ask(value=1)["status"] == "booked"
            assert not altered.done()
        altered.result()
        assert api.ask(value=1)["status"] == "booked"


def test_a_read_only_server_is_not_ready_and_is_left_once_there_is_another(url, postgres, clock):
    name = url.rpartition("/")[2]
    with running_api(url, clock) as api, connect(postgres.url("postgres")) as administrator:
        api.open(first_come(5))
        # The setting stays with a connection for life, as the old primary does after a failover.
        administrator.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
        administrator.execute(
            "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = %s", [name]
        )
        wait_until(lambda: api.get(SALE).is_success)
        for response in (
            api.post(f"{SALE}/queries", json={"product": "seat", "value": 1}),
            api.get("/readyz"),
        ):
            assert "read-only" in problem(response, 503)["detail"]
        assert api.read()["query_count"] == 0

        administrator.execute(f"ALTER DATABASE {name} RESET default_transaction_read_only")
        api.get("/readyz")
        assert api.get("/readyz").is_success
        assert api.ask(value=1)["id"] == "q1"


def test_of_several_hosts_those_that_take_no_writes_are_passed_over(url, postgres):
    name, address = url.rpartition("/")[2], f"host=127.0.0.1:{postgres.port}"
    run_sql(url, f"ALTER DATABASE {name} SET default_transaction_read_only = on")
    with pytest.raises(Unavailable) as failure:
        run_sql(f"postgresql://postgres@/{name}?{address}&{address}", "SELECT 1")
    assert "read-only" in str(failure.value.__cause__)


def cut_off(connection):
    """From now on this socket of ours drops all that reaches it, as if its cable were pulled."""
    drop_all = ctypes.create_string_buffer(struct.pack("HBBI", _BPF_RETURN, 0, 0, 0))
    with socket.fromfd(
        connection.connection.driver_connection.fileno(), socket.AF_INET, socket.SOCK_STREAM
    ) as own:
        own.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, struct.pack("HP", 1, ctypes.addressof(drop_all)))


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's socket filters")
def test_a_replica_that_is_cut_off_loses_its_lock(url, clock):
    # Without its own keepalives, or the replica would give up first and tell the server.
    with running_api(url, clock, lock_timeout_seconds=60) as api, opened(f"{url}?keepalives=0") as replica:
        api.open(first_come(5))
        with replica.lock_sessions(["sale"]) as (connection, marks, _):
            assert "sale" in marks
            cut_off(connection)
            try:
                assert api.ask(value=1)["status"] == "booked"
            finally:
                connection.invalidate()


def test_server_settings_in_the_url_win(url):
    assert run_sql(f"{url}?options=-c%20tcp_keepalives_idle%3D40", "SHOW tcp_keepalives_idle") == [("40",)]
