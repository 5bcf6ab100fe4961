import os

import pytest

pytest.register_assert_rewrite("tests.support")

DATABASES = ("sqlite", "postgresql")
# These folders and files start servers or other processes, compile, or replay a whole season.
SLOW_PATHS = (
    "tests/live/",
    "tests/manual/test_readme.py",
    "tests/manual/test_walk_throughs.py",
    "tests/engine/test_compiling.py",
    "tests/learning/test_live_backtest.py",
    "tests/learning/test_market.py",
    "tests/simulation/test_command.py",
    "tests/simulation/test_pools.py",
)
# So that `make test` needs no other program, a test is also slow if it needs one of these.
SLOW_FIXTURES = {"postgres", "browser_path", "nginx"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the tests that `make test` leaves to `make test-slow`."""
    for item in items:
        is_on_postgresql = hasattr(item, "callspec") and "postgresql" in item.callspec.id
        if is_on_postgresql or item.nodeid.startswith(SLOW_PATHS) or SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker("slow")


@pytest.fixture(scope="session")
def postgres():
    # Imports are inside the fixtures so that the engine's tests need not load the web stack.
    from tests.support.postgres import Postgres, programs

    if programs() is None:
        missing = pytest.fail if os.environ.get("CI") else pytest.skip
        missing("PostgreSQL is not installed: `apt-get install postgresql`, or put its initdb on PATH")
    with Postgres(fsync=False) as server:
        yield server


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path / 'bidprice.db'}"


@pytest.fixture(params=DATABASES)
def database_url(request, sqlite_url):
    """An empty database; a test that takes this runs on both kinds."""
    return sqlite_url if request.param == "sqlite" else request.getfixturevalue("postgres").new_database()


@pytest.fixture
def clock():
    from tests.support.service import Clock

    return Clock()


@pytest.fixture
def api(sqlite_url, clock):
    from tests.support.service import running_api

    with running_api(sqlite_url, clock) as client:
        yield client


@pytest.fixture
def stored_api(database_url, clock):
    """The API on each database in turn, with an audit of whatever the test leaves behind."""
    from tests.support.databases import audit
    from tests.support.service import running_api

    with running_api(database_url, clock) as client:
        yield client
        assert [found for _, found in audit(client.app.state.service.database, []) if found] == []


@pytest.fixture
def quick_jobs(monkeypatch):
    """Jobs run in a thread, pickled both ways, which spares a test the seconds that a process takes to start.

    A callable in the list that this gives runs once, between the next job and what is made of its result.
    """
    import asyncio
    import pickle

    from app.services.background import Background

    meanwhile = []

    def work(job):
        try:
            result = pickle.loads(pickle.dumps(job))()
        except Exception as error:
            raise pickle.loads(pickle.dumps(error)) from error
        if meanwhile:
            meanwhile.pop(0)()
        return pickle.loads(pickle.dumps(result))

    monkeypatch.setattr(Background, "run", lambda _, job: asyncio.to_thread(work, job))
    return meanwhile
