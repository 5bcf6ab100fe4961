"""Servers take seconds to start, so tests share one for each database and keep to sessions of their own."""

from contextlib import ExitStack

import pytest

from tests.live.callers import connect, live_server


@pytest.fixture(scope="session")
def servers(request, tmp_path_factory):
    """A function from a kind of database to its server, which is started again if a test has ended it."""
    started = {}

    def running(kind):
        if kind not in started:
            if kind == "sqlite":
                url = f"sqlite:///{tmp_path_factory.mktemp('live') / 'bidprice.db'}"
            else:
                url = request.getfixturevalue("postgres").new_database()
            started[kind] = stack.enter_context(live_server(url))
        elif started[kind].process.poll() is not None or len(started[kind].workers()) < 2:
            started[kind].kill()
            started[kind].start()
        return started[kind]

    with ExitStack() as stack:
        yield running


@pytest.fixture(params=["sqlite", "postgresql"])
def server(request, servers):
    return servers(request.param)


@pytest.fixture
def callers(server):
    """One on each of the two workers."""
    with connect(server) as pair:
        yield pair
