"""The recorded releases, one folder each.

| Release | Commit  | Schema | Remark                  |
|---------|---------|--------|-------------------------|
| 0.1.0   | 06b1696 | 0001   |                         |
| 0.2.0   | d94a58a | 0004   | It called itself 0.1.0. |
"""

import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path

from tests.support.postgres import connect

FOLDER = Path(__file__).with_name("recorded")
NAMES = sorted(path.name for path in FOLDER.glob("*"))


def recorded(release, name):
    return json.loads(_text(release, f"{name}.json"))


def restore(release, database_url):
    """Fill an empty database as the release left its own."""
    if database_url.startswith("sqlite"):
        with closing(sqlite3.connect(database_url.removeprefix("sqlite:///"))) as connection:
            connection.executescript(_text(release, "sqlite.sql"))
    else:
        with connect(database_url) as connection:
            connection.execute(_text(release, "postgresql.sql"))


def _text(release, name):
    """Return a recorded file's text. Only the first release's files are not compressed."""
    plain = FOLDER / release / name
    content = plain.read_bytes() if plain.exists() else gzip.decompress(Path(f"{plain}.gz").read_bytes())
    return content.decode()
