"""Records a release: its databases, its answers and its public surface. Run once for each release:

    git worktree add /tmp/release COMMIT
    python -m tests.promises.record /tmp/release VERSION

What is recorded is never edited afterwards, and `zcat` shows it. The API keys in it open nothing but these
databases.
"""

import gzip
import importlib
import json
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from click.testing import CliRunner

import tests.promises
from tests.promises.exchange import answer_of, differences, send
from tests.promises.releases import FOLDER
from tests.support.postgres import Postgres, programs


def record(checkout, release):
    _import_from(checkout)
    with tempfile.TemporaryDirectory() as scratch, Postgres() as postgres:
        file, url = Path(scratch, "bidprice.db"), postgres.new_database()
        sqlite_keys, answers = _use(f"sqlite:///{file}")
        postgresql_keys, same_answers = _use(url)
        assert list(differences(answers, same_answers)) == []
        texts = {"sqlite.sql": _sqlite_dump(file), "postgresql.sql": _postgresql_dump(url)}
    documents = answers | {"keys": {"sqlite": sqlite_keys, "postgresql": postgresql_keys}}
    texts |= {f"{name}.json": _an_item_a_line(document) for name, document in documents.items()}
    (FOLDER / release).mkdir(parents=True)
    for name, text in texts.items():
        (FOLDER / release / f"{name}.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


def _import_from(checkout):
    """Take `app` from the release, and the test helpers that know its modules. This folder stays ours."""
    tests.promises.__path__ = list(tests.promises.__path__)
    sys.path.insert(0, str(checkout))
    assert Path(importlib.import_module("app").__file__).is_relative_to(checkout)


def _use(database_url):
    from app.cli.main import main
    from tests.promises import scenario
    from tests.promises.surface import surface
    from tests.support.service import Clock, running_api

    def keys(*arguments):
        runner = CliRunner(env={"BIDPRICE_DATABASE_URL": database_url})
        return runner.invoke(main, ["keys", *arguments], catch_exceptions=False).stdout.strip()

    secrets = {role: keys("create", "--role", role, "--name", role) for role in ("admin", "sell", "read")}
    secrets["revoked"] = keys("create", "--role", "admin")
    keys("revoke", secrets["revoked"].split("_")[1])

    def exchange(request):
        clock.advance(seconds=request.get("wait", 0))
        return request | {"answer": answer_of(send(api, request, secrets["admin"]))}

    clock = Clock()
    with running_api(database_url, clock) as api:
        # So that the deleted session's rows are still there, as they may be in any backup.
        api.app.state.service.tidy_soon.set = lambda: None
        writes = [exchange(request) for request in scenario.writes()]
        reads = [exchange({"method": "GET", "path": path}) for path in scenario.stored_reads()]
        return secrets, {"writes": writes, "reads": reads, "surface": surface(api, secrets["admin"])}


def _sqlite_dump(file):
    with closing(sqlite3.connect(file)) as connection:
        return "\n".join(connection.iterdump()) + "\n"


def _postgresql_dump(url):
    command = [programs() / "pg_dump", "--inserts", "--no-owner", url.replace("+psycopg", "")]
    lines = subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout.splitlines()
    # Settings and psql's commands differ between versions of PostgreSQL, and none is needed.
    return "".join(f"{line}\n" for line in lines if line and not line.startswith(("--", "\\", "SET ")))


def _an_item_a_line(document):
    def compact(value):
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"))

    if isinstance(document, list):
        return "[\n" + ",\n".join(map(compact, document)) + "\n]\n"
    return "{\n" + ",\n".join(f"{compact(name)}:{compact(each)}" for name, each in document.items()) + "\n}\n"


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve(), sys.argv[2])
