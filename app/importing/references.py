"""An import makes up a reference for a row that has none, and numbers the rows that share one."""

import re

MADE_UP = "row-"

_MADE_UP = re.compile(MADE_UP + r"[0-9a-f]{16}(#[0-9]+)?")
_NUMBERED = re.compile(r"(.+?)(?:#[^#]*[^#0-9][^#]*)?#[0-9]+")


def is_made_up(reference: str) -> bool:
    return _MADE_UP.fullmatch(reference) is not None


def stem_of(reference: str) -> str:
    """Return the seller's own reference, without the room type and number that tell its rows apart."""
    return match[1] if "#" in reference and (match := _NUMBERED.fullmatch(reference)) else reference
