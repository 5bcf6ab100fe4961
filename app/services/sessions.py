"""Opening, redefining and deleting sessions."""

import secrets
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial

from app.selling.catalogs.catalog import Catalog
from app.selling.catalogs.packed import compile_definition
from app.selling.definitions.definition import SessionDefinition
from app.selling.errors import Conflict, Refusal
from app.selling.operations.edits import EDIT_THE_CALENDAR
from app.selling.operations.replacing import edited
from app.selling.requests import DefinitionEdit
from app.selling.session import Session
from app.services.service import Rendered, Reply, Service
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

    def compile_from(catalog: Catalog) -> Catalog:
        catalog.require_defined(EDIT_THE_CALENDAR)
        return compile_definition(edited(catalog.definition, edit))

    # The new catalog is compiled beforehand, so that the session goes on selling meanwhile. A refusal is left
    # for the transaction to raise, because a retry must get its first answer whatever has happened since.
    prepared = {}
    with suppress(Refusal):
        before = await service.inspect(session_id, lambda seen: seen.compiled)
        prepared[before.digest] = await service.aside(session_id, partial(compile_from, before.catalog))

    def replace(transaction: Transaction) -> Transaction:
        editor, current = transaction.editor(), transaction.compiled
        catalog = prepared.get(current.digest) or compile_from(current.catalog)
        editor.replace(catalog, catalog.capacity)
        return transaction

    return await service.write(session_id, replace, reply)


async def delete_session(service: Service, session_id: str, reply: Reply[None, Rendered]) -> Rendered:
    """Delete a closed session. Its id is free at once, and housekeeping purges its rows afterwards."""

    def delete(transaction: Transaction) -> None:
        if transaction.session.state.closed_at is None:
            raise Conflict("session_open", "only a closed session can be deleted; close it first")
        transaction.deleted = True

    rendered = await service.write(session_id, delete, reply)
    service.tidy_soon.set()
    return rendered
