"""HTTP/1.1 as uvicorn speaks it with httptools, with what that leaves out.

- An offer to upgrade (`Upgrade: h2c`, from Java and `curl --http2`) is declined and the request served.
  httptools takes all that follows such a head for the other protocol, which loses the body.
- A head has a size limit and a deadline. A body's are in `bodies`, which knows the route.
"""

import asyncio
import logging
from contextlib import suppress
from enum import Enum, auto
from http import HTTPStatus
from typing import Any, cast

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from app.api.http.problems import problem

log = logging.getLogger(__name__)

ARRIVED = "bidprice.arrived"
"""The key under which the ASGI scope holds True once the whole request is in memory."""

# These limits on the request line and the headers are judgements.
HEAD_LIMIT = 64 * 1024
HEAD_SECONDS = 20.0
# Closing with input unread resets the connection, and the client might never see why.
_LINGER_SECONDS = 2.0


class _Expecting(Enum):
    REQUEST = auto()
    HEAD = auto()
    BODY = auto()
    NOTHING = auto()


class HttpProtocol(HttpToolsProtocol):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._expecting = _Expecting.REQUEST
        self._timer: asyncio.TimerHandle | None = None
        # This counts the bytes that the parser is keeping: those since a message began or a piece of body
        # ended.
        self._buffered = 0
        self._declined_head = b""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._watch()

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_watching()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        if self._expecting is _Expecting.NOTHING:
            return
        self._unset_keepalive_if_required()
        self._buffered += len(data)
        earlier = self.cycle
        try:
            self._parse(data)
        except httptools.HttpParserError:
            if self.cycle is not earlier and not self.pipeline:
                # What came with this request is no next request, so it is likely a body left undeclared.
                self._expecting = _Expecting.BODY
            if self._buffered <= HEAD_LIMIT:
                self._refuse(HTTPStatus.BAD_REQUEST, "malformed_request", "the request is not valid HTTP/1.1")
        if self._buffered > HEAD_LIMIT:
            detail = f"the request line and headers are larger than {HEAD_LIMIT // 1024} KiB"
            self._refuse(HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE, "headers_too_large", detail)
        elif self.cycle is None or self.cycle.response_complete:
            self._watch()

    def on_message_begin(self) -> None:
        self._stop_watching()
        self._expecting, self._buffered = _Expecting.HEAD, 0
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        self._stop_watching()
        self._buffered = len(self.url) + sum(len(name) + len(value) + 4 for name, value in self.headers)
        method = self.parser.get_method()
        if self._buffered > HEAD_LIMIT or method == b"CONNECT":
            raise ValueError("the only way to stop the parser")
        if self.parser.should_upgrade():
            start = b"%b %b HTTP/%b" % (method, self.url, self.parser.get_http_version().encode())
            kept = (b"%b: %b" % header for header in self.headers if header[0] != b"upgrade")
            self._declined_head = b"\r\n".join((start, *kept, b"\r\n"))
            return
        super().on_headers_complete()
        # Trailers would otherwise join the headers of the request.
        self.headers = []
        self._expecting, self._buffered = _Expecting.BODY, 0

    def on_body(self, body: bytes) -> None:
        self._buffered = 0
        super().on_body(body)

    def on_message_complete(self) -> None:
        if not self._declined_head:
            self._stop_watching()
            self._expecting, self._buffered = _Expecting.REQUEST, 0
            cast(dict[str, Any], self.scope)[ARRIVED] = True
            super().on_message_complete()

    def _parse(self, data: bytes) -> None:
        while True:
            try:
                self.parser.feed_data(data)
                return
            except httptools.HttpParserUpgrade as upgrade:
                # The request is parsed again, as if the upgrade had not been offered.
                data, self._declined_head = self._declined_head + data[upgrade.args[0] :], b""
                self.parser = httptools.HttpRequestParser(self)
                self.parser.set_dangerous_leniencies(lenient_data_after_close=True)

    def _watch(self) -> None:
        """Set a deadline while no request is being served. Bytes that trickle in do not move it."""
        if self._timer is None:
            if self._expecting is _Expecting.HEAD:
                detail = f"the headers did not arrive within {HEAD_SECONDS:g} s"
                late = (HTTPStatus.REQUEST_TIMEOUT, "request_timeout", detail)
                self._timer = self.loop.call_later(HEAD_SECONDS, self._refuse, *late)
            else:
                self._timer = self.loop.call_later(self.timeout_keep_alive, self.transport.close)

    def _stop_watching(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None

    def _refuse(self, status: HTTPStatus, code: str, detail: str) -> None:
        """End the connection, and send a problem first unless it could be taken for another request's."""
        log.warning("refused a request: %s", detail)
        in_body, self._expecting = self._expecting is _Expecting.BODY, _Expecting.NOTHING
        self._stop_watching()
        cycle = self.cycle
        if cycle is not None and not cycle.response_complete:
            if not in_body:
                cycle.keep_alive = False
                return
            cycle.disconnected = True
            cycle.message_event.set()
        if self.transport.is_closing() or (in_body and (cycle.response_started or self.pipeline)):
            self.transport.close()
            return
        response = problem(status, code, detail, headers={"Connection": "close"})
        start = b"HTTP/1.1 %d %b" % (status, status.phrase.encode())
        headers = (b"%b: %b" % header for header in response.raw_headers)
        self.transport.write(b"\r\n".join((start, *headers, b"", response.body)))
        with suppress(OSError):
            self.transport.write_eof()
        self._timer = self.loop.call_later(_LINGER_SECONDS, self.transport.close)
