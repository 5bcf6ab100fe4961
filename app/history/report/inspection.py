"""What an inspection shows of an export, for its owner to hold against their own reports."""

from datetime import date, datetime
from typing import Literal

from pydantic import BaseModel, Field

from app.history.report.reading import ReadingReport

Outcome = Literal["stands", "cancelled", "no_show", "not_sold"]


class FileColumn(BaseModel):
    header: str
    example: str | None = Field(default=None, description="Its first cell that is not blank.")
    values: list[str] = Field(default=[], description="What the first rows hold, if it is only a few things.")


class Refusal(BaseModel):
    """Why the file cannot be read with these options."""

    message: str
    option: str = Field(description="The option that would settle it, or `history` if the file must change.")
    choices: list[str] = Field(description="Values for that option. Those for `status` still lack a meaning.")


class UnderstoodBooking(BaseModel):
    line: int
    reference: str | None = None
    booked_at: datetime
    day: date = Field(description="The arrival, the day of travel, or else the day of booking.")
    nights: int | None = None
    item: str | None = Field(default=None, description="The room type or product.")
    quantity: int
    total: float | None = Field(default=None, description="For all its units and nights.")
    outcome: Outcome
    cancelled_on: date | None = None
    segment: str | None = None


class Month(BaseModel):
    """Bookings count in the month of their `day`. Units and money are those of the ones that stand."""

    month: str = Field(examples=["2026-06"])
    bookings: int = Field(description="Those that stand.")
    cancelled: int
    no_shows: int
    not_sold: int
    units: int = Field(description="Rooms or seats.")
    revenue: float
    room_nights: int | None = Field(
        default=None, description="Those that fall in this month, whenever the stay began."
    )
    night_revenue: float | None = Field(default=None, description="The revenue of those nights.")


class Share(BaseModel):
    name: str
    bookings: int = Field(description="Cancelled ones too.")
    group: str | None = Field(default=None, description="What the option `group` counts it as.")
    peak: int | None = Field(
        default=None, description="Of a room type: the most rooms of it, or of its group, taken on one night."
    )


class Inspection(BaseModel):
    """With a `refusal`, the report has the best guesses up to there, and there are no bookings."""

    headers: list[FileColumn]
    report: ReadingReport
    refusal: Refusal | None = None
    currency: str | None = None
    last_booked_on: date | None = None
    last_day: date | None = Field(default=None, description="The latest `day` of any booking.")
    peak: int | None = Field(
        default=None, description="The most rooms taken on one night, if it is of stays."
    )
    first_bookings: list[UnderstoodBooking] = []
    months: list[Month] = []
    items: list[Share] = Field(default=[], description="The commonest room types or products.")
    segments: list[Share] = Field(default=[], description="The commonest segments.")
