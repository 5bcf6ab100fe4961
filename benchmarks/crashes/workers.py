"""Two workers that are cheap to kill: each is forked from a parent that has the product and kernels loaded.

They are the service's own, but for one thing: a refresh learns in a thread, since a job process would take
longer to start than a worker lives. That part only reads.
"""

import asyncio
import gc
import itertools
import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.support.server import environment

SLOTS = (0, 1)


class Workers:
    """Use as a context manager. Each slot keeps its port, where callers queue while its worker starts."""

    def __init__(self, database_url: str, log: Path, *, broken: bool = False) -> None:
        self._sockets = [socket.create_server(("127.0.0.1", 0)) for _ in SLOTS]
        self.ports = [each.getsockname()[1] for each in self._sockets]
        files = [each.fileno() for each in self._sockets]
        with log.open("ab") as errors:
            self._parent = subprocess.Popen(
                [sys.executable, "-m", __name__, "broken" if broken else "sound", *map(str, files)],
                cwd=Path(__file__).parents[2],
                env=environment(database_url, log_level="error"),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                pass_fds=files,
                text=True,
                process_group=0,
            )
        self._pids: dict[int, int] = {}

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        with self._parent:
            pass
        for each in self._sockets:
            each.close()

    def start(self, slot: int) -> None:
        print(slot, file=self._parent.stdin, flush=True)
        self._pids[slot] = int(self._parent.stdout.readline())

    def kill(self, slot: int) -> None:
        os.kill(self._pids.pop(slot), signal.SIGKILL)


def _break_the_product() -> None:
    """For the control: workers that roll back some commits, forget keys and overlook capacity."""
    from app.selling.inventory import Inventory
    from app.store.idempotency import FirstAnswers
    from app.store.writing.commit import Commit

    make, commits = Commit.make, itertools.count(1)
    Commit.make = lambda *arguments: make(*arguments) if next(commits) % 5 else None
    FirstAnswers.remember = Inventory.lacking = lambda *_: []


def _fork_workers(files: list[int]) -> None:
    """Starts a worker for each slot that is named on standard input, and kills them when that ends."""
    import uvicorn

    from app.api.application import create_app
    from app.api.monitoring import logs
    from app.api.serving.server import UVICORN_OPTIONS
    from app.engine.warmup import warm_up
    from app.runtime.settings import Settings
    from app.services.background import Background

    Background.run = lambda _, job: asyncio.to_thread(job)
    settings = Settings()
    logs.configure(settings.log_level)
    warm_up()
    _import_what_is_loaded_late()
    config = uvicorn.Config(create_app(settings), **UVICORN_OPTIONS)
    config.load()
    gc.collect()
    gc.freeze()
    with _children() as children:
        for line in sys.stdin:
            if (slot := int(line)) in children:
                os.waitpid(children.pop(slot), 0)
            if (pid := os.fork()) == 0:
                try:
                    uvicorn.Server(config).run([socket.socket(fileno=files[slot])])
                finally:
                    os._exit(1)
            children[slot] = pid
            print(pid, flush=True)


def _import_what_is_loaded_late() -> None:
    import sqlalchemy.dialects.postgresql
    import sqlalchemy.dialects.sqlite  # noqa: F401
    import uvloop  # noqa: F401

    import app.importing.first_import  # noqa: F401


@contextmanager
def _children():
    children: dict[int, int] = {}
    try:
        yield children
    finally:
        for pid in children.values():
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)


if __name__ == "__main__":
    if sys.argv[1] == "broken":
        _break_the_product()
    _fork_workers([int(each) for each in sys.argv[2:]])
