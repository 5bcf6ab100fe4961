"""Errors as RFC 9457 problem documents."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from http import HTTPStatus
from typing import NotRequired

import orjson
from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.routing import Match
from typing_extensions import TypedDict

from app.api.views.documented import documented
from app.importing.options import Doubt
from app.selling.errors import Conflict, InvalidInput, NotFound, Refusal
from app.selling.formats.documents import MOST_FAULTS, describe
from app.store.errors import KeyReused, Unavailable

MEDIA_TYPE = "application/problem+json"
RETRY_AFTER_SECONDS = 1


@documented
class FieldProblem(TypedDict):
    detail: str
    pointer: NotRequired[str]
    """An RFC 6901 JSON pointer into the body."""
    parameter: NotRequired[str]
    """The name of a query parameter or header."""


@documented
class Problem(TypedDict):
    type: str
    title: str
    status: int
    code: str
    """Names the error for programs. It does not change between releases."""
    detail: str
    errors: list[FieldProblem]
    required_total: NotRequired[float]
    """If an amendment was refused for its price, this is the least total that would be accepted."""
    lacking: NotRequired[list[str]]
    """If an amendment was refused for lack of room, these are the resources that have none."""
    query: NotRequired[str]
    """With the code `reference_in_use`, this is the id of the query that has the reference."""

    doubts: NotRequired[list[Doubt]]
    """With `import_doubtful`: the doubts about the file."""


class Unauthorized(Refusal):
    """The request has no API key, or an unknown one."""


class Forbidden(Refusal):
    """This caller may not do this."""


class Incomplete(Refusal):
    """The body is not as long as was declared."""


class TooSlow(Refusal):
    """The body did not arrive in time."""


class TooLarge(Refusal):
    """The body is past its limit."""


class WrongMediaType(Refusal):
    """The body is not declared as what the route takes."""


class InvalidParameter(Refusal):
    """A query parameter or a header is wrong."""

    def __init__(self, name: str, cause: str) -> None:
        super().__init__("invalid_input", f"{name}: {cause}")
        self.problem = FieldProblem(parameter=name, detail=cause)


@contextmanager
def blaming_the_parameter() -> Iterator[None]:
    """Report invalid input as a fault of the query parameter that it names, and not of a body."""
    try:
        yield
    except InvalidInput as error:
        raise InvalidParameter(str(error.faults[0].path[0]), error.faults[0].detail) from None


_STATUS: dict[type[Refusal], HTTPStatus] = {
    Incomplete: HTTPStatus.BAD_REQUEST,
    Unauthorized: HTTPStatus.UNAUTHORIZED,
    Forbidden: HTTPStatus.FORBIDDEN,
    NotFound: HTTPStatus.NOT_FOUND,
    TooSlow: HTTPStatus.REQUEST_TIMEOUT,
    Conflict: HTTPStatus.CONFLICT,
    TooLarge: HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
    WrongMediaType: HTTPStatus.UNSUPPORTED_MEDIA_TYPE,
    InvalidInput: HTTPStatus.UNPROCESSABLE_ENTITY,
    InvalidParameter: HTTPStatus.UNPROCESSABLE_ENTITY,
    KeyReused: HTTPStatus.UNPROCESSABLE_ENTITY,
    Unavailable: HTTPStatus.SERVICE_UNAVAILABLE,
}
_HEADERS: dict[int, dict[str, str]] = {
    HTTPStatus.UNAUTHORIZED: {"WWW-Authenticate": "Bearer"},
    HTTPStatus.REQUEST_TIMEOUT: {"Connection": "close"},
    HTTPStatus.SERVICE_UNAVAILABLE: {"Retry-After": str(RETRY_AFTER_SECONDS)},
}
_METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")


def problem(
    status: int,
    code: str,
    detail: str,
    errors: Sequence[FieldProblem] = (),
    headers: Mapping[str, str] | None = None,
    facts: Mapping[str, object] | None = None,
) -> Response:
    document = Problem(
        type=f"urn:bidprice:problem:{code}",
        title=code.replace("_", " ").capitalize(),
        status=int(status),
        code=code,
        detail=detail,
        errors=list(errors),
    )
    return Response(
        orjson.dumps({**document, **(facts or {})}), status, headers or _HEADERS.get(status), MEDIA_TYPE
    )


def refusal_problem(refusal: Refusal) -> Response:
    errors = [FieldProblem(pointer=fault.pointer, detail=fault.detail) for fault in refusal.faults]
    if isinstance(refusal, InvalidParameter):
        errors.append(refusal.problem)
    if isinstance(refusal, KeyReused):
        errors.append(FieldProblem(parameter="Idempotency-Key", detail=refusal.detail))
    status = next(_STATUS[kind] for kind in type(refusal).__mro__ if kind in _STATUS)
    return problem(status, refusal.code, refusal.detail, errors, facts=refusal.facts)


async def parameter_problem(_request: Request, error: RequestValidationError) -> Response:
    """Report the query parameters that FastAPI refused. Bodies are checked by `documents.parse`."""
    errors = [
        FieldProblem(
            parameter=str(fault["loc"][1]) if len(fault["loc"]) > 1 else "query", detail=describe(fault)
        )
        for fault in error.errors()[:MOST_FAULTS]
    ]
    detail = "; ".join(f"{fault['parameter']}: {fault['detail']}" for fault in errors)
    return problem(HTTPStatus.UNPROCESSABLE_ENTITY, "invalid_input", detail, errors)


async def routing_problem(request: Request, error: HTTPException) -> Response:
    headers = dict(error.headers or {})
    if error.status_code == HTTPStatus.METHOD_NOT_ALLOWED:
        # Starlette names only the methods of the first route with this path.
        headers["Allow"] = ", ".join(method for method in _METHODS if _is_routed(request, method))
    return problem(
        error.status_code, HTTPStatus(error.status_code).name.lower(), error.detail, headers=headers
    )


def _is_routed(request: Request, method: str) -> bool:
    scope = {**request.scope, "method": method}
    return any(route.matches(scope)[0] is Match.FULL for route in request.app.routes)
