"""Changing a session's capacity, forecast, price rules, horizon or policy during the sale.

Every edit starts the policy afresh from the present state, and is entered in the ledger.
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from datetime import datetime
from decimal import Decimal

from app.engine.turnout import Turnout
from app.selling import exact
from app.selling.catalogs.catalog import Catalog
from app.selling.definitions.definition import Product
from app.selling.errors import Fault, InvalidInput, NotFound, invalid
from app.selling.formats.documents import validate
from app.selling.formats.fields import unknown
from app.selling.ledger import EntryKind
from app.selling.operations.replacing import Replacement, replace_definition
from app.selling.requests import ProductEdit, SessionEdit
from app.selling.session import Session

EDIT_THE_CALENDAR = "edit its `/calendar`"


class Editor:
    def __init__(self, session: Session, now: datetime, executor: Executor | None = None) -> None:
        session.require_open()
        self._session = session
        self._now = now
        self._executor = executor

    def set_capacity(self, resource_id: str, amount: float) -> None:
        """Change a resource's capacity. A cut below what is sold keeps the bookings, as a shortfall."""
        session = self._session
        resource = session.catalog.resources.get(resource_id)
        if resource is None:
            raise NotFound("resource_not_found", unknown("resource", resource_id, session.catalog.resources))
        capacity = session.state.inventory.capacity.copy()
        previous, capacity[resource] = capacity[resource], exact.decimal(amount)
        try:
            self._restart(session.catalog, capacity)
        except InvalidInput as error:
            raise invalid(error.faults[0].detail, "capacity") from None
        detail = {
            "capacity": {resource_id: str(capacity[resource])},
            "previous": {resource_id: str(previous)},
        }
        session.note(EntryKind.CAPACITY_CHANGED, self._now, detail)

    def put_product(self, product_id: str, edit: ProductEdit) -> Product:
        """Change or add a product, and return it. This compiles the whole definition again."""
        session = self._session
        session.catalog.require_defined(EDIT_THE_CALENDAR)
        listing = session.catalog.products.get(product_id)
        before = session.catalog.product(listing.index) if listing else None
        product = _edited(before, product_id, edit)
        # If the chances of cancellation stay the same, the turnout need not be counted again.
        is_as_risky = product.cancellation == (before.cancellation if before else None)
        try:
            catalog = session.catalog.with_product(product)
            self._restart(
                catalog, session.state.inventory.capacity, session.state.turnout if is_as_risky else None
            )
        except InvalidInput as error:
            raise InvalidInput(*map(_within_product, error.faults)) from None
        detail = {"product": product.model_dump(mode="json", exclude_none=True)}
        session.note(EntryKind.PRODUCT_CHANGED, self._now, detail)
        return product

    def revise(self, edit: SessionEdit) -> None:
        """Change the policy, the horizon, the overbooking or the upgrades."""
        session = self._session
        changes = {name: value for name, value in edit if value is not None}
        if "overbooking" in edit.model_fields_set:
            changes["overbooking"] = edit.overbooking
        if not changes:
            raise invalid("nothing to change; send `policy`, `horizon`, `overbooking` or `upgrades`")
        before = session.catalog.definition.horizon
        if edit.horizon is not None and type(edit.horizon) is not type(before):
            raise invalid("a horizon cannot change between periods and clock", "horizon")
        try:
            catalog = session.catalog.with_changes(changes)
        except InvalidInput as error:
            if error.faults[0].path[:1] == ("upgrades",):
                raise
            raise invalid(f"does not fit the products' demand ({error.detail})", "horizon") from None
        # Of these fields only the horizon changes a booking's chances, and so needs the turnout recounted.
        turnout = session.state.turnout if catalog.has_risks and not edit.horizon else None
        capacity, detail = session.state.inventory.capacity, edit.model_dump(mode="json", exclude_none=True)
        if changes.keys() & {"overbooking", "upgrades"}:
            replacement = Replacement(catalog, capacity, detail, turnout)
            replace_definition(session, replacement, self._now, self._executor)
        else:
            self._restart(catalog, capacity, turnout)
            session.note(EntryKind.SESSION_CHANGED, self._now, detail)

    def replace(self, catalog: Catalog, capacity: Sequence[Decimal]) -> None:
        """Replace the whole definition, keeping the bookings and holds."""
        replace_definition(self._session, Replacement(catalog, capacity), self._now, self._executor)

    def _restart(self, catalog: Catalog, capacity: list[Decimal], turnout: Turnout | None = None) -> None:
        # Making the policy can still refuse, so it comes before anything changes.
        policy = catalog.make_policy(capacity, self._executor)
        inventory = self._session.state.inventory
        for resource, amount in enumerate(capacity):
            if amount is not inventory.capacity[resource]:
                inventory.set_capacity(resource, amount)
        self._session.restart(catalog, policy, self._now, turnout)


def _edited(product: Product | None, product_id: str, edit: ProductEdit) -> Product:
    if edit.id not in (None, product_id):
        raise invalid(f"differs from the id in the path, {product_id!r}", "id")
    if product and edit.uses not in (None, product.uses):
        raise invalid(
            "cannot change here; add a product and close this one, or replace the definition", "uses"
        )
    changes = {name: value for name, value in edit if value is not None}
    changes |= {name: getattr(edit, name) for name in edit.model_fields_set & {"price_rules", "cancellation"}}
    return validate(Product, dict(product or {}) | changes | {"id": product_id})


def _within_product(fault: Fault) -> Fault:
    """Make a fault's path point into the edit that was sent, and not into the whole definition."""
    return Fault(fault.path[2:] if fault.path[:1] == ("products",) else (), fault.detail)
