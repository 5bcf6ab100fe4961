"""How a route runs: its role is checked, and a JSON body is read within limits and validated strictly.

A route with a parameter `call` is called directly with its path parameters, `body` and `call`. FastAPI
still documents it, but its own body handling has no nesting limit, keeps the last of two equal members,
validates on the event loop however large the body, and costs more than a decision does.
"""

import hashlib
import inspect
import re
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from decimal import Decimal
from http import HTTPStatus
from typing import Annotated, Any, TypeVar, get_type_hints

import orjson
from fastapi import APIRouter, Depends, Header, Path, Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel

from app.api.http import bodies
from app.api.http.gate import HEADERS
from app.api.http.problems import InvalidParameter
from app.api.worker import Worker
from app.selling.errors import invalid
from app.selling.formats import documents
from app.services.service import Reply, Result
from app.store.api_keys import Role
from app.store.idempotency import Answer, IdempotencyKey

Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])
Handler = Callable[[Request], Coroutine[Any, Any, Response]]

IDEMPOTENCY_KEY_PATTERN = r'^([\x20-\x7e]{1,255}|"([\x20\x21\x23-\x5b\x5d-\x7e]|\\["\\]){1,255}")$'
_IDEMPOTENCY_KEY = re.compile(IDEMPOTENCY_KEY_PATTERN.encode())
# Larger bodies are validated in a thread, so that the event loop goes on serving.
_INLINE_BYTES = 32 * 1024


@dataclass(frozen=True)
class Terms:
    role: Role
    body_limit: int


@dataclass(slots=True)
class Call:
    service: Worker
    key: IdempotencyKey | None

    def reply(self, render: Callable[[Result], Answer]) -> Reply[Result, Answer]:
        """Return the reply that renders a use case's result, under the request's key."""
        return Reply(render, self.key)


def needs(role: Role, body_limit: int = bodies.USUAL_LIMIT) -> Callable[[Endpoint], Endpoint]:
    """Goes beneath the router's decorator. A route without it fails at import."""

    def mark(endpoint: Endpoint) -> Endpoint:
        vars(endpoint)["terms"] = Terms(role, body_limit)
        return endpoint

    return mark


class Operation(APIRoute):
    @property
    def terms(self) -> Terms:
        terms: Terms = vars(self.endpoint)["terms"]
        return terms

    def get_route_handler(self) -> Handler:
        role = self.terms.role
        direct = "call" in inspect.signature(self.endpoint).parameters
        proceed = self._direct_handler() if direct else super().get_route_handler()

        async def handle(request: Request) -> Response:
            await service_of(request).keys.authorize(request.scope, request.scope[HEADERS], role)
            return await proceed(request)

        return handle

    def _direct_handler(self) -> Handler:
        endpoint, limit = self.endpoint, self.terms.body_limit
        hint = get_type_hints(endpoint).get("body")
        model = hint or _NoBody
        optional = (
            not hint or inspect.signature(endpoint).parameters["body"].default is not inspect.Parameter.empty
        )

        async def handle(request: Request) -> Response:
            if request.scope["query_string"] and request.query_params:
                raise InvalidParameter(
                    next(iter(request.query_params)), "this route takes no query parameters"
                )
            service, raw = service_of(request), await bodies.read_json_body(request, limit)
            if optional and raw.strip() in (b"", b"null"):
                raw = b"{}"
            if len(raw) <= _INLINE_BYTES:
                body, key = _understand(request, model, raw)
            else:
                lane = "/definitions" if len(raw) > bodies.USUAL_LIMIT // 4 else "/bodies"
                body, key = await service.lanes.run(lane, lambda: _understand(request, model, raw))
            arguments = request.path_params if hint is None else {**request.path_params, "body": body}
            response: Response = await endpoint(call=Call(service, key), **arguments)
            return response

        return handle


class _NoBody(BaseModel, extra="forbid"):
    pass


def _understand(
    request: Request, model: type[BaseModel], raw: bytes
) -> tuple[BaseModel, IdempotencyKey | None]:
    if not raw:
        raise invalid("the body is empty; send a JSON object")
    body = documents.parse(model, raw)
    return body, idempotency_key(request, body)


def idempotency_key(request: Request, body: object) -> IdempotencyKey | None:
    key = request.scope[HEADERS].get(b"idempotency-key")
    if key is None:
        return None
    if not _IDEMPOTENCY_KEY.fullmatch(key):
        raise InvalidParameter("Idempotency-Key", "must be 1 to 255 printable ASCII characters")
    # By meaning, not by bytes: a retry may order or space its JSON differently.
    meaning = (request.method, request.scope["path"], body)
    canonical = orjson.dumps(meaning, default=_given_fields, option=orjson.OPT_SORT_KEYS)
    return IdempotencyKey(key.decode(), hashlib.blake2b(canonical, digest_size=16).hexdigest())


def _given_fields(model: BaseModel) -> dict[str, Any]:
    """Defaults stay out, so that a release which adds a field leaves stored fingerprints valid."""
    return {name: getattr(model, name) for name in model.model_fields_set}


def make_router(tag: str) -> APIRouter:
    """A route's function name is its operation id, and so is public."""
    return APIRouter(
        prefix="/v1", tags=[tag], route_class=Operation, generate_unique_id_function=lambda route: route.name
    )


def service_of(request: Request) -> Worker:
    service: Worker = request.app.state.service
    return service


def encode(document: object) -> bytes:
    return orjson.dumps(document, default=_plain, option=orjson.OPT_UTC_Z | orjson.OPT_SERIALIZE_NUMPY)


def _plain(value: object) -> object:
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, BaseModel):
        return orjson.Fragment(value.model_dump_json(exclude_none=True))
    raise TypeError(type(value))


def answer(document: object, status: int = HTTPStatus.OK, location: str | None = None) -> Answer:
    return Answer(int(status), encode(document), location)


def respond(given: Answer) -> Response:
    response = Response(given.body, given.status, media_type="application/json" if given.body else None)
    if given.location:
        response.raw_headers.append((b"location", given.location.encode()))
    if given.replayed:
        response.raw_headers.append((b"idempotent-replayed", b"true"))
    return response


async def _current_service(request: Request) -> Worker:
    return service_of(request)


def _documents_the_key(
    idempotency_key: Annotated[
        str,
        Header(
            alias="Idempotency-Key",
            pattern=IDEMPOTENCY_KEY_PATTERN,
            default_factory=str,
            description=(
                "A retry with the same key gets the first answer again, and changes nothing. "
                "A key is the same bare and in double quotes."
            ),
        ),
    ],
) -> None:
    """Never called; it puts the header in the OpenAPI document."""


CurrentService = Annotated[Worker, Depends(_current_service)]
WriteCall = Annotated[Call, Depends(_documents_the_key)]
TakesKey = Depends(_documents_the_key)
ReadCall = Annotated[Call, Depends(_current_service)]


def path_example(example: str) -> Any:
    return Path(openapi_examples={example: {"value": example}})


SessionPath = Annotated[str, path_example("flight-12")]
