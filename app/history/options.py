"""How to read an export: flags on the command line, query parameters over HTTP."""

import codecs
from datetime import date
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator

from app.history.errors import quoted

MAX_STAY_NIGHTS = 366
EARLIEST_DAY = date(1970, 1, 1)
LATEST_DAY = date(2199, 12, 31)

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]


def _as_texts(given: Any) -> Any:
    entries = given if isinstance(given, list | tuple) else [given]
    return [str(entry) if isinstance(entry, int | float) else entry for entry in entries]


Day = Annotated[date, Field(ge=EARLIEST_DAY, le=LATEST_DAY)]
Repeated = Annotated[list[str], BeforeValidator(_as_texts)]


class ReadingOptions(BaseModel):
    """What an export does not say of itself. They hold for every later export of the same system."""

    model_config = ConfigDict(extra="forbid", frozen=True, serialize_by_alias=True)

    timezone: str = Field(default="UTC", description="Where the days begin and end, such as Europe/Lisbon.")
    column: Repeated = Field(
        default=[], description="NAME=HEADER for a header that is not recognised; may repeat."
    )
    date_order: DateOrder | None = Field(default=None, description="How to read a date such as 01/02/2024.")
    decimal: DecimalMark | None = Field(default=None, description="The decimal mark, as in 1.234 or 1,234.")
    encoding: str | None = Field(default=None, description="The encoding of a text file, such as cp1252.")
    sheet: str | None = Field(default=None, description="The sheet of a workbook that holds the history.")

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
        if name is None:
            return None
        try:
            "text".encode(name)
        except (LookupError, ValueError):
            raise ValueError(f"{quoted(name)} is not an encoding such as utf-8 or cp1252") from None
        return codecs.lookup(name).name

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def reading(self) -> "ReadingOptions":
        """These options alone, without those that a subclass adds."""
        return ReadingOptions(**{name: getattr(self, name) for name in ReadingOptions.model_fields})
