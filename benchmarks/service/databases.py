"""Empty databases for benchmarks, with commits that are as durable as in use."""

import tempfile
from contextlib import ExitStack
from pathlib import Path

from tests.support.postgres import Postgres


def new_database(kind: str, stack: ExitStack) -> str:
    if kind == "postgresql":
        return stack.enter_context(Postgres()).new_database()
    # Not the system's temporary folder, which may be in memory and make every commit free.
    folder = stack.enter_context(tempfile.TemporaryDirectory(dir=".", prefix=".benchmark-"))
    return f"sqlite:///{Path(folder).resolve()}/load.db"
