"""A catalog in the database.

`definitions` holds it whole, as JSON: a definition, or a rolling session's compact form. A large definition
also has a pack, which is that JSON compiled, and rows for the products that were edited since. The session's
digest covers both, so a worker that knows an earlier digest reads only the edits that follow it.
"""

import base64
import hashlib
from dataclasses import dataclass, replace
from typing import Any, Self

import orjson
from sqlalchemy import Connection, select

from app.forecast.learning.tables import Forecast
from app.rolling.catalog import RollingCatalog
from app.rolling.terms import RollingTerms
from app.selling.catalogs.catalog import Catalog
from app.selling.catalogs.packed import PackedCatalog, compile_definition
from app.selling.catalogs.product_texts import product_from
from app.selling.definitions.definition import SessionDefinition
from app.selling.ledger import Entry, EntryKind
from app.store import reads
from app.store.catalogs import packs
from app.store.databases.database import Row
from app.store.tables import definition_packs, definitions, product_edits, sessions

# Every load applies the edits, so past this many, or this much text, the definition is written whole again.
MOST_EDITS = 200
MOST_EDITED_CHARACTERS = 2**20

_WHOLE_EDITS = (EntryKind.SESSION_CHANGED, EntryKind.DEFINITION_REPLACED)


@dataclass(frozen=True)
class Revision:
    """Which state of the stored definition a catalog was made from."""

    digest: str
    whole_digest: str
    """Of the JSON in `definitions`."""
    characters: int
    """Of that JSON; 0 if it was never read, since its pack was."""
    edits: int = 0
    edited_characters: int = 0
    unsaved_pack: bytes | None = None
    """For a definition that another release stored. The session's next commit saves it."""

    def after(self, product: str) -> Self:
        return replace(
            self,
            digest=_digest(self.digest + product),
            edits=self.edits + 1,
            edited_characters=self.edited_characters + len(product),
        )


@dataclass(frozen=True)
class CatalogWrite:
    """What is to be written for a catalog. Making one does the slow part, which needs no write lock."""

    revision: Revision
    heading: dict[str, Any] | None = None
    body: str | None = None
    pack: bytes | None = None
    edits: tuple[Row, ...] = ()

    @classmethod
    def whole(cls, catalog: Catalog) -> Self:
        if isinstance(catalog, RollingCatalog):
            body = orjson.dumps(catalog.stored()).decode()
        else:
            head = catalog.definition.model_dump_json(exclude={"products"}, exclude_none=True)
            body = f'{head[:-1]},"products":[{b",".join(catalog.product_texts()).decode()}]}}'
        digest = _digest(body)
        pack = packs.to_bytes(catalog) if isinstance(catalog, PackedCatalog) else None
        return cls(Revision(digest, digest, len(body)), _heading(catalog), body, pack)

    @classmethod
    def of_change(cls, revision: Revision, before: Catalog, catalog: Catalog, entries: list[Entry]) -> Self:
        """`entries` are those that led from one catalog to the other, which may be the same."""
        pack, revision, edits = revision.unsaved_pack, replace(revision, unsaved_pack=None), []
        if catalog is before:
            return cls(revision, pack=pack)
        if not isinstance(before, PackedCatalog) or any(entry.kind in _WHOLE_EDITS for entry in entries):
            return cls.whole(catalog)
        for entry in entries:
            if entry.kind is EntryKind.PRODUCT_CHANGED and entry.detail:
                product = orjson.dumps(entry.detail["product"]).decode()
                revision = revision.after(product)
                digests = {"whole_digest": revision.whole_digest, "digest": revision.digest}
                edits.append({"number": revision.edits, "product": product} | digests)
        if revision.edits > MOST_EDITS or revision.edited_characters > MOST_EDITED_CHARACTERS:
            return cls.whole(catalog)
        heading = _heading(catalog) if len(catalog.products) != len(before.products) else None
        return cls(revision, heading, pack=pack, edits=tuple(edits))

    def insert(self, connection: Connection, key: int) -> None:
        connection.execute(
            definitions.insert(), {"session_key": key, "heading": self.heading, "body": self.body}
        )
        self._insert_the_rest(connection, key)

    def update(self, connection: Connection, key: int) -> None:
        if columns := {name: each for name in ("heading", "body") if (each := getattr(self, name))}:
            connection.execute(definitions.update().where(definitions.c.session_key == key), columns)
        if self.body or self.pack:
            connection.execute(definition_packs.delete().where(definition_packs.c.session_key == key))
        # Before a first edit too: release 0.1.0 leaves the edits behind when it writes a definition.
        if self.body or (self.edits and self.edits[0]["number"] == 1):
            connection.execute(product_edits.delete().where(product_edits.c.session_key == key))
        self._insert_the_rest(connection, key)

    def _insert_the_rest(self, connection: Connection, key: int) -> None:
        if self.pack:
            pack = {"whole_digest": self.revision.whole_digest, "format": packs.FORMAT, "body": self.pack}
            connection.execute(definition_packs.insert(), pack | {"session_key": key})
        if self.edits:
            connection.execute(product_edits.insert(), [each | {"session_key": key} for each in self.edits])


def load(
    connection: Connection, key: int, digest: str, known: tuple[Revision, Catalog] | None = None
) -> tuple[Revision, Catalog]:
    """The catalog that has this digest, by way of the one that the worker knows if that is an earlier one."""
    if known and known[0].digest == digest:
        return known
    edits = _edits(connection, key, digest)
    digests = [edits[0].whole_digest, *(edit.digest for edit in edits)] if edits else [digest]
    is_earlier = known and known[0].digest in digests
    revision, catalog = known if known and is_earlier else _load_whole(connection, key, digests[0])
    products = [edit.product for edit in edits[revision.edits :]]
    for product in products:
        revision = revision.after(product)
    return revision, catalog.with_products(list(map(product_from, products))) if products else catalog


def definition_text(connection: Connection, key: int) -> str:
    """For `definition_from`, which may be called in another process."""
    body = reads.definition_body(connection, key)
    digest = connection.scalar(select(sessions.c.definition_digest).where(sessions.c.key == key))
    edited = ",".join(edit.product for edit in _edits(connection, key, str(digest)))
    return f'{body[:-1]},"edited":[{edited}]}}' if edited else body


def definition_from(text: str, *, listed: bool = True) -> SessionDefinition:
    """Spelling out a rolling session's products takes seconds, so they are left out unless `listed`."""
    stored = _parsed(text)
    if isinstance(stored, Catalog):
        return stored.listed() if listed else stored.definition
    return stored


def terms_from(body: str) -> RollingTerms:
    """Of a rolling session, without compiling its forecast."""
    return RollingTerms.model_validate(orjson.loads(body)["rolling"])


def forecast_from(body: str) -> Forecast:
    return Forecast.from_bytes(base64.b64decode(orjson.loads(body)["forecast"]))


def _edits(connection: Connection, key: int, digest: str) -> list[Any]:
    """None, unless they lead to the session's digest."""
    statement = select(product_edits).where(product_edits.c.session_key == key)
    edits = connection.execute(statement.order_by(product_edits.c.number)).all()
    return list(edits) if edits and edits[-1].digest == digest else []


def _load_whole(connection: Connection, key: int, digest: str) -> tuple[Revision, Catalog]:
    columns = definition_packs.c
    is_current = (columns.session_key == key, columns.whole_digest == digest, columns.format == packs.FORMAT)
    if pack := connection.scalar(select(columns.body).where(*is_current)):
        return Revision(digest, digest, 0), packs.from_bytes(pack)
    body = reads.definition_body(connection, key)
    stored = _parsed(body)
    catalog = stored if isinstance(stored, Catalog) else compile_definition(stored)
    pack = packs.to_bytes(catalog) if isinstance(catalog, PackedCatalog) else None
    return Revision(digest, digest, len(body), unsaved_pack=pack), catalog


def _parsed(text: str) -> RollingCatalog | SessionDefinition:
    stored = orjson.loads(text)
    if "rolling" in stored:
        return RollingCatalog.from_stored(stored)
    if edited := stored.pop("edited", None):
        stored["products"] = list({each["id"]: each for each in stored["products"] + edited}.values())
    return SessionDefinition.model_validate(stored)


def _heading(catalog: Catalog) -> dict[str, Any]:
    heading = catalog.heading.model_dump(mode="json")
    # A replica of release 0.1.0 refuses a heading with a field that it does not know.
    return {name: each for name, each in heading.items() if name != "rolling" or each}


def _digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()
