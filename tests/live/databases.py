"""Reaching a live server's database from the side, as an administrator could."""

from contextlib import closing, contextmanager

from app.runtime.settings import Settings
from app.store.databases.schema import open_database
from tests.live.callers import connect
from tests.support.databases import audit


def database_of(server):
    return closing(open_database(Settings(database_url=server.database_url, lock_timeout_seconds=60)))


def execute(server, *statements):
    with database_of(server) as database, database.write() as connection:
        for statement in statements:
            connection.exec_driver_sql(statement)


def session_id(sale):
    return sale.rpartition("/")[2]


def differences(server, sale):
    """What `bidprice audit` finds, without the second that a command takes to start."""
    with database_of(server) as database:
        [(_, found)] = audit(database, [session_id(sale)])
    return found


@contextmanager
def commits_held_back(server):
    """Gives a function that sends one request from each caller, and returns once the workers have them all.

    None can commit before the block ends, which makes the widest race there is.
    """

    def send(callers, requests):
        for caller, request in zip(callers, requests, strict=True):
            caller.send(*request)
        # A worker that answers this has read, and handed to its threads, what was sent before.
        for witness in 2 * witnesses:
            witness.read("/v1/sessions?limit=1")

    with connect(server) as witnesses, database_of(server) as database, database.write() as connection:
        # In SQLite, a write transaction is already the only one.
        if connection.dialect.name == "postgresql":
            connection.exec_driver_sql("LOCK TABLE ledger IN EXCLUSIVE MODE")
        yield send


def race(server, callers, requests):
    """The answers to one request from each caller, all of them in hand at once."""
    with commits_held_back(server) as send:
        send(callers, requests)
    return [caller.receive() for caller in callers]
