"""A catalog as the `definitions` table holds it: a whole definition, or a rolling session's compact form."""

import base64
import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import orjson

from app.calendar.catalog import RollingCatalog
from app.calendar.terms import Terms
from app.forecast.learning.tables import Forecast
from app.selling.catalog import Catalog
from app.selling.definition import SessionDefinition


@dataclass(frozen=True)
class StoredCatalog:
    body: str
    heading: dict[str, Any]

    @classmethod
    def of(cls, catalog: Catalog) -> Self:
        heading = catalog.heading.model_dump(mode="json")
        if isinstance(catalog, RollingCatalog):
            return cls(orjson.dumps(catalog.stored()).decode(), heading)
        # A replica of release 0.1.0 refuses a heading with a field that it does not know.
        del heading["rolling"]
        # In slices, since one call would keep the interpreter from every other session for a second.
        definition = catalog.definition
        head = definition.model_dump_json(exclude={"products"}, exclude_none=True)
        products = ",".join(product.model_dump_json(exclude_none=True) for product in definition.products)
        return cls(f'{head[:-1]},"products":[{products}]}}', heading)

    @cached_property
    def digest(self) -> str:
        return hashlib.blake2b(self.body.encode(), digest_size=16).hexdigest()


def catalog_from(body: str) -> Catalog:
    stored = _parsed(body)
    return stored if isinstance(stored, Catalog) else Catalog(stored)


def definition_from(body: str, *, listed: bool = True) -> SessionDefinition:
    """Spelling out a rolling session's products takes seconds, so they are left out unless `listed`."""
    stored = _parsed(body)
    if isinstance(stored, Catalog):
        return stored.listed() if listed else stored.definition
    return stored


def terms_from(body: str) -> Terms:
    """Of a rolling session, without compiling its forecast."""
    return Terms.model_validate(orjson.loads(body)["rolling"])


def forecast_from(body: str) -> Forecast:
    return Forecast.from_bytes(base64.b64decode(orjson.loads(body)["forecast"]))


def _parsed(body: str) -> RollingCatalog | SessionDefinition:
    stored = orjson.loads(body)
    if "rolling" in stored:
        return RollingCatalog.from_stored(stored)
    return SessionDefinition.model_validate(stored)
