"""Ladders of upgrades as a seller writes them, for resources and for room types alike."""

from collections.abc import Collection, Sequence
from typing import Annotated

from pydantic import Field

from app.selling import limits
from app.selling.formats.fields import FieldError, Id, unknown

Upgrades = Annotated[
    list[Annotated[list[Id], Field(max_length=limits.RUNGS)]], Field(max_length=limits.RESOURCES)
]


def check_ladders(ladders: Sequence[Sequence[str]], known: Collection[str], noun: str) -> None:
    """Raise FieldError unless each ladder has two or more known names, and no name is listed twice."""
    seen: set[str] = set()
    for number, ladder in enumerate(ladders):
        for rung, name in enumerate(ladder):
            if name not in known:
                raise FieldError(unknown(noun, name, known), "upgrades", number, rung)
            if name in seen:
                detail = f"the {noun} {name!r} is listed twice, but can have only one place on one ladder"
                raise FieldError(detail, "upgrades", number, rung)
            seen.add(name)
        if len(ladder) > limits.RUNGS:
            raise FieldError(f"a ladder may have at most {limits.RUNGS} {noun}s", "upgrades", number)
        if len(ladder) < 2:
            detail = f"a ladder needs at least two {noun}s, in order from the plainest to the best"
            raise FieldError(detail, "upgrades", number)
