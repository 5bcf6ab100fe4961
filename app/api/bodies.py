"""Reading a request's body within its limit."""

from fastapi import Request

from app.api.gate import HEADERS
from app.api.problems import TooLarge, WrongMediaType

MEBIBYTE = 2**20
USUAL_LIMIT = 2 * MEBIBYTE
DEFINITION_LIMIT = 64 * MEBIBYTE
UPLOAD_LIMIT = 128 * MEBIBYTE


def media_type(request: Request) -> bytes:
    declared: bytes = request.scope[HEADERS].get(b"content-type", b"")
    return declared.partition(b";")[0].strip().lower()


async def read_body(request: Request, limit: int) -> bytes:
    """A declared length past the limit is refused before any of the body is read."""
    size = int(request.scope[HEADERS].get(b"content-length", 0))
    chunks = []
    if size <= limit:
        size = 0
        async for chunk in request.stream():
            chunks.append(chunk)
            size += len(chunk)
            if size > limit:
                break
    if size > limit:
        raise TooLarge(
            "body_too_large", f"the body is larger than the {limit // MEBIBYTE} MiB that this route takes"
        )
    return b"".join(chunks)


async def read_json_body(request: Request, limit: int) -> bytes:
    """A form on another site cannot declare JSON without the browser asking first, so this is a guard too."""
    declared = media_type(request)
    if declared in (b"", b"application/json", b"application/merge-patch+json"):
        raw = await read_body(request, limit)
        if declared or not raw:
            return raw
    raise WrongMediaType("unsupported_media_type", "send the body as 'Content-Type: application/json'")
