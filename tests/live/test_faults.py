"""A short fault run, and a control that shows its checks can fail."""

from benchmarks.crashes import run as faults
from benchmarks.crashes.checks import findings
from tests.support.postgres import Postgres


def check_a_short_run(url, postgres=None):
    journal = faults.run(url, postgres, kills=8, seed=1)
    assert not any(findings(url, journal).values()), findings(url, journal)
    assert all(journal.counts[kind] for kind in ("cut off", "queries", "orders", "cancelled", "refreshes"))
    return journal


def test_killed_workers_lose_no_answered_write_double_none_and_pass_no_limit(sqlite_url):
    check_a_short_run(sqlite_url)


def test_nor_do_they_when_postgresql_crashes_too(postgres):
    # One of its own, since other tests have connections to the shared one.
    with Postgres(fsync=False) as own:
        assert check_a_short_run(own.new_database(), own).counts["crashes of PostgreSQL"] == 1


def test_the_checks_catch_workers_that_drop_commits_forget_keys_and_overlook_capacity(sqlite_url):
    found = findings(sqlite_url, faults.run(sqlite_url, None, kills=8, seed=1, broken=True))
    assert [kind for kind, each in found.items() if not each] == []
