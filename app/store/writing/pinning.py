"""Before a definition is replaced, copying into older rows what they need to be read without it."""

from sqlalchemy import Connection, Table, bindparam, or_, select

from app.selling.catalogs.catalog import Catalog
from app.selling.inventory import Uses
from app.store import reads
from app.store.tables import ledger, queries, snapshots


def pin_resources(connection: Connection, key: int, outgoing: Catalog) -> None:
    """Name the resources in each snapshot whose lists follow the order of the outgoing catalog."""
    unpinned = snapshots.update().where(snapshots.c.session_key == key, snapshots.c.resources.is_(None))
    connection.execute(unpinned.values(resources=outgoing.resource_ids))


def pin_uses(connection: Connection, key: int, outgoing: Catalog) -> None:
    """Fill in the `uses` that release 0.1.0 did not write.

    Only entries since the last replacement lack them.
    """
    last = reads.last_replacement(connection, key)
    found = connection.execute(
        select(ledger.c.number, ledger.c.query, ledger.c.product).where(
            ledger.c.session_key == key,
            ledger.c.number > (last.number if last else 0),
            ledger.c.uses.is_(None),
            or_(ledger.c.booked != 0, ledger.c.held != 0),
        )
    ).all()
    uses = {product: outgoing.uses_of(product) for product in {row.product for row in found}}
    _fill(connection, ledger, key, {row.number: uses[row.product] for row in found})
    _fill(connection, queries, key, {row.query: uses[row.product] for row in found})


def _fill(connection: Connection, table: Table, key: int, uses: dict[int, Uses | None]) -> None:
    if uses:
        statement = table.update().where(
            table.c.session_key == key, table.c.number == bindparam("at_number"), table.c.uses.is_(None)
        )
        connection.execute(statement, [{"at_number": number, "uses": each} for number, each in uses.items()])
