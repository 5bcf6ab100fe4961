"""A PostgreSQL of the tests' own on loopback, from the programs installed on this machine."""

import os
import secrets
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import psycopg

from tests.support.server import free_port


@cache
def programs():
    """The folder of PostgreSQL's server programs: on PATH, or the newest where Debian keeps them; or None."""
    if initdb := shutil.which("initdb"):
        folder = Path(initdb).resolve().parent
        # Homebrew's libpq has initdb, but no server.
        if (folder / "postgres").exists():
            return folder
    debian = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    return max((path.parent for path in debian), key=lambda path: float(path.parent.name), default=None)


def connect(database_url):
    """As an administrator would, from the side."""
    return psycopg.connect(database_url.replace("+psycopg", ""), autocommit=True)


class Postgres:
    """Use as a context manager; `stop` and `start` in between give an outage."""

    def __init__(self, *, fsync=True):
        """Without fsync commits still survive `stop`, only not a loss of power."""
        self._fsync = fsync

    def __enter__(self):
        self.port = free_port()
        self._folder = Path(tempfile.mkdtemp(prefix="bidprice-pg-"))
        # PostgreSQL will not run as root.
        self._user = "nobody" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(self._folder, self._user)
        self._run(
            "initdb", "--no-sync", "--auth=trust", "--username=postgres", "--encoding=UTF8", "--locale=C"
        )
        self.start()
        return self

    def __exit__(self, *_):
        self.stop(check=False)
        shutil.rmtree(self._folder)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k '' -N 200 -c fsync={self._fsync}"
        self._run("pg_ctl", "--wait", "--log", str(self._folder / "log"), "-o", options, "start")

    def stop(self, check=True):
        """As abruptly as a crash: the next start recovers from the write-ahead log."""
        self._run("pg_ctl", "--wait", "--mode=immediate", "stop", check=check)

    def new_database(self, options=""):
        """The URL of an empty database. The options are those of CREATE DATABASE."""
        name = f"test_{secrets.token_hex(6)}"
        with connect(self.url("postgres")) as connection:
            connection.execute(f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def url(self, name):
        return f"postgresql+psycopg://postgres@127.0.0.1:{self.port}/{name}"

    def _run(self, program, *arguments, check=True):
        command = [programs() / program, "--pgdata", self._folder / "data", *arguments]
        done = subprocess.run(command, user=self._user, cwd=self._folder, capture_output=True, text=True)
        if check and done.returncode:
            raise RuntimeError(f"{program} failed: {done.stdout}{done.stderr}")
