"""The options and the reports of first and later imports."""

from datetime import date
from typing import Annotated, ClassVar, Literal

from pydantic import BaseModel, Field, ValidationInfo, field_validator

from app.forecast.options import SaleOptions
from app.forecast.report import ForecastReport
from app.history import ReadingOptions, ReadingReport
from app.history.options import Day, Repeated
from app.rolling.edits import DayEnd
from app.rolling.terms import MOST_DAYS_AHEAD
from app.selling import limits
from app.selling.definitions.definition import Mode, Overbooking, PolicyName
from app.selling.formats.fields import SessionId

# A report lists at most this many changes, and as many absent bookings, to keep the answer small.
MOST_LISTED = 100

_Finite = Annotated[float, Field(ge=0, allow_inf_nan=False)]


class ImportOptions(SaleOptions):
    """What a rolling session is to sell, and how to read the history where the file does not say."""

    # The option to blame, and the advice to give, when the days on sale make the session too large.
    FEWER_DAYS: ClassVar[tuple[str, str]] = ("days_ahead", "Lower `days_ahead`")

    id: SessionId | None = Field(default=None, examples=["resort"], description="The session's id.")
    as_of: Day | None = Field(
        default=None,
        examples=["2026-05-01"],
        description="A past day makes a replay, which sees only what happened before it; by default today.",
    )
    no_history: bool = Field(
        default=False, description="There are no bookings yet, so no file is sent. Give base rates next."
    )
    mode: Mode | None = Field(
        default=None, description="`price` posts the calendar's rates as offers. By default `accept`."
    )
    days_ahead: int = Field(default=365, ge=1, le=MOST_DAYS_AHEAD, description="How many days are on sale.")
    oversale_cost: Annotated[_Finite, Field(le=limits.AMOUNT)] | None = Field(
        default=None, description="What one unit oversold costs for one night, or on one resource."
    )
    overbooking_limit: Annotated[_Finite, Field(le=limits.OVERBOOKING)] | None = Field(
        default=None,
        validate_default=True,
        description="The share of capacity by which bookings may exceed it, such as 0.1.",
    )
    upgrades: Repeated = Field(
        default=[],
        examples=[[]],
        description="A ladder of room types from the plainest to the best, such as A,D,E. A booking may be "
        "housed in any better type. Repeat it for separate ladders.",
    )
    day_ends_at: DayEnd | None = Field(
        default=None,
        description="The local time of the night audit, as HH:MM. A night stays on sale until that time on "
        "the next morning. By default 00:00.",
    )
    policy: PolicyName = Field(default="boundary", description="How thresholds are set.")

    @field_validator("overbooking_limit")
    @classmethod
    def _goes_with_a_cost(cls, limit: float | None, info: ValidationInfo) -> float | None:
        if "oversale_cost" in info.data and (limit is None) != (info.data["oversale_cost"] is None):
            raise ValueError("overbooking needs both `oversale_cost` and `overbooking_limit`")
        return limit

    @property
    def overbooking(self) -> Overbooking | None:
        if self.oversale_cost is None or self.overbooking_limit is None:
            return None
        return Overbooking(cost=self.oversale_cost, limit=self.overbooking_limit)


class LaterImportOptions(ReadingOptions):
    """A reading option that is left out is as it was for the session's first import."""

    as_of: Day | None = Field(
        default=None,
        description="Only what happened before this day is seen. By default "
        "the whole file is seen, or in a replay as much as its clock has reached.",
    )
    exported_on: Day | None = Field(
        default=None,
        description="The day the export was made. By default, that of its last booking or cancellation.",
    )
    complete: bool | None = Field(
        default=None,
        description="Whether the file lists every booking that stands, so that those it lacks are cancelled. "
        "By default that is assumed only of a file without references that repeats nearly all that is known.",
    )
    preview: bool = Field(default=False, description="Answer as if it were imported, and change nothing.")


class ImportReport(ForecastReport):
    """Every row below the header that is not empty is either used or left out for one reason."""

    already_booked: int = Field(default=0, description="The bookings that stand, and were recorded.")


class Difference(BaseModel):
    """One booking that differs. It is shown as it will be, or as it was if it is cancelled or absent."""

    change: Literal["new", "changed", "cancelled", "no_show", "absent"]
    reference: str | None
    query: str | None = Field(description="Null for a new booking.")
    product: str
    quantity: int
    total: float | None = Field(description="Null if the file gives no amount.")


class Reconciliation(BaseModel):
    """What a later export changed. Each count is of bookings."""

    preview: bool
    exported_on: date | None = Field(description="The day the export is taken to have been made.")
    new: int
    changed: int
    cancelled: int
    no_shows: int
    unchanged: int
    outdated: int = Field(
        description="Differences that were ignored, since the session knows of a later change."
    )
    absent: int = Field(description="Bookings still to arrive that the file lacks, and that were kept.")
    remembered: int = Field(
        description="Past or cancelled rows that were added to the session's request log."
    )
    differences: list[Difference] = Field(
        description=f"The first {MOST_LISTED} changes, and then the first {MOST_LISTED} that are absent."
    )
    report: ReadingReport = Field(default_factory=ReadingReport)
