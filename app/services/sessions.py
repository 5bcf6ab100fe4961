"""Opening, redefining and deleting sessions."""

import asyncio
import secrets
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import cast

from app.selling.catalogs.catalog import Catalog
from app.selling.catalogs.packed import compile_definition
from app.selling.definitions.definition import Product, SessionDefinition
from app.selling.errors import Conflict, Refusal
from app.selling.operations.edits import compile_definition_edit, compile_product_edit, compile_session_edit
from app.selling.requests import DefinitionEdit, ProductEdit, SessionEdit
from app.selling.session import Session
from app.services.service import Rendered, Reply, Result, Service
from app.store.catalogs.cache import Compiled
from app.store.sessions import Opened
from app.store.writing.transaction import Transaction


def new_session_id() -> str:
    return f"s-{secrets.token_hex(8)}"


async def open_session(
    service: Service, given: SessionDefinition, reply: Reply[Opened, Rendered]
) -> Rendered:
    """Open and store a session. It gets a random id if the definition has none."""
    session_id = given.id or new_session_id()
    definition = given.model_copy(update={"id": session_id, "price_tick": float(given.tick)})

    def make(builder: Executor) -> Session:
        return Session.open(compile_definition(definition), service.clock(), builder)

    add = partial(service.store.add, session_id, make, reply.key, reply.render)
    return await service.lanes.run(session_id, add)


async def replace_definition(
    service: Service, session_id: str, edit: DefinitionEdit, reply: Reply[Transaction, Rendered]
) -> Rendered:
    """Replace the horizon, the resources and the products of a session that does not roll."""

    def apply(transaction: Transaction, catalog: Catalog) -> Transaction:
        transaction.editor().replace(catalog)
        return transaction

    return await _redefine(service, session_id, partial(compile_definition_edit, edit=edit), apply, reply)


async def revise(
    service: Service, session_id: str, edit: SessionEdit, reply: Reply[Transaction, Rendered]
) -> Rendered:
    """Change a session's policy, horizon, overbooking or upgrades."""

    def apply(transaction: Transaction, catalog: Catalog) -> Transaction:
        transaction.editor().revise(catalog, edit)
        return transaction

    return await _redefine(service, session_id, partial(compile_session_edit, edit=edit), apply, reply)


async def put_product(
    service: Service, session_id: str, product_id: str, edit: ProductEdit, reply: Reply[Product, Rendered]
) -> Rendered:
    """Change or add a product of a session that does not roll."""

    def apply(transaction: Transaction, catalog: Catalog) -> Product:
        return transaction.editor().put_product(catalog, product_id)

    compile_from = partial(compile_product_edit, product_id=product_id, edit=edit)
    return await _redefine(service, session_id, compile_from, apply, reply)


async def _redefine(
    service: Service,
    session_id: str,
    compile_from: Callable[[Catalog], Catalog],
    apply: Callable[[Transaction, Catalog], Result],
    reply: Reply[Result, Rendered],
) -> Rendered:
    """Compile a new catalog from the session's while the session goes on selling, and then apply it.

    A worker takes a session's edits in turn, so that each compiles from the result of the last. If another
    worker changes the catalog meanwhile, the edit is compiled again under the session's lock.
    """
    prepared: dict[str, Catalog | Refusal] = {}

    def prepare(before: Compiled) -> None:
        try:
            prepared[before.digest] = compile_from(before.catalog)
        except Refusal as refusal:
            # The transaction raises it, since the session may have changed or closed by then.
            prepared[before.digest] = refusal

    def change(transaction: Transaction) -> Result:
        transaction.session.require_open()
        current = transaction.compiled
        catalog = prepared.get(current.digest) or compile_from(current.catalog)
        if isinstance(catalog, Refusal):
            raise catalog
        return apply(transaction, catalog)

    lane = f"/edits/{session_id}"
    async with service.editing.setdefault(session_id, asyncio.Lock()):
        if first := await service.lanes.run(
            lane, partial(service.store.earlier_answer, session_id, reply.key)
        ):
            return cast(Rendered, first)
        before = await service.inspect(session_id, lambda seen: seen.compiled)
        await service.lanes.run(lane, partial(prepare, before))
        return await service.write(session_id, change, reply)


async def delete_session(service: Service, session_id: str, reply: Reply[None, Rendered]) -> Rendered:
    """Delete a closed session. Its id is free at once, and housekeeping purges its rows afterwards."""

    def delete(transaction: Transaction) -> None:
        if transaction.session.state.closed_at is None:
            raise Conflict("session_open", "only a closed session can be deleted; close it first")
        transaction.deleted = True

    rendered = await service.write(session_id, delete, reply)
    service.tidy_soon.set()
    return rendered
