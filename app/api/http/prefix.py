"""Being served under a path, such as /revenue, by a proxy that may or may not take it off."""

import re
from collections.abc import Collection

from starlette.types import Scope

from app.runtime.settings import PATH_PREFIX_PATTERN

PREFIX = "bidprice.prefix"
"""The key in the scope of the path that the caller sees before ours; "" if there is none."""

# Strict, since it goes into Location, where "//host" would lead elsewhere.
_PREFIX = re.compile(PATH_PREFIX_PATTERN)


def prefix_of(scope: Scope, forwarded: bytes | None, configured: str) -> str:
    given = configured or scope.get("root_path") or (forwarded.decode("latin-1") if forwarded else "")
    return given.rstrip("/") if given and _PREFIX.fullmatch(given) else ""


def without_prefix(path: str, prefix: str, first_segments: Collection[str]) -> str:
    """A prefix may be spelled like one of our own paths, so it counts only if one of those follows it."""
    rest = path.removeprefix(prefix)
    return rest if rest.startswith("/") and rest.split("/")[1] in first_segments else path
