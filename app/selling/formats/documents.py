"""Reading a user's JSON into a model, so that each error names the field that caused it."""

import json
import re
from collections import Counter
from typing import Any, TypeVar, cast

import numpy as np
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from app.selling import limits
from app.selling.errors import Fault, InvalidInput, Path, invalid
from app.selling.formats.fields import FieldError

Model = TypeVar("Model", bound=BaseModel)

# These two are judgements. They bound the size of an error's answer, whatever was sent.
MOST_FAULTS = 20
_LONGEST_ECHO = 300
# Longer runs of digits are past every limit, and converting them takes quadratic time.
_LONGEST_INTEGER = 30
_ESCAPES = re.compile(r"\\.", re.DOTALL)
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))

_PLAINER = {
    "dict_type": "expected an object",
    "extra_forbidden": "unknown field",
    "finite_number": "must be a finite number",
    "float_type": "expected a number",
    "int_type": "expected a whole number",
    "list_type": "expected a list",
    "missing": "required",
    "model_attributes_type": "expected an object",
    "model_type": "expected an object",
    "union_tag_not_found": "required",
}


class _Repeated:
    """Replaces the value of a member that is given twice, so that validation fails and names that member."""


def parse(model: type[Model], raw: bytes) -> Model:
    """Read JSON in UTF-8, -16 or -32 as the model. Raise InvalidInput if it does not fit."""
    try:
        text = raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError as error:
        raise invalid(f"the JSON is not valid UTF-8 at byte {error.start}; save it as UTF-8") from None
    if text.count(",") > limits.JSON_VALUES:
        raise invalid(f"the JSON has more than {limits.JSON_VALUES} values")
    _check_nesting(text)
    try:
        data = _DECODER.decode(text)
    except json.JSONDecodeError as error:
        raise invalid(f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}") from None
    return validate(model, data)


def validate(model: type[Model], data: object) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        details = error.errors(include_url=False)
        # A misspelled field is both unknown and missing; the misspelling is the cause.
        details.sort(key=lambda detail: detail["type"] != "extra_forbidden")
        raise InvalidInput(*(_fault(detail, data) for detail in details[:MOST_FAULTS])) from None


def describe(error: ErrorDetails) -> str:
    if isinstance(error["input"], _Repeated):
        return "given twice"
    return _safe(_PLAINER.get(error["type"]) or error["msg"].removeprefix("Value error, "))


def _fault(error: ErrorDetails, data: object) -> Fault:
    path = _path_in(data, error["loc"])
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, FieldError):
        path += cause.path
    elif error["type"] == "missing":
        path += error["loc"][-1:]
    elif error["type"].startswith("union_tag"):
        path += ("kind",)
    return Fault(tuple(_safe(part) if isinstance(part, str) else part for part in path), describe(error))


def _path_in(data: Any, location: Path) -> Path:
    """Return pydantic's location of an error, without the union tags that pydantic mixes in."""
    path: list[str | int] = []
    for part in location:
        if (isinstance(data, dict) and part in data) or (isinstance(data, list) and isinstance(part, int)):
            data = cast(Any, data)[part]
            path.append(part)
    return tuple(path)


def _safe(text: str) -> str:
    """Shorten a user's text and escape what UTF-8 cannot encode, so that an answer can quote it."""
    return text[:_LONGEST_ECHO].encode(errors="backslashreplace").decode()


def _check_nesting(text: str) -> None:
    if text.count("[") + text.count("{") <= limits.NESTING:
        return
    marks = np.frombuffer(_ESCAPES.sub("", text).encode().translate(None, _NOT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(np.logical_xor.accumulate(quotes) | quotes)]
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    # The count may wrap at 127, but only after it has passed the limit.
    if steps.cumsum(dtype=np.int8).max(initial=0) > limits.NESTING:
        raise invalid(f"the JSON is nested more than {limits.NESTING} levels deep")


def _members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > limits.OBJECT_MEMBERS:
        raise invalid(f"an object has more than {limits.OBJECT_MEMBERS} members")
    members = dict(pairs)
    if len(members) < len(pairs):
        counts = Counter(name for name, _ in pairs)
        members.update((name, _Repeated()) for name, count in counts.items() if count > 1)
    return members


def _integer(digits: str) -> int | float:
    return int(digits) if len(digits) <= _LONGEST_INTEGER else float(digits)


# The standard parser lets NaN and 1e999 through, so that validation can name their field.
_DECODER = json.JSONDecoder(object_pairs_hook=_members, parse_int=_integer)
