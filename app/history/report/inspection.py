"""The models of an inspection, which the owner of an export can compare with their own reports."""

from datetime import date, datetime
from typing import Literal

from pydantic import BaseModel, Field

from app.history.report.reading import ReadingReport

BookingOutcome = Literal["stands", "cancelled", "no_show", "not_sold"]


class FileColumn(BaseModel):
    header: str
    example: str | None = Field(default=None, description="The column's first cell that is not blank.")
    values: list[str] = Field(
        default=[], description="The distinct cells of the first rows, if they are few."
    )


class Refusal(BaseModel):
    """The reason why the file cannot be read with these options."""

    message: str
    option: str = Field(description="The option that would settle it, or `history` if the file must change.")
    choices: list[str] = Field(description="Values for that option. Those for `status` still lack a meaning.")


class UnderstoodBooking(BaseModel):
    line: int
    reference: str | None = None
    booked_at: datetime = Field(description="It is 2 January 1970 if the file does not say.")
    day: date = Field(description="The arrival, the day of travel, or else the day of booking.")
    nights: int | None = None
    item: str | None = Field(default=None, description="The room type or product.")
    quantity: int
    total: float | None = Field(default=None, description="The price of all its units and nights.")
    outcome: BookingOutcome
    cancelled_on: date | None = None
    segment: str | None = None


class Month(BaseModel):
    """The totals of one month. A booking counts in the month of its `day`.

    Units and money are those of the bookings that stand.
    """

    month: str = Field(examples=["2026-06"])
    bookings: int = Field(description="The number of bookings that stand.")
    cancelled: int
    no_shows: int
    not_sold: int
    units: int = Field(description="The number of rooms or seats.")
    revenue: float
    room_nights: int | None = Field(
        default=None, description="The room nights that fall in this month, whenever the stay began."
    )
    night_revenue: float | None = Field(default=None, description="The revenue of those nights.")


class Share(BaseModel):
    name: str
    bookings: int = Field(description="The number of bookings, including cancelled ones.")
    group: str | None = Field(default=None, description="What the option `group` counts it as.")
    peak: int | None = Field(
        default=None, description="The most rooms of this type, or of its group, taken on one night."
    )


class ProposedRung(BaseModel):
    type: str = Field(description="The room type, or its group.")
    capacity: int = Field(
        description="The fewest rooms that house the file's guests, if each may be given a better room."
    )


class Inspection(BaseModel):
    """How an export was read. With a `refusal`, the report has the best guesses and there are no bookings."""

    headers: list[FileColumn]
    report: ReadingReport
    refusal: Refusal | None = None
    currency: str | None = None
    last_booked_on: date | None = None
    last_day: date | None = Field(default=None, description="The latest `day` of any booking.")
    peak: int | None = Field(
        default=None, description="The most rooms taken on one night, in a history of stays."
    )
    first_bookings: list[UnderstoodBooking] = []
    months: list[Month] = []
    items: list[Share] = Field(default=[], description="The commonest room types or products.")
    proposed_ladder: list[ProposedRung] = Field(
        default=[],
        description="The room types of `items` from the cheapest to the dearest, as a proposal for "
        "`upgrades`. It lacks a type that no standing booking has paid for, and is empty for a single type.",
    )
    segments: list[Share] = Field(default=[], description="The commonest segments.")
