"""Calling a route directly, with a JSON body that is read within limits and validated strictly.

FastAPI's own handling of bodies has no limit on nesting, keeps the last of two members with one name,
validates on the event loop however large the body is, and costs more than a decision does.
"""

import inspect
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Annotated, Any, get_type_hints

from fastapi import Depends, Request, Response
from pydantic import BaseModel

from app.api.http import bodies
from app.api.http.idempotency import TakesKey, idempotency_key
from app.api.http.problems import InvalidParameter
from app.api.security.access import ACTOR
from app.selling.errors import invalid
from app.selling.formats import documents
from app.services.service import Reply, Result, Service
from app.store.idempotency import Answer, IdempotencyKey

Handler = Callable[[Request], Coroutine[Any, Any, Response]]

# A body above the first size is validated in a thread, so that the event loop goes on serving. One above the
# second waits in a lane of its own, so that it holds up no batch of queries. Both sizes are judgements.
_INLINE_BYTES = 32 * 1024
_LARGE_BYTES = bodies.USUAL_LIMIT // 4


@dataclass(slots=True)
class Call:
    """What a direct route is given as `call`, beside its path parameters and its `body`."""

    service: Service
    key: IdempotencyKey | None
    actor: str | None
    """The name of the caller's API key. It is None while the service has no keys."""

    def reply(self, render: Callable[[Result], Answer]) -> Reply[Result, Answer]:
        """Return the reply that renders a use case's result, and stores it under the request's key."""
        return Reply(render, self.key)


# These dependencies are never called. They keep FastAPI from taking `call` for a field of the request, and
# the first also lists the Idempotency-Key header in the OpenAPI document.
WriteCall = Annotated[Call, TakesKey]
ReadCall = Annotated[Call, Depends(lambda: None)]


def direct_handler(endpoint: Callable[..., Any], body_limit: int) -> Handler:
    """Return the handler of a route that takes `call`, its path parameters, and perhaps `body`.

    The body may be left out of a request if the route has no `body`, or gives it a default.
    """
    hint = get_type_hints(endpoint).get("body")
    model = hint or _NoBody
    optional = (
        not hint or inspect.signature(endpoint).parameters["body"].default is not inspect.Parameter.empty
    )

    async def handle(request: Request) -> Response:
        if request.scope["query_string"] and request.query_params:
            raise InvalidParameter(next(iter(request.query_params)), "this route takes no query parameters")
        service: Service = request.app.state.service
        raw = await bodies.read_json_body(request, body_limit)
        if optional and raw.strip() in (b"", b"null"):
            raw = b"{}"
        if len(raw) <= _INLINE_BYTES:
            body, key = _parse(request, model, raw)
        else:
            lane = "/definitions" if len(raw) > _LARGE_BYTES else "/bodies"
            body, key = await service.lanes.run(lane, lambda: _parse(request, model, raw))
        arguments = request.path_params if hint is None else {**request.path_params, "body": body}
        response: Response = await endpoint(call=Call(service, key, request.scope.get(ACTOR)), **arguments)
        return response

    return handle


class _NoBody(BaseModel, extra="forbid"):
    pass


def _parse(request: Request, model: type[BaseModel], raw: bytes) -> tuple[BaseModel, IdempotencyKey | None]:
    if not raw:
        raise invalid("the body is empty; send a JSON object")
    body = documents.parse(model, raw)
    return body, idempotency_key(request, body)
