"""Declaring routes. Each names the role that it needs, and one of two ways in which it is called.

- `@needs(role)`: FastAPI calls it, with the parameters of its path and query, and `service`. Reads and
  uploads go this way.
- `@direct(role)`: `app.api.http.direct` calls it, with the parameters of its path, `body` and `call`.
  Everything that takes JSON goes this way. FastAPI only documents such a route.

One of the two goes beneath the router's decorator. A route with neither fails at import.
"""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, TypeVar

from fastapi import APIRouter, Depends, Path, Request, Response
from fastapi.routing import APIRoute

from app.api.http import bodies
from app.api.http.direct import Handler, direct_handler
from app.api.http.gate import HEADERS
from app.api.worker import Worker
from app.store.api_keys import Role

Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])


class _Declaration(NamedTuple):
    role: Role
    handler: Handler | None
    """The handler of a direct route. With None, FastAPI makes one."""


def needs(role: Role) -> Callable[[Endpoint], Endpoint]:
    """Declare a route that FastAPI calls, for callers with this role."""

    def declare(endpoint: Endpoint) -> Endpoint:
        if {"call", "body"} & inspect.signature(endpoint).parameters.keys():
            raise TypeError(f"{endpoint.__name__} takes `call` or `body`, so it must be declared @direct")
        vars(endpoint)["declaration"] = _Declaration(role, None)
        return endpoint

    return declare


def direct(role: Role, body_limit: int = bodies.USUAL_LIMIT) -> Callable[[Endpoint], Endpoint]:
    """Declare a route that is called directly, for callers with this role. `body_limit` is in bytes."""

    def declare(endpoint: Endpoint) -> Endpoint:
        if "call" not in inspect.signature(endpoint).parameters:
            raise TypeError(f"{endpoint.__name__} is declared @direct, so it must take `call`")
        vars(endpoint)["declaration"] = _Declaration(role, direct_handler(endpoint, body_limit))
        return endpoint

    return declare


class Operation(APIRoute):
    """A route that checks the caller's role before anything of the request's body is read."""

    @property
    def role(self) -> Role:
        return self._declaration.role

    @property
    def _declaration(self) -> _Declaration:
        declaration: _Declaration = vars(self.endpoint)["declaration"]
        return declaration

    def get_route_handler(self) -> Handler:
        role, proceed = self.role, self._declaration.handler or super().get_route_handler()

        async def handle(request: Request) -> Response:
            await request.app.state.service.keys.authorize(request.scope, request.scope[HEADERS], role)
            return await proceed(request)

        return handle


def make_router(tag: str) -> APIRouter:
    """Return a router under /v1. A route's function name is its operation id, and so is public."""
    return APIRouter(
        prefix="/v1", tags=[tag], route_class=Operation, generate_unique_id_function=lambda route: route.name
    )


def path_example(example: str) -> Any:
    """Return the annotation of a path parameter that /docs fills in with this example."""
    return Path(openapi_examples={example: {"value": example}})


async def _current_service(request: Request) -> Worker:
    service: Worker = request.app.state.service
    return service


CurrentService = Annotated[Worker, Depends(_current_service)]
SessionPath = Annotated[str, path_example("flight-12")]
