import pytest

from tests.store.writes import add_session, opened_store
from tests.support.definitions import first_come


@pytest.fixture
def commits():
    """The number of writes in each."""
    return []


@pytest.fixture
def store(database_url, commits):
    with opened_store(database_url, commits) as store:
        for name in ("sale", "other"):
            add_session(store, first_come(10, id=name))
        yield store
