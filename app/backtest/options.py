"""The options of a live backtest, and the result that it reports."""

from datetime import date

from pydantic import BaseModel, Field

from app.history.options import Day
from app.importing.options import ImportOptions
from app.selling.definitions.definition import PolicyName

# A backtest opens its session this long before the window unless told otherwise. It is a judgement: early
# enough that the policy decides most of the bookings.
NOTICE_DAYS = 300


class BacktestOptions(ImportOptions):
    """Which days of a history to sell again, and on what terms."""

    FEWER_DAYS = ("to", "Bring `from` and `to` closer")

    first_day: Day | None = Field(
        default=None,
        alias="from",
        examples=["2026-06-01"],
        description="The first night or day; by default 363 days before `to`.",
    )
    last_day: Day | None = Field(
        default=None,
        alias="to",
        examples=["2026-06-14"],
        description="The last night or day; by default the last that is over.",
    )
    as_of: Day | None = Field(
        default=None,
        examples=["2026-04-01"],
        description=f"Bookings before this day go first come; by default {NOTICE_DAYS} days before `from`.",
    )


class MonthEarned(BaseModel):
    month: str
    revenue: float


class Earned(BaseModel):
    policy: PolicyName
    revenue: float = Field(description="What the guests who came paid, less the cost of what was oversold.")
    share: float = Field(description="The revenue as a share of hindsight.")
    share_of_actual: float = Field(description="The revenue as a share of what was really earned.")
    accepted: int
    oversold: float = Field(description="The units over capacity, summed over the resources.")
    oversold_share: float = Field(description="The oversold units as a share of all units used.")
    load_factor: float
    by_month: list[MonthEarned]


class BacktestResult(BaseModel):
    first_day: date = Field(serialization_alias="from")
    last_day: date = Field(serialization_alias="to")
    as_of: date
    offered: int = Field(description="The number of bookings that lie wholly inside the window.")
    offered_before: int = Field(
        description="The number of those made before `as_of`, which every policy takes first come."
    )
    actual: float = Field(description="What those bookings really earned from the guests who came.")
    hindsight: float = Field(
        description="The most that any choice among the guests who came would earn. It is below `actual` if "
        "the capacity and the upgrades that were given cannot house them all."
    )
    policies: list[Earned] = Field(description="What each policy earned, starting with `first_come`.")
    warnings: list[str]
