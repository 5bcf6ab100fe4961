"""The options that say how to read an export. They are flags of a command and query parameters of a route."""

import codecs
from datetime import date
from typing import Annotated, Any, Literal, cast, get_args
from zoneinfo import ZoneInfo

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator

from app.history.errors import quoted

MAX_STAY_NIGHTS = 366
EARLIEST_DAY = date(1970, 1, 1)
LATEST_DAY = date(2199, 12, 31)

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
AmountPer = Literal["booking", "row", "unit", "night", "unit_night"]
Repeats = Literal["units", "nights", "versions", "extras", "instalments"]
StatusMeaning = Literal["stands", "cancelled", "no_show", "ignore"]

MAX_ENTRIES = 1000


def as_texts(given: Any) -> Any:
    """Return an option that may repeat as a list, also if it was given once."""
    entries = given if isinstance(given, list | tuple) else [given]
    return [str(entry) if isinstance(entry, int | float) else entry for entry in entries]


Day = Annotated[date, Field(ge=EARLIEST_DAY, le=LATEST_DAY)]
Repeated = Annotated[list[str], BeforeValidator(as_texts)]


class ReadingOptions(BaseModel):
    """Settings for what an export leaves open. They hold for every later export of the same system."""

    model_config = ConfigDict(extra="forbid", frozen=True, serialize_by_alias=True)

    timezone: str = Field(default="UTC", description="Where the days begin and end, such as Europe/Lisbon.")
    column: Repeated = Field(
        default=[],
        description="NAME=HEADER for a header that is not recognised, or NAME={A}-{B} to join two; may "
        "repeat.",
    )
    where: Repeated = Field(
        default=[],
        description="HEADER=VALUE reads only such rows, and HEADER!=VALUE only others; may repeat.",
    )
    group: Repeated = Field(
        default=[],
        description="NAME=A,B counts the room types or products A and B as NAME; * is any text; may repeat.",
    )
    status: Repeated = Field(
        default=[],
        description="WORD=stands, cancelled, no_show, block or ignore, for an unknown status; may repeat.",
    )
    amount_per: AmountPer | None = Field(
        default=None,
        description="What the amount is for: the whole booking on each of its rows, the row, one room or "
        "seat, one night of all rooms, or one room and night.",
    )
    repeats: Repeats | None = Field(
        default=None,
        description="What the rows with one reference are: its rooms or seats, its nights, versions of it, "
        "the stay and its extras, or instalments of its price.",
    )
    date_order: DateOrder | None = Field(default=None, description="How to read a date such as 01/02/2024.")
    decimal: DecimalMark | None = Field(default=None, description="The decimal mark, as in 1.234 or 1,234.")
    encoding: str | None = Field(default=None, description="The encoding of a text file, such as cp1252.")
    sheet: str | None = Field(default=None, description="The sheet of a workbook that holds the history.")

    @field_validator("where", "group", "status")
    @classmethod
    def _entries_are_pairs(cls, entries: list[str], info: ValidationInfo) -> list[str]:
        if len(entries) > MAX_ENTRIES:
            raise ValueError(f"there may be at most {MAX_ENTRIES:,}")
        split = {"where": split_condition, "group": split_group, "status": split_status}[
            info.field_name or ""
        ]
        for entry in entries:
            split(entry)
        return entries

    @field_validator("timezone")
    @classmethod
    def _zone_exists(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{quoted(name)} is not a time zone such as Europe/Lisbon") from None
        return name

    @field_validator("encoding")
    @classmethod
    def _encoding_exists(cls, name: str | None) -> str | None:
        return known_encoding(name)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def reading(self) -> "ReadingOptions":
        """Return these options alone, without those that a subclass adds."""
        return ReadingOptions(**{name: getattr(self, name) for name in ReadingOptions.model_fields})


def known_encoding(name: str | None) -> str | None:
    """Return the usual name of an encoding. Raise ValueError if there is no such encoding."""
    if name is None:
        return None
    try:
        "text".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"{quoted(name)} is not an encoding such as utf-8 or cp1252") from None
    return codecs.lookup(name).name


def split_condition(entry: str) -> tuple[str, bool, str]:
    """Return the header of a `where` entry, whether rows with its value are wanted, and that value."""
    header, mark, value = entry.partition("=")
    if not mark or not header.removesuffix("!").strip():
        raise ValueError(f"{quoted(entry)} is not HEADER=VALUE or HEADER!=VALUE")
    return header.removesuffix("!").strip(), not header.endswith("!"), value.strip()


def split_group(entry: str) -> tuple[str, str]:
    name, _, members = (part.strip() for part in entry.partition("="))
    if not name or not members:
        raise ValueError(f"{quoted(entry)} is not NAME=TYPE or NAME=TYPE,TYPE")
    return name, members


def split_status(entry: str) -> tuple[str, StatusMeaning | Literal["block"]]:
    word, mark, meaning = (part.strip() for part in entry.rpartition("="))
    if not mark or meaning.lower() not in (*get_args(StatusMeaning), "block"):
        raise ValueError(
            f"{quoted(entry)} is not WORD=stands, WORD=cancelled, WORD=no_show, WORD=block or WORD=ignore"
        )
    return word, cast(StatusMeaning | Literal["block"], meaning.lower())
