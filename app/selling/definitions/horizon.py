"""How long a sale lasts, and how demand is spread over it."""

from datetime import UTC, datetime, timedelta
from typing import Annotated, Self

from pydantic import Discriminator, Field, Tag, model_validator

from app.selling import limits
from app.selling.definitions.values import Value
from app.selling.formats.fields import Amount, Document, FieldError, Moment, Period, Probability


class PeriodHorizon(Document):
    """A sale that lasts for a number of periods, each of which brings at most one request."""

    periods: Period

    @property
    def length(self) -> float:
        return float(self.periods)


class ClockHorizon(Document):
    """A sale that lasts from one moment to another."""

    opens_at: Moment
    closes_at: Moment

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.length <= 0:
            raise FieldError("must be after opens_at", "closes_at")
        return self

    @property
    def length(self) -> float:
        return self.time_of(self.closes_at)

    def time_of(self, moment: datetime) -> float:
        """Return the seconds from the opening to this moment, or 0 if the moment is earlier."""
        # Two moments of one named zone subtract by the wall clock, which skips and repeats hours.
        return max(0.0, (moment - self.opens_at.astimezone(UTC)).total_seconds())

    def moment_of(self, time: float) -> datetime:
        return self.opens_at.astimezone(UTC) + timedelta(seconds=time)


class Span(Document):
    """One stretch of a booking curve. It starts where the one before ends, or at opens_at."""

    until: Moment
    requests: Amount
    """The number of requests expected within this span alone. They are spread evenly over it."""
    value: Value | None = None
    """What one unit is worth to a customer in this span. The default is the product's `value`."""


def _horizon_kind(horizon: object) -> str:
    if isinstance(horizon, dict):
        by_clock = "periods" not in horizon and ("opens_at" in horizon or "closes_at" in horizon)
        return "by clock" if by_clock else "by periods"
    return "by clock" if isinstance(horizon, ClockHorizon) else "by periods"


def _shape(value: object) -> str:
    return "a list" if isinstance(value, list | tuple) else "a number"


def _until_kind(until: object) -> str:
    return "a period" if isinstance(until, int | float) else "a moment"


# The tags make a mistake yield one error, for the form that was meant, instead of one for each form.
Horizon = Annotated[
    Annotated[PeriodHorizon, Tag("by periods")] | Annotated[ClockHorizon, Tag("by clock")],
    Discriminator(_horizon_kind),
]
Probabilities = Annotated[
    Annotated[Probability, Tag("a number")]
    | Annotated[list[Probability], Field(max_length=limits.LISTED_PERIODS, fail_fast=True), Tag("a list")],
    Discriminator(_shape),
]
ExpectedRequests = Annotated[
    Annotated[Amount, Tag("a number")]
    | Annotated[list[Span], Field(max_length=limits.SPANS, fail_fast=True), Tag("a list")],
    Discriminator(_shape),
]
Until = Annotated[
    Annotated[Moment, Tag("a moment")] | Annotated[Period, Tag("a period")], Discriminator(_until_kind)
]
