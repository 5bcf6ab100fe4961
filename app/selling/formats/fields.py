"""The field types of every document that a user sends. All are strict, finite and bounded."""

import difflib
import re
import unicodedata
from collections.abc import Collection
from datetime import date, datetime
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from app.selling import limits

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_YEARS = range(1900, 3000)


class Document(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)


class FieldError(ValueError):
    """Raised by a validator to blame a field below the model it checks."""

    def __init__(self, detail: str, *path: str | int) -> None:
        super().__init__(detail)
        self.path = path


def unknown(noun: str, name: str, known: Collection[str]) -> str:
    """Return the message for an unknown id or field. It suggests the nearest known one, if any is close."""
    # Fuzzy matching against every id of a large network would make a refusal slow. 500 is a judgement.
    close = difflib.get_close_matches(name, known, n=1) if len(known) <= 500 else []
    if not close:
        return f"unknown {noun} {name!r}"
    if unicodedata.normalize("NFC", name) == unicodedata.normalize("NFC", close[0]):
        return f"unknown {noun} {name!a}; {close[0]!a} looks the same, but is in another Unicode form"
    return f"unknown {noun} {name!r}; did you mean {close[0]!r}?"


def _whole(value: object) -> object:
    """Convert a float such as 2.0 to an integer, since JSON does not tell the two apart."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _printable(text: str) -> str:
    if _UNPRINTABLE.search(text):
        raise ValueError("an id may not contain control characters")
    if text.strip() in ("", ".", ".."):
        raise ValueError("an id may not be blank, '.' or '..', which a URL cannot carry")
    return text


def _one_segment(text: str) -> str:
    if "/" in text:
        raise ValueError("a session id may not contain '/'")
    return text


def _with_offset(value: object) -> datetime:
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value.upper())
        except ValueError:
            value = None
    if not isinstance(value, datetime):
        raise ValueError("expected a date and time with an offset, such as 2027-03-01T09:00:00+01:00")
    if value.utcoffset() is None:
        raise ValueError(
            "the time has no UTC offset, so it names no single moment; add 'Z' or such as '+01:00'"
        )
    if value.year not in _YEARS:
        raise ValueError(f"the year must be from {_YEARS[0]} to {_YEARS[-1]}")
    return value


def _calendar_day(value: object) -> date:
    if isinstance(value, str) and _DAY.fullmatch(value):
        value = date.fromisoformat(value)
    if not isinstance(value, date) or isinstance(value, datetime):
        raise ValueError("expected a date, such as 2027-03-01")
    if value.year not in _YEARS:
        raise ValueError(f"the year must be from {_YEARS[0]} to {_YEARS[-1]}")
    return value


Whole = BeforeValidator(_whole)
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Amount = Annotated[Number, Field(ge=0, le=limits.AMOUNT)]
PositiveAmount = Annotated[Number, Field(gt=0, le=limits.AMOUNT)]
Probability = Annotated[Number, Field(ge=0, le=1)]
Lifetime = Annotated[Number, Field(gt=0, le=limits.LIFETIME_SECONDS)]
Quantity = Annotated[int, Field(strict=True, ge=1, le=limits.QUANTITY), Whole]
Period = Annotated[int, Field(strict=True, ge=1, le=limits.PERIODS), Whole]
Flag = Annotated[bool, Field(strict=True)]
Moment = Annotated[datetime, BeforeValidator(_with_offset)]
Day = Annotated[date, BeforeValidator(_calendar_day)]
Id = Annotated[str, Field(strict=True, min_length=1, max_length=limits.ID_LENGTH), AfterValidator(_printable)]
SessionId = Annotated[Id, AfterValidator(_one_segment)]
