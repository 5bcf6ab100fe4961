"""The recorded releases, one folder each."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

from tests.support.postgres import connect

FOLDER = Path(__file__).with_name("recorded")
NAMES = sorted(path.name for path in FOLDER.glob("*"))


def recorded(release, name):
    return json.loads((FOLDER / release / f"{name}.json").read_text(encoding="utf-8"))


def restore(release, database_url):
    """Fills an empty database as the release left its own."""
    if database_url.startswith("sqlite"):
        with closing(sqlite3.connect(database_url.removeprefix("sqlite:///"))) as connection:
            connection.executescript((FOLDER / release / "sqlite.sql").read_text(encoding="utf-8"))
    else:
        with connect(database_url) as connection:
            connection.execute((FOLDER / release / "postgresql.sql").read_text(encoding="utf-8"))
