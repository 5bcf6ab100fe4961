"""The application on a loopback port, in a thread of this process, so that a test can shorten its limits."""

import http.client
import socket
import threading
from contextlib import contextmanager

import httpx
import uvicorn

from app.api.application import create_app
from app.api.serving.server import UVICORN_OPTIONS
from app.runtime.settings import Settings
from tests.support.server import wait_until


@contextmanager
def listening(database_url, **settings):
    """Gives a client of it."""
    app = create_app(Settings(database_url=database_url, **settings))
    server = uvicorn.Server(uvicorn.Config(app, port=0, **UVICORN_OPTIONS))
    thread = threading.Thread(target=server.run)
    thread.start()
    try:
        wait_until(lambda: server.started)
        port = server.servers[0].sockets[0].getsockname()[1]
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as client:
            yield client
    finally:
        server.should_exit = True
        thread.join()


class Wire(socket.socket):
    """A connection to the same server as `client`, for what an HTTP library would not send."""

    def __init__(self, client):
        super().__init__()
        self.settimeout(60)
        self.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.connect((client.base_url.host, client.base_url.port))

    def answer(self):
        with http.client.HTTPResponse(self) as response:
            response.begin()
            return httpx.Response(response.status, headers=response.getheaders(), content=response.read())


def head(method, path, *headers, version="1.1"):
    return "\r\n".join((f"{method} {path} HTTP/{version}", "Host: 127.0.0.1", *headers, "", "")).encode()
