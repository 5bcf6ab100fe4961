"""Reading a request's body within its limits of size and time."""

import asyncio

from fastapi import Request
from starlette.requests import ClientDisconnect

from app.api.http.gate import HEADERS
from app.api.http.problems import Incomplete, TooLarge, TooSlow, WrongMediaType
from app.api.serving.protocol import ARRIVED

MEBIBYTE = 2**20
# The limits of size and time are judgements.
USUAL_LIMIT = 2 * MEBIBYTE
DEFINITION_LIMIT = 64 * MEBIBYTE
UPLOAD_LIMIT = 128 * MEBIBYTE
# A body may pause for this long, and fall this far behind the slowest pace.
STALL_SECONDS = 20.0
SLOWEST_BYTES_PER_SECOND = 16 * 1024


def media_type(request: Request) -> bytes:
    declared: bytes = request.scope[HEADERS].get(b"content-type", b"")
    return declared.partition(b";")[0].strip().lower()


async def read_body(request: Request, limit: int) -> bytes:
    """Return the whole body, or raise a refusal. A declared length past the limit is refused unread."""
    declared = int(request.scope[HEADERS].get(b"content-length", 0))
    if declared > limit:
        raise _too_large(limit)
    if declared and request.scope.get(ARRIVED):
        # The body has arrived, so it needs no deadline. Setting one costs a tenth of what a decision does.
        body: bytes = (await request.receive()).get("body", b"")
        if len(body) != declared:
            raise ClientDisconnect
        return body
    chunks, size = [], 0
    now = asyncio.get_running_loop().time
    started = now()
    try:
        async with asyncio.timeout_at(started + STALL_SECONDS) as deadline:
            while True:
                message = await request.receive()
                if message["type"] == "http.disconnect":
                    raise ClientDisconnect
                chunks.append(message.get("body", b""))
                size += len(chunks[-1])
                if size > limit:
                    raise _too_large(limit)
                if not message.get("more_body"):
                    break
                deadline.reschedule(min(now(), started + size / SLOWEST_BYTES_PER_SECOND) + STALL_SECONDS)
    except TimeoutError:
        raise TooSlow(
            "request_timeout", f"the body stalled after {size:,} bytes; nothing was changed"
        ) from None
    # A short body must not pass: a partial cancellation without its body would cancel everything.
    if size < declared:
        raise Incomplete("malformed_request", f"the body has {size:,} of the {declared:,} bytes declared")
    return b"".join(chunks)


async def read_json_body(request: Request, limit: int) -> bytes:
    """Return a body that is declared as JSON, or is empty.

    This also guards against forms on other sites, which cannot declare JSON without the browser asking first.
    """
    declared = media_type(request)
    if declared in (b"", b"application/json", b"application/merge-patch+json"):
        raw = await read_body(request, limit)
        if declared or not raw:
            return raw
    raise WrongMediaType("unsupported_media_type", "send the body as 'Content-Type: application/json'")


def _too_large(limit: int) -> TooLarge:
    return TooLarge(
        "body_too_large", f"the body is larger than the {limit // MEBIBYTE} MiB that this route takes"
    )
