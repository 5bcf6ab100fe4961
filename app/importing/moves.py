"""Bookings that have moved to another room type: in mid-stay, or to a type that the session lacks."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from app.history.bookings import Bookings, Kind, Texts
from app.history.errors import listed
from app.importing.pairing import ExportRow
from app.importing.references import is_made_up, stems_of
from app.rolling.naming import Naming
from app.selling.query import Query

HOW_TO_ADD_A_TYPE = (
    "To sell a new room type, add it with POST /v1/sessions/{id}/types or with bidprice add-type, giving its "
    "rooms and the type that it is like. Then import this file again."
)


@dataclass(frozen=True)
class UnknownTypes:
    """The stays of an export that are not over, and were left out since the session lacks their room type."""

    names: tuple[str, ...] = ()
    references: frozenset[str] = frozenset()
    """Whatever the seller's own reference for each of them may be."""
    dates: frozenset[tuple[int, int, int]] = frozenset()
    """The day of booking, the day of arrival and the nights of each that is not cancelled."""

    @classmethod
    def of(cls, rows: Bookings, types: Texts, today: int) -> Self:
        """Return what is kept of these rows. `types` holds the file's name for the type of each."""
        is_current = rows.day + rows.nights > today
        rows, names = rows[is_current], tuple(dict.fromkeys(types[is_current]))
        references = frozenset(stem for each in rows.reference.tolist() if each for stem in stems_of(each))
        rows = rows[np.isposinf(rows.cancelled_at)]
        dates = (each.astype(np.int64).tolist() for each in (rows.booked_at, rows.day, rows.nights))
        return cls(names, references, frozenset(zip(*dates, strict=True)))

    @property
    def warning(self) -> str:
        return f"The session has no room type {listed(self.names)}. {HOW_TO_ADD_A_TYPE}"

    def may_have(self, reference: str | None, booked_on: int, stay: Kind | None) -> bool:
        """Return whether one of the rows may be this booking. Without a reference, its dates decide."""
        if reference and not is_made_up(reference):
            return not self.references.isdisjoint(stems_of(reference))
        return stay is not None and (booked_on, stay[1], stay[2]) in self.dates


def with_moves_joined(rows: list[ExportRow], booked: Iterable[Query], naming: Naming) -> list[ExportRow]:
    """Return a reservation's rows, with the parts of each stay that was moved here joined in one row.

    Many systems export a stay that changed its room type as one row for each type. The last part may have
    become longer or shorter since.
    """
    for query in booked:
        stay = naming.kind_of(query.product) if query.amended_at else None
        if stay is None or len(runs := naming.parts_of(stay, query.uses)) == 1:
            continue
        standing = {
            kind: row for row in rows if row.cancelled_at is None and (kind := naming.kind_of(row.product))
        }
        item, day, nights = last = min(
            (kind for kind in standing if kind[:2] == runs[-1][:2]),
            key=lambda kind: abs(kind[2] - runs[-1][2]),
            default=runs[-1],
        )
        if standing.keys() >= {*runs[:-1], last}:
            parts = [standing[kind] for kind in (*runs[:-1], last)]
            totals = [part.total for part in parts if part.total is not None]
            product = naming.product_id(item, stay[1], day + nights - stay[1])
            whole = replace(parts[-1], product=product, total=round(sum(totals), 9) if totals else None)
            rows = [whole, *(row for row in rows if row not in parts)]
    return rows
