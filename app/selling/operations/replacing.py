"""Replacing a session's definition while keeping its bookings, so that one session can sell for years.

Products and resources that are left out move to the archive, so the catalog and the state stay small.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from app.engine.turnout import Turnout
from app.selling.archive import Taken
from app.selling.catalogs.catalog import Catalog
from app.selling.inventory import Inventory
from app.selling.ledger import EntryKind
from app.selling.session import Session


class Replacement(NamedTuple):
    """What a session is to sell from, in place of its present catalog."""

    catalog: Catalog
    capacity: Sequence[Decimal]
    """The whole capacity of each of the new catalog's resources, including what is booked."""
    remarks: Mapping[str, Any] | None = None
    """Further members for the `detail` of the ledger's entry."""
    turnout: Turnout | None = None
    """The turnout under the new catalog. Without it, every booking is read in order to count it."""


def replace_definition(
    session: Session, replacement: Replacement, now: datetime, executor: Executor | None = None
) -> None:
    """Give the session a new catalog. Bookings and holds carry over to the resources with the same ids."""
    catalog, capacity, remarks, turnout = replacement
    session.require_open()
    # Making the policy can still refuse, so it comes before anything changes.
    policy = catalog.make_policy(capacity, executor)
    before = session.catalog
    retired = before.products_not_in(catalog)
    detail = _what_changes(session, catalog, capacity) | {"retired_products": len(retired)}
    for name in retired:
        if catalog.uses_of(name) is None:
            session.archive.retired[name] = before.uses_of(name) or {}
    for snapshot in session.changes.snapshots:
        snapshot.resources = snapshot.resources or before.resource_ids
    taken = _carry_over(session, catalog)
    session.state.inventory = Inventory(
        capacity, (each.booked for each in taken), (each.held for each in taken), catalog.overbooking_limit
    )
    session.restart(catalog, policy, now, turnout)
    detail["time"] = session.present_time(now)
    session.note(EntryKind.DEFINITION_REPLACED, now, {**(remarks or {}), **detail})


def _carry_over(session: Session, catalog: Catalog) -> list[Taken]:
    """Return what is booked and held of each new resource, and archive that of the resources that retire."""
    before, inventory, archive = session.catalog, session.state.inventory, session.archive
    present = dict(zip(before.resource_ids, map(Taken, inventory.booked, inventory.held), strict=True))
    archive.fetch_absent(present.keys() ^ catalog.resources.keys())
    for name, taken in present.items():
        if name not in catalog.resources and any(taken):
            archive.add_absent(name, *taken)
    return [present.get(name) or archive.take_absent(name) for name in catalog.resource_ids]


def _what_changes(session: Session, catalog: Catalog, capacity: Sequence[Decimal]) -> dict[str, Any]:
    before = session.catalog
    previous = dict(zip(before.resource_ids, session.state.inventory.capacity, strict=True))
    changed = {
        name: amount
        for name, amount in zip(catalog.resource_ids, capacity, strict=True)
        if previous.get(name) != amount
    }
    detail: dict[str, Any] = {
        "capacity": {name: str(amount) for name, amount in changed.items()},
        "previous": {name: str(previous[name]) for name in changed if name in previous},
        "retired_resources": [name for name in previous if name not in catalog.resources],
        "products": len(catalog.products),
    }
    had, has = before.definition.next_better, catalog.definition.next_better
    if relinked := {name: has.get(name) for name in catalog.resource_ids if has.get(name) != had.get(name)}:
        detail["next_better"] = relinked
    if catalog.horizon != before.horizon:
        detail["horizon"] = catalog.horizon.model_dump(mode="json")
    if catalog.overbooking_limit != before.overbooking_limit:
        detail["overbooking_limit"] = str(catalog.overbooking_limit or 0)
    return detail
