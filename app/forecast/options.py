"""The options of a forecast: flags on the command line, query parameters over HTTP."""

import codecs
import math
from datetime import date, datetime
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator

from app.forecast.errors import quoted
from app.selling.definition import Currency, Mode
from app.selling.fields import SessionId

MAX_WINDOW_DAYS = 731
MAX_STAY_NIGHTS = 366
MAX_CAPACITY = 1e9
EARLIEST_DAY = date(1970, 1, 1)
LATEST_DAY = date(2199, 12, 31)

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]


def _as_texts(given: Any) -> Any:
    entries = given if isinstance(given, list | tuple) else [given]
    return [str(entry) if isinstance(entry, int | float) else entry for entry in entries]


Day = Annotated[date, Field(ge=EARLIEST_DAY, le=LATEST_DAY)]
Repeated = Annotated[list[str], BeforeValidator(_as_texts)]


class ForecastOptions(BaseModel):
    """What to forecast, and how to read the history where the file does not say."""

    model_config = ConfigDict(extra="forbid", frozen=True, serialize_by_alias=True)

    first_day: Day = Field(
        alias="from",
        examples=["2027-06-07"],
        description="The first night, or for other networks the first day.",
    )
    last_day: Day = Field(
        alias="to", examples=["2027-06-13"], description="The last night, or for other networks the last day."
    )
    capacity: Repeated = Field(
        default=[],
        examples=[["2"]],
        description="N for each resource that has none, or NAME=N for a room type or a resource; may repeat.",
    )
    as_of: Day | None = Field(
        default=None,
        examples=["2027-01-01"],
        description="Only rows booked before this day are seen; by default today.",
    )
    mode: Mode | None = Field(
        default=None, description="By default price for a log of offers, and accept for bookings."
    )
    max_nights: int = Field(default=28, ge=1, le=MAX_STAY_NIGHTS, description="The longest stay to sell.")
    id: SessionId | None = Field(default=None, description="The id of the session.")
    currency: Currency | None = Field(default=None, description="The session's currency, such as EUR.")
    timezone: str = Field(default="UTC", description="Where the days begin and end, such as Europe/Lisbon.")
    column: Repeated = Field(
        default=[], description="NAME=HEADER for a header that is not recognised; may repeat."
    )
    date_order: DateOrder | None = Field(default=None, description="How to read a date such as 01/02/2024.")
    decimal: DecimalMark | None = Field(default=None, description="The decimal mark, as in 1.234 or 1,234.")
    encoding: str | None = Field(default=None, description="The encoding of a text file, such as cp1252.")
    sheet: str | None = Field(default=None, description="The sheet of a workbook that holds the history.")

    @field_validator("capacity")
    @classmethod
    def _capacities_are_amounts(cls, entries: list[str]) -> list[str]:
        names = [_split_capacity(entry)[0] for entry in entries]
        if len(set(names)) < len(names):
            raise ValueError("the same capacity is given twice")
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
        if name is None:
            return None
        try:
            "text".encode(name)
        except (LookupError, ValueError):
            raise ValueError(f"{quoted(name)} is not an encoding such as utf-8 or cp1252") from None
        return codecs.lookup(name).name

    @field_validator("last_day")
    @classmethod
    def _window_is_in_order(cls, last_day: date, info: ValidationInfo) -> date:
        first_day = info.data.get("first_day", last_day)
        if last_day < first_day:
            raise ValueError(f"{last_day} is before `from`, which is {first_day}")
        if (last_day - first_day).days >= MAX_WINDOW_DAYS:
            raise ValueError(f"the window may cover at most {MAX_WINDOW_DAYS} days")
        return last_day

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def today(self) -> date:
        return self.as_of or datetime.now(self.zone).date()

    @property
    def common_capacity(self) -> float | None:
        return dict(map(_split_capacity, self.capacity)).get("")

    @property
    def named_capacities(self) -> dict[str, float]:
        return {name: amount for name, amount in map(_split_capacity, self.capacity) if name}


def _split_capacity(entry: str) -> tuple[str, float]:
    name, _, text = entry.rpartition("=")
    try:
        amount = float(text)
    except ValueError:
        amount = math.nan
    if not 0 <= amount <= MAX_CAPACITY:
        raise ValueError(f"{quoted(entry)} is not N or NAME=N, with N from 0 to {MAX_CAPACITY:,.0f}")
    return name.strip(), amount
