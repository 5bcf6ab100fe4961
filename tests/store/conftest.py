import pytest

from app.selling.definitions.definition import SessionDefinition
from tests.store.writes import DONE, opened_store
from tests.support.definitions import first_come


@pytest.fixture
def commits():
    """The number of writes in each."""
    return []


@pytest.fixture
def store(database_url, commits):
    with opened_store(database_url, commits) as store:
        for name in ("sale", "other"):
            store.create(SessionDefinition(**first_come(10, id=name)), None, lambda *_: DONE)
        yield store
