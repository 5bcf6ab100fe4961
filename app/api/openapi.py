"""The OpenAPI document: FastAPI's, with keys, roles and problems added."""

from http import HTTPStatus
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import TypeAdapter

from app.api.http import problems
from app.api.http.routing import Operation
from app.store.api_keys import Role

_SCHEMAS = "#/components/schemas/"
_PROBLEMS = {
    401: "The key is missing, unknown or revoked.",
    403: "The key lacks the role; or no key exists yet, and the caller is not on this machine.",
    404: "There is no such session, query, resource or product.",
    408: "The body stalled, and nothing was changed. Send it again.",
    409: "The state of the session does not allow it.",
    413: "The body is past its limit.",
    415: "The body is not of a type that the route takes.",
    422: "The request is invalid; `errors` points at the fields.",
    503: "The database is away or a queue is full. Send it again after Retry-After, with the same key.",
}


def describe(app: FastAPI) -> dict[str, Any]:
    document = get_openapi(
        title=app.title,
        version=app.version,
        description=app.description,
        routes=app.routes,
        tags=app.openapi_tags,
        separate_input_output_schemas=False,
    )
    components = document["components"]
    problem = TypeAdapter(problems.Problem).json_schema(ref_template=_SCHEMAS + "{model}")
    components["schemas"] |= problem.pop("$defs") | {"Problem": problem}
    for stock in ("HTTPValidationError", "ValidationError"):
        del components["schemas"][stock]
    components["securitySchemes"] = {"apiKey": {"type": "http", "scheme": "bearer"}}

    roles = {route.name: route.role for route in app.routes if isinstance(route, Operation)}
    roles["get_metrics"] = Role.READ
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            _complete(operation, method, path, roles.get(operation["operationId"]))
    return document


def _complete(operation: dict[str, Any], method: str, path: str, role: Role | None) -> None:
    statuses = [HTTPStatus.SERVICE_UNAVAILABLE.value]
    if role is not None:
        # The empty alternative says that no key is needed until the first one is made.
        operation |= {"security": [{"apiKey": []}, {}], "x-role": role.label}
        statuses += [401, 403, 422] + [404, 409] * ("{" in path) + [408, 409, 413, 415] * (method != "get")
    content = {problems.MEDIA_TYPE: {"schema": {"$ref": _SCHEMAS + "Problem"}}}
    for status in sorted(statuses):
        operation["responses"][str(status)] = {"description": _PROBLEMS[status], "content": content}
