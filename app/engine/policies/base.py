"""What every policy takes and answers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Any, Literal, NamedTuple

from app.engine.arrays import Floats
from app.engine.network import Network
from app.engine.turnout import Turnout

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
    OVERSALE_RISK = "oversale_risk"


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

    network: Network
    # All that another process needs to go on where this one stopped: immutable, and fit for JSON.
    state: Any = None

    @property
    def core(self) -> "Policy":
        """The policy that does the work: this one, unless it wraps another."""
        return self

    def as_seen(self, remaining: Floats, time: float) -> tuple[Floats, float]:
        """The capacity and the time that the core is told of."""
        return remaining, time

    def watch(self, turnout: Turnout | None) -> None:  # noqa: B027 (most policies count all that is booked)
        """From now on, these are the session's bookings that will not come."""

    def advance(self, remaining: Floats, time: float) -> None:  # noqa: B027 (most policies have no state)
        """Called at the opening and before each real query. Nothing else changes `state`."""

    @abstractmethod
    def quote(self, product: int, quantity: int, remaining: Floats, time: float) -> Quote:
        """The terms for a query that fits, of a product that is not closed.

        Neither the threshold for each unit nor the price falls as the quantity grows. Many quotes at one
        state share their solve.
        """

    def units(self, product: int, unit_value: float, most: int, remaining: Floats, time: float) -> int:
        """The largest quantity, up to `most`, that `quote` would sell at this value for each unit.

        `most` must fit. In price mode it is the largest that is offered at `unit_value` or less, which may
        be infinite.
        """

        def sells(quantity: int) -> bool:
            return self._sells(self.quote(product, quantity, remaining, time), unit_value, quantity)

        return largest_sold(sells, most) if most > 0 and sells(1) else 0

    def _sells(self, quote: Quote, unit_value: float, quantity: int) -> bool:
        if self.network.mode == "price":
            return quote.price is not None and quote.price <= unit_value
        return total_of(unit_value, quantity) >= quote.threshold

    @abstractmethod
    def outlook(self, remaining: Floats, time: float, products: Sequence[int] | None = None) -> Outlook:
        """For these products in their order, or for all. Leaves later quotes as they would have been."""


def largest_sold(sells: Callable[[int], bool], most: int) -> int:
    """By bisection, given that one unit sells."""
    sold, refused, quantity = 1, most + 1, most  # it is usually all
    while refused - sold > 1:
        sold, refused = (quantity, refused) if sells(quantity) else (sold, quantity)
        quantity = (sold + refused) // 2
    return sold


def total_of(unit_amount: float, quantity: int) -> float:
    """In decimals, as the buyer counts: three at 0.1 are 0.3, not 0.30000000000000004."""
    return unit_amount if quantity == 1 else float(Decimal(repr(float(unit_amount))) * quantity)
