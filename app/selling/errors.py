"""The errors with which a request is refused. A refusal is raised before anything has changed."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

Path = tuple[str | int, ...]


@dataclass(frozen=True)
class Fault:
    """One mistake in a document, with the path to the field that has it."""

    path: Path
    detail: str

    @property
    def pointer(self) -> str:
        """The place as an RFC 6901 JSON pointer."""
        return "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in self.path)

    def __str__(self) -> str:
        return f"{self.pointer}: {self.detail}" if self.path else self.detail


class Refusal(Exception):
    """A request was refused. Programs can rely on `code`, which never changes. `detail` is for people."""

    def __init__(self, code: str, detail: str, faults: tuple[Fault, ...] = ()) -> None:
        super().__init__(detail)
        self.code = code
        self.detail = detail
        self.faults = faults
        self.facts: dict[str, object] = {}
        """Figures that a program needs in order to try again."""

    def __reduce__(self) -> tuple[object, ...]:
        """Support pickling, since a refusal may be raised in another process."""
        return type(self), (self.code, self.detail, self.faults)


class InvalidInput(Refusal):
    """The request is wrong, and sending it again will not help."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__("invalid_input", "; ".join(map(str, faults)), faults)

    def __reduce__(self) -> tuple[type["InvalidInput"], tuple[Fault, ...]]:
        return InvalidInput, self.faults


class NotFound(Refusal):
    """The session, query, resource or product does not exist."""


class Conflict(Refusal):
    """The request is well formed, but the state of the session does not allow it."""


def invalid(detail: str, *path: str | int) -> InvalidInput:
    return InvalidInput(Fault(path, detail))


def conflict(code: str, detail: str, *path: str | int) -> Conflict:
    return Conflict(code, detail, (Fault(path, detail),))


def pointed(refusal: Refusal, *path: str | int) -> Refusal:
    """Put `path` before the paths of an item's refusal, so that they point into the whole document."""
    faults = refusal.faults or (Fault((), refusal.detail),)
    refusal.faults = tuple(Fault((*path, *fault.path), fault.detail) for fault in faults)
    refusal.detail = "; ".join(map(str, refusal.faults))
    refusal.args = (refusal.detail,)
    return refusal


@contextmanager
def within(*path: str | int) -> Iterator[None]:
    """Put `path` before the paths of any refusal that the block raises."""
    try:
        yield
    except Refusal as refusal:
        raise pointed(refusal, *path) from None
