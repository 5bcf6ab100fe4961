"""The options of a forecast, which are flags on the command line and query parameters over HTTP."""

import math
from datetime import date, datetime

from pydantic import Field, ValidationInfo, field_validator

from app.history.errors import quoted
from app.history.options import MAX_STAY_NIGHTS, Day, ReadingOptions, Repeated
from app.selling.definitions.definition import Currency, Mode
from app.selling.formats.fields import SessionId

MAX_WINDOW_DAYS = 731
MAX_CAPACITY = 1e9


class SaleOptions(ReadingOptions):
    """The options that say what is sold, which a closed sale and a rolling session share."""

    capacity: Repeated = Field(
        default=[],
        examples=[["Suite=2"]],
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

    @field_validator("capacity")
    @classmethod
    def _capacities_are_amounts(cls, entries: list[str]) -> list[str]:
        names = [_split_capacity(entry)[0] for entry in entries]
        if len(set(names)) < len(names):
            raise ValueError("the same capacity is given twice")
        return entries

    @property
    def today(self) -> date:
        return self.as_of or datetime.now(self.zone).date()

    @property
    def common_capacity(self) -> float | None:
        return dict(map(_split_capacity, self.capacity)).get("")

    @property
    def named_capacities(self) -> dict[str, float]:
        return {name: amount for name, amount in map(_split_capacity, self.capacity) if name}


class ForecastOptions(SaleOptions):
    """What to forecast, and how to read the history where the file does not say."""

    first_day: Day = Field(
        alias="from",
        examples=["2027-06-07"],
        description="The first night, or for other networks the first day.",
    )
    last_day: Day = Field(
        alias="to", examples=["2027-06-13"], description="The last night, or for other networks the last day."
    )

    @field_validator("last_day")
    @classmethod
    def _window_is_in_order(cls, last_day: date, info: ValidationInfo) -> date:
        first_day = info.data.get("first_day", last_day)
        if last_day < first_day:
            raise ValueError(f"{last_day} is before `from`, which is {first_day}")
        if (last_day - first_day).days >= MAX_WINDOW_DAYS:
            raise ValueError(f"the window may cover at most {MAX_WINDOW_DAYS} days")
        return last_day


def _split_capacity(entry: str) -> tuple[str, float]:
    """Return the name and the amount of NAME=N. The name is empty for a bare N."""
    name, _, text = entry.rpartition("=")
    try:
        amount = float(text)
    except ValueError:
        amount = math.nan
    if not 0 <= amount <= MAX_CAPACITY:
        raise ValueError(f"{quoted(entry)} is not N or NAME=N, with N from 0 to {MAX_CAPACITY:,.0f}")
    return name.strip(), amount
