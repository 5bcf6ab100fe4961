"""A session's archive in the database: fetched as a transaction asks for it, and saved with the rest."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Any

from sqlalchemy import Connection, Table, select

from app.selling.archive import Archive, Taken
from app.selling.inventory import Uses
from app.selling.query import Query
from app.store import reads
from app.store.databases.database import Database, Row
from app.store.tables import absent_resources, retired_products

# This is well under either database's limit on the parameters of one statement.
_IDS_AT_ONCE = 10_000


class StoredArchive(Archive):
    def __init__(self, connection: Connection, key: int, adopt: Callable[[Query], Query]) -> None:
        """`adopt` must return the transaction's own object for a query that has been read."""
        super().__init__()
        self._connection = connection
        self._key = key
        self._adopt = adopt
        self._stored_absent: dict[str, Taken] = {}

    def fetch_references(self, references: Collection[str]) -> None:
        for some in _slices(each for each in references if each not in self.references):
            found = reads.with_references(self._connection, self._key, some)
            self.references |= {reference: [] for reference in some}
            for query in found:
                self.references[str(query.reference)].append(self._adopt(query))

    def fetch_absent(self, resource_ids: Collection[str]) -> None:
        missing = [name for name in resource_ids if name not in self._stored_absent]
        found = {row.id: Taken(row.booked, row.held) for row in self._rows(absent_resources, missing)}
        self._stored_absent |= dict.fromkeys(missing, Taken()) | found
        self.absent |= found

    def standing(self) -> list[Query]:
        for query in reads.standing(self._connection, self._key):
            self.track(self._adopt(query))
        return super().standing()

    def retired_uses(self, product_ids: Collection[str]) -> Mapping[str, Uses]:
        stored = {row.id: row.uses for row in self._rows(retired_products, product_ids)}
        return {**stored, **super().retired_uses(product_ids)}

    def save(self, database: Database) -> None:
        if not (self._stored_absent or self.retired):
            return
        absent = {name: self.absent.get(name, Taken()) for name in self._stored_absent}
        changed = {name: taken for name, taken in absent.items() if taken != self._stored_absent[name]}
        kept = [{"id": name, **taken._asdict()} for name, taken in changed.items() if any(taken)]
        self._replace(database, absent_resources, changed, kept)
        retired = [{"id": name, "uses": uses} for name, uses in self.retired.items()]
        self._replace(database, retired_products, self.retired, retired)

    def _rows(self, table: Table, ids: Collection[str]) -> Iterator[Any]:
        for some in _slices(ids):
            statement = select(table).where(table.c.session_key == self._key, table.c.id.in_(some))
            yield from self._connection.execute(statement)

    def _replace(self, database: Database, table: Table, ids: Collection[str], rows: list[Row]) -> None:
        for some in _slices(ids):
            self._connection.execute(
                table.delete().where(table.c.session_key == self._key, table.c.id.in_(some))
            )
        if rows:
            database.insert(self._connection, {table: [row | {"session_key": self._key} for row in rows]})


def save_new(database: Database, connection: Connection, key: int, archive: Archive) -> None:
    """Store the archive of a session that was filled in memory before it had a row."""
    stored = StoredArchive(connection, key, lambda query: query)
    for name, taken in archive.absent.items():
        stored.add_absent(name, *taken)
    stored.retired = archive.retired
    stored.save(database)


def _slices(ids: Iterable[str]) -> list[list[str]]:
    listed = list(ids)
    return [listed[start : start + _IDS_AT_ONCE] for start in range(0, len(listed), _IDS_AT_ONCE)]
