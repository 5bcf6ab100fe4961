"""A store without the HTTP layer, and writes for it."""

import threading
from contextlib import closing, contextmanager
from functools import partial

from app.runtime.settings import Settings
from app.selling.catalogs.packed import compile_definition
from app.selling.definitions.definition import SessionDefinition
from app.selling.requests import QueryRequest
from app.selling.session import Session
from app.store.databases.schema import migrate, open_database
from app.store.idempotency import Answer, IdempotencyKey
from app.store.sessions import SessionStore, Write

DONE = Answer(200, b"")


@contextmanager
def opened_store(url, commits=None):
    """As one worker has. `commits` is given the number of writes in each."""
    settings, commits = (
        Settings(database_url=url, lock_timeout_seconds=0.5),
        [] if commits is None else commits,
    )
    with closing(open_database(settings)) as database:
        migrate(database)
        with closing(SessionStore(database, settings, lambda _, writes: commits.append(writes))) as store:
            yield store


def add_session(store, definition):
    catalog = compile_definition(SessionDefinition(**definition))
    store.add(definition["id"], partial(Session.open, catalog, store.clock()), None, lambda _: None)


def buy(key=None, product="seat"):
    def action(transaction):
        query = transaction.session.decide(QueryRequest(product=product, value=1), transaction.now)
        return Answer(201, str(query.number).encode())

    return Write(action, key and IdempotencyKey(key, "same"))


class Pause:
    """A write that keeps its session's lock until it is let go, as a heavy solve would."""

    def __init__(self):
        self.reached, self.go = threading.Event(), threading.Event()
        self.write = Write(self._action)

    def wait(self):
        self.reached.set()
        assert self.go.wait(30)

    def _action(self, transaction):
        self.wait()
        return buy().action(transaction)
