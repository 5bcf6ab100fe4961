"""Reading the Idempotency-Key header, and fingerprinting the request that it came with."""

import hashlib
import re
from typing import Annotated, Any

import orjson
from fastapi import Depends, Header, Request
from pydantic import BaseModel

from app.api.http.gate import HEADERS
from app.api.http.problems import InvalidParameter
from app.store.idempotency import IdempotencyKey

_PATTERN = r'^([\x20-\x7e]{1,255}|"([\x20\x21\x23-\x5b\x5d-\x7e]|\\["\\]){1,255}")$'
_KEY = re.compile(_PATTERN.encode())


def idempotency_key(request: Request, body: object) -> IdempotencyKey | None:
    """Return the request's key, if it has one, with a fingerprint of its method, its path and `body`."""
    key = request.scope[HEADERS].get(b"idempotency-key")
    if key is None:
        return None
    if not _KEY.fullmatch(key):
        raise InvalidParameter("Idempotency-Key", "must be 1 to 255 printable ASCII characters")
    # The parsed body is hashed and not its bytes, since a retry may order or space its JSON differently.
    meaning = (request.method, request.scope["path"], body)
    canonical = orjson.dumps(meaning, default=_given_fields, option=orjson.OPT_SORT_KEYS)
    return IdempotencyKey(key.decode(), hashlib.blake2b(canonical, digest_size=16).hexdigest())


def _given_fields(model: BaseModel) -> dict[str, Any]:
    """Return the fields that were sent. Without the defaults, a new field leaves old fingerprints valid."""
    return {name: getattr(model, name) for name in model.model_fields_set}


def _documents_the_key(
    idempotency_key: Annotated[
        str,
        Header(
            alias="Idempotency-Key",
            pattern=_PATTERN,
            default_factory=str,
            description=(
                "A retry with the same key gets the first answer again, and changes nothing. "
                "A key is the same bare and in double quotes."
            ),
        ),
    ],
) -> None:
    """Put the header in the OpenAPI document. Its value is read by `idempotency_key`."""


TakesKey = Depends(_documents_the_key)
