"""The options of a live backtest, and the result that it reports."""

from datetime import date
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, Field

from app.calendar.price_response import PriceResponse
from app.history.options import Day, as_texts
from app.importing.options import ImportOptions
from app.selling.definitions.definition import PolicyName

# A backtest opens its session this long before the window unless told otherwise. It is a judgement: early
# enough that the policy decides most of the bookings.
NOTICE_DAYS = 300

MarketName = Literal["keen", "usual", "indifferent", "mixed", "cliff"]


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
    market: Annotated[list[MarketName], BeforeValidator(as_texts)] = Field(
        default=[],
        examples=[[]],
        description="Simulate publishing the rates to guests of this kind, in place of a replay; may repeat.",
    )
    market_years: int = Field(default=2, ge=1, le=3, description="The years to simulate in each market.")
    seed: int = Field(
        default=0, ge=0, lt=2**63, description="Another seed draws other shoppers for the market."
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


class SimulatedYear(BaseModel):
    year: int
    own_revenue: float = Field(description="What the same shoppers would have paid at the hotel's own rates.")
    revenue: float
    gain: float = Field(description="The revenue over `own_revenue`, less 1.")


class MarketOutcome(BaseModel):
    market: MarketName
    description: str
    true_quiet: float = Field(description="The made-up elasticity of quiet nights, at the hotel's own rates.")
    true_busy: float
    years: list[SimulatedYear]
    response: PriceResponse = Field(description="What the session had learned by the end.")


class MarketSimulation(BaseModel):
    label: str = Field(description="It says that this is a simulation. Show it wherever the figures are.")
    first_day: date = Field(serialization_alias="from")
    last_day: date = Field(serialization_alias="to")
    markets: list[MarketOutcome]
    warnings: list[str]
