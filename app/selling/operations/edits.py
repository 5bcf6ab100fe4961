"""Changing a session's capacity, forecast, price rules, horizon or policy during the sale.

Every edit starts the policy afresh from the present state, and is entered in the ledger. An edit of the
definition has two steps. One of the `compile_` functions makes the new catalog, which is slow and needs only
the old catalog. The `Editor` then gives it to the session.
"""

from concurrent.futures import Executor
from datetime import datetime
from decimal import Decimal
from typing import Any

from app.engine.turnout import Turnout
from app.selling import exact
from app.selling.catalogs.catalog import Catalog
from app.selling.catalogs.packed import compile_definition
from app.selling.definitions.definition import Product, SessionDefinition
from app.selling.errors import Fault, InvalidInput, NotFound, invalid
from app.selling.formats.documents import validate
from app.selling.formats.fields import unknown
from app.selling.ledger import EntryKind
from app.selling.operations.replacing import Replacement, replace_definition
from app.selling.requests import DefinitionEdit, ProductEdit, SessionEdit
from app.selling.session import Session

_EDIT_THE_CALENDAR = "edit its `/calendar`"


def compile_product_edit(catalog: Catalog, product_id: str, edit: ProductEdit) -> Catalog:
    """Return the catalog with this product changed, or else added as the last."""
    catalog.require_defined(_EDIT_THE_CALENDAR)
    product = _edited(_product(catalog, product_id), product_id, edit)
    try:
        return catalog.with_product(product)
    except InvalidInput as error:
        raise _within_product(error) from None


def compile_session_edit(catalog: Catalog, edit: SessionEdit) -> Catalog:
    """Return the catalog with another policy, horizon, overbooking or upgrades."""
    if not (changes := _changes(catalog, edit)):
        raise invalid("nothing to change; send `policy`, `horizon`, `overbooking` or `upgrades`")
    try:
        return catalog.with_changes(changes)
    except InvalidInput as error:
        if error.faults[0].path[:1] == ("upgrades",):
            raise
        raise invalid(f"does not fit the products' demand ({error.detail})", "horizon") from None


def compile_definition_edit(catalog: Catalog, edit: DefinitionEdit) -> Catalog:
    """Return the catalog with other resources and products. The id, mode and currency cannot change."""
    catalog.require_defined(_EDIT_THE_CALENDAR)
    for name in ("id", "mode", "currency"):
        present = getattr(catalog.definition, name)
        if present is not None and getattr(edit, name) not in (None, present):
            raise invalid(f"cannot change; the session's is {present!r}", name)
    return compile_definition(validate(SessionDefinition, dict(catalog.definition) | _changes(catalog, edit)))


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

    def put_product(self, catalog: Catalog, product_id: str) -> Product:
        """Apply the catalog that `compile_product_edit` made, and return the product as it has it."""
        session = self._session
        before = _product(session.catalog, product_id)
        product = catalog.product(catalog.products[product_id].index)
        # If the chances of cancellation stay the same, the turnout need not be counted again.
        is_as_risky = product.cancellation == (before.cancellation if before else None)
        try:
            self._restart(
                catalog, session.state.inventory.capacity, session.state.turnout if is_as_risky else None
            )
        except InvalidInput as error:
            raise _within_product(error) from None
        detail = {"product": product.model_dump(mode="json", exclude_none=True)}
        session.note(EntryKind.PRODUCT_CHANGED, self._now, detail)
        return product

    def revise(self, catalog: Catalog, edit: SessionEdit) -> None:
        """Apply the catalog that `compile_session_edit` made from this edit."""
        session = self._session
        # Of the edit's fields only the horizon changes a booking's chances, and so needs a recount.
        turnout = session.state.turnout if catalog.has_risks and not edit.horizon else None
        capacity, detail = session.state.inventory.capacity, edit.model_dump(mode="json", exclude_none=True)
        if _changes(catalog, edit).keys() & {"overbooking", "upgrades"}:
            replacement = Replacement(catalog, capacity, detail, turnout)
            replace_definition(session, replacement, self._now, self._executor)
        else:
            self._restart(catalog, capacity, turnout)
            session.note(EntryKind.SESSION_CHANGED, self._now, detail)

    def replace(self, catalog: Catalog) -> None:
        """Replace the whole definition, with its capacity, and keep the bookings and holds."""
        replace_definition(self._session, Replacement(catalog, catalog.capacity), self._now, self._executor)

    def _restart(self, catalog: Catalog, capacity: list[Decimal], turnout: Turnout | None = None) -> None:
        # Making the policy can still refuse, so it comes before anything changes.
        policy = catalog.make_policy(capacity, self._executor)
        inventory = self._session.state.inventory
        for resource, amount in enumerate(capacity):
            if amount is not inventory.capacity[resource]:
                inventory.set_capacity(resource, amount)
        self._session.restart(catalog, policy, self._now, turnout)


def _changes(catalog: Catalog, edit: SessionEdit | DefinitionEdit) -> dict[str, Any]:
    """Return the fields that the edit sets. Only `overbooking` can be set to null."""
    if edit.horizon is not None and type(edit.horizon) is not type(catalog.horizon):
        raise invalid("a horizon cannot change between periods and clock", "horizon")
    changes = {name: value for name, value in edit if value is not None}
    if "overbooking" in edit.model_fields_set:
        changes["overbooking"] = edit.overbooking
    return changes


def _product(catalog: Catalog, product_id: str) -> Product | None:
    listing = catalog.products.get(product_id)
    return catalog.product(listing.index) if listing else None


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


def _within_product(error: InvalidInput) -> InvalidInput:
    """Make an error's paths point into the edit that was sent, and not into the whole definition."""
    return InvalidInput(
        *(
            Fault(each.path[2:] if each.path[:1] == ("products",) else (), each.detail)
            for each in error.faults
        )
    )
