"""What surrounds every request: its id, its log line, its metric, and turning failures into problems."""

import itertools
import logging
import re
import secrets
import time
from collections.abc import Collection
from http import HTTPStatus

from fastapi.routing import APIRoute
from starlette.requests import ClientDisconnect, Request
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.http.prefix import PREFIX, prefix_of, without_prefix
from app.api.http.problems import problem, refusal_problem
from app.api.serving.starting import Startup
from app.selling.errors import NotFound, Refusal

log = logging.getLogger(__name__)

HEADERS = "bidprice.headers"
"""The key under which the ASGI scope holds the request's headers as a dictionary."""

_REQUEST_ID = re.compile(rb"[\w.:-]{1,100}")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f]")
_CLIENT_GONE = 499


class Gate:
    """The outermost middleware.

    It hands requests for the `busiest` route straight to that route's handler. The framework's layers in
    between have nothing to do for them, and cost as much as the decision.
    """

    def __init__(
        self,
        app: ASGIApp,
        busiest: APIRoute,
        root_path: str,
        first_segments: Collection[str],
        startup: Startup | None,
    ) -> None:
        self._startup = startup
        self._app = app
        self._root_path = root_path
        self._first_segments = first_segments
        self._busiest = busiest
        self._handle_busiest = busiest.get_route_handler()
        self._id_start = secrets.token_hex(6)
        self._counter = itertools.count(1)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, status = time.perf_counter(), 0
        method = scope["method"]
        if method == "HEAD":
            # The server leaves the body out, since its own copy of the scope still says HEAD.
            scope = {**scope, "method": "GET"}
        scope[HEADERS] = headers = dict(scope["headers"])
        scope[PREFIX] = prefix = prefix_of(scope, headers.get(b"x-forwarded-prefix"), self._root_path)
        if prefix:
            # Routes, fingerprints and stored answers never see the prefix, so it can change between retries.
            scope["path"], scope["root_path"] = (
                without_prefix(scope["path"], prefix, self._first_segments),
                "",
            )
        given = headers.get(b"x-request-id")
        request_id = (
            given.decode()
            if given and _REQUEST_ID.fullmatch(given)
            else f"{self._id_start}-{next(self._counter)}"
        )

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = int(message["status"])
                added = (b"x-request-id", request_id.encode()), (b"x-content-type-options", b"nosniff")
                message["headers"] = [*message["headers"], *added]
                if prefix:
                    message["headers"] = [
                        (name, prefix.encode() + value if name == b"location" else value)
                        for name, value in message["headers"]
                    ]
            await send(message)

        try:
            if _CONTROL_CHARACTER.search(scope["path"]):
                raise NotFound("not_found", "no id contains a control character")
            await self._dispatch(scope, receive, send_with_id)
        except ClientDisconnect:
            status = _CLIENT_GONE
        except Exception as error:
            if status:
                # Breaking the connection is the only way left to say that the answer is not whole.
                raise
            await _failure(error, request_id)(scope, receive, send_with_id)
        finally:
            seconds, service = time.perf_counter() - started, scope["app"].state.service
            service.metrics.answered(getattr(scope.get("route"), "name", None) or "other", status, seconds)
            service.access_log.note(request_id, method, scope["path"], status, seconds)

    async def _dispatch(self, scope: Scope, receive: Receive, send: Send) -> None:
        route, startup = self._busiest, self._startup
        if (
            startup
            and not startup.is_ready
            and (early := await startup.answer(scope["method"], scope["path"]))
        ):
            await early(scope, receive, send)
            return
        if scope["method"] in (route.methods or ()) and (match := route.path_regex.match(scope["path"])):
            scope["route"], scope["path_params"] = route, match.groupdict()
            response = await self._handle_busiest(Request(scope, receive))
            await response(scope, receive, send)
        elif scope["path"] == scope[PREFIX] and scope["path"][1:] not in self._first_segments:
            # The console's addresses are relative to the folder.
            await RedirectResponse("/")(scope, receive, send)
        else:
            await self._app(scope, receive, send)


def _failure(error: Exception, request_id: str) -> ASGIApp:
    if isinstance(error, Refusal):
        return refusal_problem(error)
    log.error("the request failed", exc_info=error, extra={"request_id": request_id})
    detail = f"the service failed; its log has the cause under request id {request_id}"
    return problem(HTTPStatus.INTERNAL_SERVER_ERROR, "internal_error", detail)
