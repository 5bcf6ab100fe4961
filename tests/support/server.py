"""`bidprice serve` as a process of its own, on loopback."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import httpx

BIDPRICE = str(Path(sys.executable).with_name("bidprice"))
# Long enough to compile the solver on a slow machine.
START_SECONDS = 240


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def environment(database_url, **settings):
    """This process's environment with only these BIDPRICE_ settings."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("BIDPRICE_")}
    settings["database_url"] = database_url
    return inherited | {f"BIDPRICE_{name.upper()}": str(value) for name, value in settings.items()}


class Server:
    """Use as a context manager. `program` replaces the `bidprice` command; other keywords are settings."""

    def __init__(self, database_url, workers=1, program=(BIDPRICE,), cwd=None, **settings):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.environment = environment(database_url, **settings)
        self._program, self._workers, self._cwd = program, workers, cwd

    def __enter__(self):
        self._log = tempfile.TemporaryFile("a+")
        self.start()
        return self

    def __exit__(self, *_):
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(30)
        self.kill()
        self._log.close()

    def start(self):
        """Returns once every worker serves."""
        started = self.log().count("Application startup complete")
        command = [*self._program, "serve", "--port", str(self.port), "--workers", str(self._workers)]
        self.process = subprocess.Popen(
            command,
            env=self.environment,
            cwd=self._cwd,
            stdout=self._log,
            stderr=self._log,
            start_new_session=True,
        )
        deadline = time.monotonic() + START_SECONDS
        while self.process.poll() is None and time.monotonic() < deadline:
            if self.log().count("Application startup complete") >= started + self._workers:
                with suppress(httpx.TransportError):
                    httpx.get(f"{self.url}/readyz", trust_env=False).raise_for_status()
                    return
            time.sleep(0.1)
        self.kill()
        raise RuntimeError(f"the server did not start:\n{self.log()}")

    def kill(self):
        """kill -9 of the server and its workers."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def log(self):
        self._log.seek(0)
        return self._log.read()

    def client(self, **options):
        return httpx.Client(base_url=self.url, timeout=60, trust_env=False, **options)

    def command(self, *arguments):
        """Run another `bidprice` command on the same database."""
        return subprocess.run(
            [*self._program, *arguments], env=self.environment, capture_output=True, text=True
        )
