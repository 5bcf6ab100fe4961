"""Writing what some transactions changed, all or nothing, in as few statements as possible."""

import time
from collections.abc import Sequence

from sqlalchemy import Connection, Table, bindparam

from app.store import rows
from app.store.databases.database import Database, Row
from app.store.tables import idempotency_keys, queries, sessions
from app.store.writing.transaction import Transaction

_UPDATE_QUERY = queries.update().where(
    queries.c.session_key == bindparam("of"), queries.c.number == bindparam("query")
)
_CHANGING_FIELDS = (
    "status",
    "expires_at",
    "uses",
    "cancelled_quantity",
    "cancelled_total",
    "cancelled_at",
    "no_show",
    "fee",
    "amended_at",
    "product",
    "quantity",
    "value",
    "price",
    "total",
    "threshold",
    "basis",
    "bid_prices",
)


class Commit:
    """The rows that some transactions change.

    Making one does the slow part, such as serialising an edited definition, before any write lock is taken.
    """

    def __init__(self, transactions: Sequence[Transaction], answers: list[Row]) -> None:
        self.transactions = transactions
        self.is_sent = False
        """Once this is true the commit may have taken effect, whatever error follows."""
        stamp = time.time_ns()
        self.results = [transaction.result(stamp) for transaction in transactions]
        self._updates: dict[int, Row] = {}
        self._emptied: dict[int, Row] = {}
        self._added: dict[Table, list[Row]] = {idempotency_keys: answers}
        self._changed_queries: list[Row] = []
        for transaction, result in zip(transactions, self.results, strict=True):
            self._add(transaction, result.committed.changes_since(transaction.loaded.committed))

    def make(self, database: Database, connection: Connection) -> None:
        with database.committing(connection):
            for transaction in self.transactions:
                transaction.pin_earlier_rows()
            database.save_sessions(connection, self._updates, self._added)
            for key, columns in self._emptied.items():
                connection.execute(sessions.update().where(sessions.c.key == key), columns)
            for transaction in self.transactions:
                transaction.save_the_rest(database)
            if self._changed_queries:
                connection.execute(_UPDATE_QUERY, self._changed_queries)
            self.is_sent = True

    def _add(self, transaction: Transaction, columns: Row) -> None:
        key, changes = transaction.key, transaction.session.changes
        if transaction.deleted:
            columns["id"] = None
        if emptied := [name for name, value in columns.items() if value is None]:
            self._emptied[key] = {name: columns.pop(name) for name in emptied}
        self._updates[key] = columns
        for added in (rows.new_rows(key, changes), transaction.added):
            for table, each in added.items():
                self._added.setdefault(table, []).extend(each)
        for number, query in changes.changed_queries.items():
            fields = {name: getattr(query, name) for name in _CHANGING_FIELDS}
            self._changed_queries.append({"of": key, "query": number} | fields)
