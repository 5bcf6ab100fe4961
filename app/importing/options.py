"""The options and the reports of first and later imports."""

from datetime import date, datetime
from typing import Annotated, Any, ClassVar, Literal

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

# Unless it is asked for more, a report lists this many differences of each kind, to keep the answer small.
USUALLY_LISTED = 100
MOST_LISTED = 100_000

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

    @classmethod
    def model_json_schema(cls, *arguments: Any, **settings: Any) -> dict[str, Any]:
        """Return the schema without defaults for the inherited options, since a client might send those."""
        schema = super().model_json_schema(*arguments, **settings)
        for name in ReadingOptions.model_fields:
            schema["properties"][name].pop("default", None)
        return schema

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
    force: bool = Field(default=False, description="Import the file even if there are doubts about it.")
    list_limit: int = Field(
        default=USUALLY_LISTED,
        ge=0,
        le=MOST_LISTED,
        description="The most changes to list, and as many absent and outdated bookings.",
    )


class ImportReport(ForecastReport):
    """Every row below the header that is not empty is either used or left out for one reason."""

    already_booked: int = Field(default=0, description="The bookings that stand, and were recorded.")


class Doubt(BaseModel):
    """A sign that a file is not what it claims to be."""

    code: Literal["other_property", "incomplete", "status_missing", "cut_short"]
    detail: str = Field(description="The evidence, and what to do about it.")


class BookingTerms(BaseModel):
    product: str
    quantity: int
    total: float


class Difference(BaseModel):
    """One booking that differs. It is shown as it will be, or as it was if it is cancelled or absent."""

    change: Literal["new", "changed", "cancelled", "no_show", "absent"]
    reference: str | None
    query: str | None = Field(description="Null for a new booking, unless a cancelled one stands again.")
    product: str
    quantity: int
    total: float | None = Field(description="Null if the file gives no amount.")
    previous: BookingTerms | None = Field(default=None, description="What a changed booking was before.")


class ImportSummary(BaseModel):
    """What a later export changed. Each count is of bookings."""

    id: str | None = Field(
        description="The id by which to undo the import. It is null for a preview, or if nothing changed."
    )
    doubts: list[Doubt] = Field(description="A file with doubts is imported only with `force`.")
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


class Reconciliation(ImportSummary):
    """What a later export changed, or would change, with the bookings that differ."""

    preview: bool
    differences: list[Difference] = Field(
        description="The first `list_limit` changes, and then as many of the bookings that are absent."
    )
    outdated_differences: list[Difference] = Field(
        description="The first `list_limit` of the differences that were ignored as outdated."
    )
    unlisted: int = Field(description="How many differences these two lists leave out.")
    report: ReadingReport = Field(default_factory=ReadingReport)


class PastImport(ImportSummary):
    """A later import that changed the session."""

    id: str = Field(description="The id by which to undo the import.")
    imported_at: datetime
    undone_at: datetime | None
    can_undo: bool = Field(description="False once it is undone, or too old to undo.")


class KeptBooking(BaseModel):
    """A booking that an undo left as it was."""

    query: str
    reference: str | None
    product: str
    reason: Literal["changed_since", "confirmed_since", "reference_in_use"] = Field(
        description="It changed after the import, a later export agrees with what the import did to it, or "
        "another booking has taken its reference."
    )


class Undoing(BaseModel):
    """What undoing an import did."""

    id: str
    removed: int = Field(description="Bookings that the import had recorded, and that are cancelled.")
    restored: int = Field(description="Bookings that it had changed or cancelled, and that are as before.")
    forgotten: int = Field(description="Past or cancelled rows that were taken out of the request log.")
    kept: list[KeptBooking] = Field(description="The bookings whose change could not be taken back.")
    warnings: list[str]
