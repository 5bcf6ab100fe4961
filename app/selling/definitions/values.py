"""The seven ways to describe what a request is worth."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.engine import distributions
from app.selling import limits
from app.selling.formats.fields import Amount, Document, FieldError, Number, PositiveAmount

Amounts = Annotated[list[Amount], Field(min_length=1, max_length=limits.POINTS, fail_fast=True)]


def _check_weights(weights: list[float], count: int, each: str) -> None:
    if len(weights) != count:
        raise FieldError(f"expected {count} weights, one for each {each}, got {len(weights)}", "weights")
    if not any(weights):
        raise FieldError("at least one weight must be above 0", "weights")


class FixedValue(Document):
    """Every request is worth the same."""

    kind: Literal["fixed"]
    amount: Amount

    def distribution(self) -> distributions.Distribution:
        return distributions.Fixed(self.amount)


class _BoundedValue(Document):
    kind: str
    low: Amount
    high: Amount

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low > self.high:
            raise FieldError(f"low ({self.low:.15g}) is above high ({self.high:.15g})", "low")
        return self


class UniformValue(_BoundedValue):
    """Every value from `low` to `high` is equally likely."""

    kind: Literal["uniform"]

    def distribution(self) -> distributions.Distribution:
        return distributions.Uniform(self.low, self.high)


class TruncatedNormalValue(_BoundedValue):
    """A normal distribution cut off at `low` and `high`; `mean` and `sd` are those before the cut."""

    kind: Literal["truncated_normal"]
    mean: Annotated[Number, Field(ge=-limits.AMOUNT, le=limits.AMOUNT)]
    sd: PositiveAmount

    def distribution(self) -> distributions.Distribution:
        return distributions.TruncatedNormal(self.mean, self.sd, self.low, self.high)


class TruncatedExponentialValue(_BoundedValue):
    """A density that falls as exp(-rate x value) from `low` to `high`."""

    kind: Literal["truncated_exponential"]
    rate: PositiveAmount

    def distribution(self) -> distributions.Distribution:
        return distributions.TruncatedExponential(self.rate, self.low, self.high)


class DiscreteValue(Document):
    """A few values, each with a weight. Weights need not sum to 1."""

    kind: Literal["discrete"]
    values: Amounts
    weights: Amounts

    @model_validator(mode="after")
    def _matched(self) -> Self:
        _check_weights(self.weights, len(self.values), "value")
        return self

    def distribution(self) -> distributions.Distribution:
        return distributions.Discrete(tuple(self.values), tuple(self.weights))


class HistogramValue(Document):
    """Bins between rising edges, each with a weight. A weight of 0 is a gap."""

    kind: Literal["histogram"]
    edges: Annotated[Amounts, Field(min_length=2)]
    weights: Amounts

    @model_validator(mode="after")
    def _matched(self) -> Self:
        for position in range(1, len(self.edges)):
            if self.edges[position] <= self.edges[position - 1]:
                raise FieldError("each edge must be above the one before", "edges", position)
        _check_weights(self.weights, len(self.edges) - 1, "bin")
        return self

    def distribution(self) -> distributions.Distribution:
        return distributions.Histogram(tuple(self.edges), tuple(self.weights))


class EmpiricalValue(Document):
    """Observed values, each equally likely."""

    kind: Literal["empirical"]
    samples: Amounts

    def distribution(self) -> distributions.Distribution:
        return distributions.Empirical(tuple(self.samples))


Value = Annotated[
    FixedValue
    | UniformValue
    | TruncatedNormalValue
    | TruncatedExponentialValue
    | DiscreteValue
    | HistogramValue
    | EmpiricalValue,
    Field(discriminator="kind"),
]
