"""`bidprice serve` as a process of its own, on loopback."""

import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

BIDPRICE = str(Path(sys.executable).with_name("bidprice"))
# Long enough to compile the solver on a slow machine.
START_SECONDS = 240


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=60):
    """The first true result of `condition`."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"the condition did not come true in {seconds} s")
        time.sleep(0.05)
    return result


def is_running(pid):
    """Unlike signal 0, this tells a process that has ended from one that nobody has reaped yet."""
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def environment(database_url, **settings):
    """This process's environment with only these BIDPRICE_ settings."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("BIDPRICE_")}
    settings["database_url"] = database_url
    return inherited | {f"BIDPRICE_{name.upper()}": str(value) for name, value in settings.items()}


class Server:
    """Use as a context manager. `program` replaces the `bidprice` command; other keywords are settings."""

    def __init__(self, database_url, workers=1, program=(BIDPRICE,), cwd=None, flags=(), **settings):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.database_url = database_url
        self.environment = environment(database_url, **settings)
        self._program, self._workers, self._cwd, self._flags = program, workers, cwd, flags

    def __enter__(self):
        self._folder = tempfile.TemporaryDirectory(prefix="bidprice-server-")
        self._log = Path(self._folder.name, "log")
        self.start()
        return self

    def __exit__(self, *_):
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(30)
        self.kill()
        self._folder.cleanup()

    def start(self):
        """Begins a new log, and returns once every worker serves."""
        command = [
            *self._program,
            "serve",
            "--port",
            str(self.port),
            "--workers",
            str(self._workers),
            *self._flags,
        ]
        # What a killed server leaves among the temporary files goes when this folder does.
        variables = self.environment | {"TMPDIR": self._folder.name}
        self._log.write_bytes(b"")
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(
                command, env=variables, cwd=self._cwd, stdout=log, stderr=log, process_group=0
            )
        try:
            self.wait_until_serving()
        except BaseException:
            self.kill()
            raise

    def wait_until_serving(self):
        wait_until(self._is_serving, START_SECONDS)

    def kill(self):
        """kill -9 of the server and its workers."""
        workers = self.workers()
        # macOS refuses to signal a group in which only zombies are left.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        wait_until(lambda: not any(map(is_running, workers)))

    def log(self):
        return self._log.read_text()

    def workers(self):
        """The ids of the worker processes that are alive."""
        return list(filter(is_running, self._started_workers(self.log())))

    @contextmanager
    def paused(self, workers):
        for pid in workers:
            os.kill(pid, signal.SIGSTOP)
        try:
            wait_until(lambda: all(psutil.Process(pid).status() == psutil.STATUS_STOPPED for pid in workers))
            yield
        finally:
            for pid in workers:
                os.kill(pid, signal.SIGCONT)

    def client(self, **options):
        return httpx.Client(base_url=self.url, timeout=60, trust_env=False, **options)

    def command(self, *arguments):
        """Run another `bidprice` command on the same database."""
        return subprocess.run(
            [*self._program, *arguments], env=self.environment, cwd=self._cwd, capture_output=True, text=True
        )

    @staticmethod
    def _started_workers(log):
        return [int(pid) for pid in re.findall(r"Started server process \[(\d+)\]", log)]

    def _is_serving(self):
        log = self.log()
        if self.process.poll() is not None:
            raise RuntimeError(f"the server ended:\n{log}")
        started = self._started_workers(log)
        if log.count("Application startup complete") < len(started) or len(self.workers()) < self._workers:
            return False
        try:
            return httpx.get(f"{self.url}/readyz", timeout=60, trust_env=False).is_success
        except httpx.TransportError:
            return False
