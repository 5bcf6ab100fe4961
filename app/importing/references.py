"""An import makes up a reference for a row that has none, and numbers the rows that share one."""

import re

MADE_UP = "row-"

_MADE_UP = re.compile(MADE_UP + r"[0-9a-f]{16}(#[0-9]+)?")
_NUMBERED = re.compile(r"((.+?)(?:#[^#]+)?)#[0-9]+")


def is_made_up(reference: str) -> bool:
    return _MADE_UP.fullmatch(reference) is not None


def stems_of(reference: str) -> tuple[str, ...]:
    """Return what the seller's own reference may be, with the longest first.

    Rows that share a reference get a number after it, and their room type if they have one. So `A#2#1` may
    be the seller's `A#2#1`, a room of `A#2`, or a room of type 2 of `A`.
    """
    match = _NUMBERED.fullmatch(reference) if "#" in reference else None
    return (reference, *match.groups()) if match else (reference,)
