"""What every policy takes and answers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Literal, NamedTuple

from app.engine.arrays import Floats

DEFAULT_KAPPA = 0.25


@dataclass(frozen=True, slots=True)
class PolicySettings:
    name: str = "boundary"
    kappa: float | Literal["paper"] = DEFAULT_KAPPA  # boundary: the width of the band that attracts
    step: float | None = None  # descent: a bid price's move for each unit used ahead of plan


class Basis(StrEnum):
    """The rule that set a threshold."""

    BID_PRICES = "bid_prices"
    ATTRACTED_TO_ACCEPT = "attracted_to_accept"
    ATTRACTED_TO_REJECT = "attracted_to_reject"
    POINT_MASS = "point_mass"
    DISPLACEMENT = "displacement"
    FIRST_COME = "first_come"
    MARGINAL_VALUES = "marginal_values"


class Quote(NamedTuple):
    threshold: float  # for the whole quantity; in price mode, the opportunity cost the price was set from
    price: float | None  # for one unit; None in accept mode, and in price mode to withhold the offer
    bid_prices: Floats
    basis: Basis


class Outlook(NamedTuple):
    """The relaxation from now on, and what the policy would quote for one unit of each product."""

    fluid_value: float
    duality_gap: float
    bid_prices: Floats
    thresholds: Floats
    prices: Floats  # NaN where there is none
    shares: Floats


class Policy(ABC):
    """The paper's Algorithm 1, with the threshold left open. One thread uses a policy at a time.

    `remaining` is capacity by resource. `time` is the number of periods before the query's own, or the
    seconds since opening.
    """

    # All that another process needs to go on where this one stopped: immutable, and fit for JSON.
    state: Any = None

    def advance(self, remaining: Floats, time: float) -> None:  # noqa: B027 (most policies have no state)
        """Called at the opening and before each real query. Nothing else changes `state`."""

    @abstractmethod
    def quote(self, product: int, quantity: int, remaining: Floats, time: float) -> Quote:
        """The terms for a query that fits, of a product that is not closed."""

    @abstractmethod
    def outlook(self, remaining: Floats, time: float) -> Outlook:
        """Leaves later quotes as they would have been."""
