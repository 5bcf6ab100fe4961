"""Being served under a path, such as /revenue, by a proxy that may or may not take it off."""

import re
from collections.abc import Collection

from starlette.types import Scope

from app.runtime.settings import PATH_PREFIX_PATTERN

PREFIX = "bidprice.prefix"
"""The key under which the ASGI scope holds the path that callers put before ours, or "" for none."""

# The pattern is strict because the prefix goes into Location, where "//host" would lead to another site.
_PREFIX = re.compile(PATH_PREFIX_PATTERN)


def prefix_of(scope: Scope, forwarded: bytes | None, configured: str) -> str:
    given = configured or scope.get("root_path") or (forwarded.decode("latin-1") if forwarded else "")
    return given.rstrip("/") if given and _PREFIX.fullmatch(given) else ""


def without_prefix(path: str, prefix: str, first_segments: Collection[str]) -> str:
    """Return the path without the prefix.

    A prefix may be spelled like one of our own paths, so it is removed only if one of those follows it.
    """
    rest = path.removeprefix(prefix)
    return rest if rest.startswith("/") and rest.split("/")[1] in first_segments else path
