"""This module defines the interface of a policy, and the records that it takes and returns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Any, Literal, NamedTuple

from app.engine.arrays import Floats
from app.engine.network import Network
from app.engine.turnout import Turnout

# The paper's constant makes the band wider than 1 on ordinary networks, so this one is a judgement.
# `benchmarks/policies/paper_experiments.py` runs both.
DEFAULT_KAPPA = 0.25


@dataclass(frozen=True, slots=True)
class PolicySettings:
    name: str = "boundary"
    kappa: float | Literal["paper"] = DEFAULT_KAPPA  # the width of the band in which `boundary` attracts
    step: float | None = None  # how far `descent` moves a bid price for each unit used ahead of plan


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
    """A policy's answer to one query."""

    # This is the least value accepted for the whole quantity. In price mode it is the opportunity cost from
    # which the price was set.
    threshold: float
    # This is the price of one unit. It is None in accept mode, and in price mode if no offer is to be made.
    price: float | None
    bid_prices: Floats
    basis: Basis


class Outlook(NamedTuple):
    """The relaxation from now on, and what the policy would quote for one unit of each product."""

    fluid_value: float
    duality_gap: float
    bid_prices: Floats
    thresholds: Floats
    prices: Floats  # each product's price, or NaN where it has none
    shares: Floats


class Policy(ABC):
    """The interface of all policies: the paper's Algorithm 1, with the choice of threshold left open.

    Only one thread may use a policy at a time. In every method, `remaining` is the capacity left of each
    resource, and `time` is the number of periods before the query's own, or the seconds since opening.
    """

    network: Network
    # This holds all that another process needs to go on where this one stopped. It is immutable and fits
    # JSON.
    state: Any = None

    @property
    def core(self) -> "Policy":
        """Return the policy that does the work, which is this one unless it wraps another."""
        return self

    def as_seen(self, remaining: Floats, time: float) -> tuple[Floats, float]:
        """Return the remaining capacity and the time as they are passed to the `core` policy."""
        return remaining, time

    def watch(self, turnout: Turnout | None) -> None:  # noqa: B027 (most policies count all that is booked)
        """Take the session's expected cancellations and no-shows from `turnout`, in all later quotes."""

    def advance(self, remaining: Floats, time: float) -> None:  # noqa: B027 (most policies have no state)
        """Update `state`, which nothing else changes. Call it at the opening and before each real query."""

    @abstractmethod
    def quote(self, product: int, quantity: int, remaining: Floats, time: float) -> Quote:
        """Return the threshold or price for a query. The query must fit, and its product must be open.

        Neither the threshold for each unit nor the price falls as the quantity grows. Many quotes at one
        state share their solve.
        """

    def units(self, product: int, unit_value: float, most: int, remaining: Floats, time: float) -> int:
        """Return the largest quantity, up to `most`, that `quote` would sell at this value for each unit.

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
        """Return the outlook for these products in their order, or for all. Later quotes are not affected."""


def largest_sold(sells: Callable[[int], bool], most: int) -> int:
    """Return the largest quantity up to `most` that sells, by bisection. One unit must sell."""
    sold, refused, quantity = 1, most + 1, most  # usually all of it sells, so that is tried first
    while refused - sold > 1:
        sold, refused = (quantity, refused) if sells(quantity) else (sold, quantity)
        quantity = (sold + refused) // 2
    return sold


def total_of(unit_amount: float, quantity: int) -> float:
    """Return the amount times the quantity in decimals: three at 0.1 are 0.3, not 0.30000000000000004."""
    return unit_amount if quantity == 1 else float(Decimal(repr(float(unit_amount))) * quantity)
