"""What an import is told, and what it reports."""

from typing import Annotated

from pydantic import Field, ValidationInfo, field_validator

from app.calendar.terms import MOST_DAYS_AHEAD
from app.forecast.options import SaleOptions
from app.forecast.report import ForecastReport
from app.history import ReadingOptions
from app.history.options import Day
from app.selling import limits
from app.selling.definition import Overbooking, PolicyName
from app.selling.fields import SessionId

_Finite = Annotated[float, Field(ge=0, allow_inf_nan=False)]


class ImportOptions(SaleOptions):
    """What a rolling session is to sell, and how to read the history where the file does not say."""

    id: SessionId | None = Field(default=None, examples=["resort"], description="The session's id.")
    as_of: Day | None = Field(
        default=None,
        examples=["2026-05-01"],
        description="A past day makes a replay, which sees only what happened before it; by default today.",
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
        description="Only what happened before this day is seen, and a replay moves on to it. By default "
        "the whole file is seen, or in a replay as much as its clock has reached.",
    )
    exported_on: Day | None = Field(
        default=None,
        description="The day the export was made. By default, that of its last booking or cancellation.",
    )
    preview: bool = Field(default=False, description="Answer as if it were imported, and change nothing.")


class ImportReport(ForecastReport):
    """Every row below the header that is not empty is either used or left out for one reason."""

    already_booked: int = Field(default=0, description="The bookings that stand, and were recorded.")
