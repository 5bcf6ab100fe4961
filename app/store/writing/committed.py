"""A session's state as a worker last read or wrote it, so that a transaction costs what it changes.

A year of nights is thousands of decimals, and a sale moves a few of them.
"""

from decimal import Decimal
from itertools import compress, count
from operator import is_not, ne
from typing import NamedTuple, Self

from app.selling.state import SessionState
from app.store import rows
from app.store.databases.database import Row, RowVersion


class Committed(NamedTuple):
    """A session's row, with the state parsed from it.

    It is valid while the stored row has this version. Nothing in it is ever changed: transactions copy it.
    """

    row_version: RowVersion
    row: Row
    state: SessionState

    @classmethod
    def read(cls, row: Row, earlier: "Committed | None") -> Self:
        """Parse a row. Amounts that are the same as in `earlier` are copied and not parsed again."""
        inventory = None
        if earlier and all(row[name] == earlier.row[name] for name in ("capacity", "overbooking_limit")):
            inventory = earlier.state.inventory.copy()
            differing = (
                compress(count(), map(ne, row[name], earlier.row[name])) for name in ("booked", "held")
            )
            for resource in set().union(*differing):
                inventory.set_taken(
                    resource, Decimal(row["booked"][resource]), Decimal(row["held"][resource])
                )
        return cls(RowVersion(row["key"], row["version"], row["stamp"]), row, rows.state_from(row, inventory))

    def followed_by(self, state: SessionState, digest: str, stamp: int) -> "Committed":
        """Return what is committed after a transaction. `state` is kept, so it must not change any more."""
        new, old, row = state.inventory, self.state.inventory, rows.all_but_amounts(state)
        row["capacity"] = _texts(new.capacity, old.capacity, self.row["capacity"])
        row["booked"] = _texts(new.booked, old.booked, self.row["booked"])
        row["held"] = _texts(new.held, old.held, self.row["held"])
        row["definition_digest"], row["stamp"] = digest, stamp
        return Committed(RowVersion(self.row_version.key, state.version, stamp), row, state)

    def changes_since(self, earlier: "Committed") -> Row:
        before = earlier.row
        return {name: value for name, value in self.row.items() if value != before[name]}


def _texts(amounts: list[Decimal], before: list[Decimal], texts_before: list[str]) -> list[str]:
    if amounts == before:
        return texts_before
    if len(amounts) != len(before):
        return list(map(str, amounts))
    texts = texts_before.copy()
    for resource in compress(count(), map(is_not, amounts, before)):
        texts[resource] = str(amounts[resource])
    return texts
