"""Writing a catalog to the database, and reading it back.

The table `definitions` holds the catalog as JSON: a definition, or a rolling session's terms and forecast.
A large definition also has a row in `definition_packs`, which holds the same products compiled.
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
from app.selling.catalogs import packs
from app.selling.catalogs.catalog import Catalog
from app.selling.catalogs.packed import PackedCatalog, compile_definition
from app.selling.definitions.definition import SessionDefinition
from app.store import reads
from app.store.tables import definition_packs, definitions


@dataclass(frozen=True)
class Revision:
    """Identifies the stored definition from which a catalog was made."""

    digest: str
    """The session's `definition_digest`, which changes whenever its catalog does."""
    json_length: int
    """The length of the stored JSON, or 0 if the catalog was read from its pack."""
    unsaved_pack: bytes | None = None
    """A pack that the database lacks, as it does after an upgrade. The session's next commit saves it."""


@dataclass(frozen=True)
class CatalogWrite:
    """The rows to write for a catalog. Preparing them is the slow part, and needs no write lock."""

    revision: Revision
    row: dict[str, Any] | None
    """The columns for `definitions`, or None if they stay as they are."""
    pack: bytes | None

    @classmethod
    def whole(cls, catalog: Catalog) -> Self:
        """Prepare to write a new or changed catalog."""
        body = catalog.to_json()
        digest = hashlib.blake2b(body.encode(), digest_size=16).hexdigest()
        return cls(
            Revision(digest, len(body)), {"heading": _heading(catalog), "body": body}, catalog.to_pack()
        )

    @classmethod
    def missing_pack(cls, revision: Revision) -> Self:
        """Prepare to write only the unsaved pack of a catalog that has not changed."""
        return cls(replace(revision, unsaved_pack=None), None, revision.unsaved_pack)

    def insert(self, connection: Connection, key: int) -> None:
        connection.execute(definitions.insert().values(session_key=key), self.row)
        self._insert_pack(connection, key)

    def update(self, connection: Connection, key: int) -> None:
        if self.row:
            connection.execute(definitions.update().where(definitions.c.session_key == key), self.row)
        connection.execute(definition_packs.delete().where(definition_packs.c.session_key == key))
        self._insert_pack(connection, key)

    def _insert_pack(self, connection: Connection, key: int) -> None:
        if self.pack:
            pack = {"whole_digest": self.revision.digest, "format": packs.FORMAT, "body": self.pack}
            connection.execute(definition_packs.insert(), pack | {"session_key": key})


def load(
    connection: Connection, key: int, digest: str, known: tuple[Revision, Catalog] | None = None
) -> tuple[Revision, Catalog]:
    """Return the session's catalog, which has this digest. Nothing is read if `known` is that catalog."""
    if known and known[0].digest == digest:
        return known
    columns = definition_packs.c
    is_current = (columns.session_key == key, columns.whole_digest == digest, columns.format == packs.FORMAT)
    if pack := connection.scalar(select(columns.body).where(*is_current)):
        return Revision(digest, 0), PackedCatalog(packs.Pack.from_bytes(pack))
    body = reads.definition_body(connection, key)
    catalog = _catalog_from(body)
    return Revision(digest, len(body), catalog.to_pack()), catalog


def definition_from(body: str, *, listed: bool = True) -> SessionDefinition:
    """Parse stored JSON as a definition.

    Listing a rolling session's products takes seconds, so they are left out unless `listed` is true.
    """
    stored = orjson.loads(body)
    if "rolling" not in stored:
        return SessionDefinition.model_validate(stored)
    catalog = RollingCatalog.from_stored(stored)
    return catalog.listed() if listed else catalog.definition


def terms_from(body: str) -> RollingTerms:
    """Read the terms from a rolling session's stored JSON, without building its catalog."""
    return RollingTerms.model_validate(orjson.loads(body)["rolling"])


def forecast_from(body: str) -> Forecast:
    """Read the forecast from a rolling session's stored JSON, without building its catalog."""
    return Forecast.from_bytes(base64.b64decode(orjson.loads(body)["forecast"]))


def _catalog_from(body: str) -> Catalog:
    stored = orjson.loads(body)
    if "rolling" in stored:
        return RollingCatalog.from_stored(stored)
    definition = SessionDefinition.model_validate(stored)
    del stored  # The parsed JSON is many times the size of its text, and compiling needs memory too.
    return compile_definition(definition)


def _heading(catalog: Catalog) -> dict[str, Any]:
    heading = catalog.heading.model_dump(mode="json")
    # A replica of release 0.1.0 refuses a heading with a field that it does not know.
    return {name: each for name, each in heading.items() if name != "rolling" or each}
