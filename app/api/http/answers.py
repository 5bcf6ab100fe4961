"""Encoding a document as JSON, and sending it as a response."""

from decimal import Decimal
from http import HTTPStatus

import orjson
from fastapi import Response
from pydantic import BaseModel

from app.store.idempotency import Answer

_OPTIONS = orjson.OPT_UTC_Z | orjson.OPT_SERIALIZE_NUMPY


def answer(document: object, status: int = HTTPStatus.OK, location: str | None = None) -> Answer:
    """Encode a document as an answer, which can be stored under an idempotency key before it is sent."""
    return Answer(int(status), orjson.dumps(document, default=_encodable, option=_OPTIONS), location)


def respond(given: Answer) -> Response:
    """Return the response that sends an answer."""
    response = Response(given.body, given.status, media_type="application/json" if given.body else None)
    if given.location:
        response.raw_headers.append((b"location", given.location.encode()))
    if given.replayed:
        response.raw_headers.append((b"idempotent-replayed", b"true"))
    return response


def _encodable(value: object) -> object:
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, BaseModel):
        return orjson.Fragment(value.model_dump_json(exclude_none=True))
    raise TypeError(type(value))
