"""These policies keep a set of bid prices and charge their sum. A group pays that sum for each unit."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from app.engine.arrays import Floats
from app.engine.network import Network
from app.engine.policies.base import Basis, Outlook, Policy, Quote
from app.engine.policies.quotes import make_outlook, quote_at_cost, repeated
from app.engine.policies.solved import Resolver, unit_cost
from app.engine.rounding import cleaned


class StandingPolicy(Policy):
    basis = Basis.BID_PRICES

    def __init__(self, network: Network) -> None:
        self.network = network
        self._quoted: tuple[object, Floats] = None, np.empty(0)

    @abstractmethod
    def _bid_prices(self, remaining: Floats, time: float) -> Floats:
        """Return the bid prices as they are once the policy has advanced to this state."""

    def quote(self, product: int, quantity: int, remaining: Floats, time: float) -> Quote:
        if (key := (self.state, remaining.tobytes(), time)) != self._quoted[0]:
            self._quoted = key, cleaned(self._bid_prices(remaining, time))
        return repeated(self._charge(self._quoted[1], time, product), quantity)

    def units(self, product: int, unit_value: float, most: int, remaining: Floats, time: float) -> int:
        return most if most and self._sells(self.quote(product, 1, remaining, time), unit_value, 1) else 0

    def outlook(self, remaining: Floats, time: float, products: Sequence[int] | None = None) -> Outlook:
        solved, bid_prices = (
            self._for_outlooks.at(remaining, time),
            cleaned(self._bid_prices(remaining, time)),
        )
        return make_outlook(solved, bid_prices, products, partial(self._charge, bid_prices, time))

    def _charge(self, bid_prices: Floats, time: float, product: int) -> Quote:
        cost = unit_cost(self.network, product, bid_prices)
        return quote_at_cost(self.network, product, time, cost, bid_prices, self.basis)

    @cached_property
    def _for_outlooks(self) -> Resolver:
        return Resolver(self.network)

    def _solve_once(self, remaining: Floats, time: float) -> Floats:
        return Resolver(self.network).at(remaining, time).bid_prices


class FirstCome(StandingPolicy):
    """A policy for which capacity is free. In price mode it posts the price of a seller with no limit."""

    basis = Basis.FIRST_COME

    def _bid_prices(self, remaining: Floats, time: float) -> Floats:
        return np.zeros(len(remaining))


class FixedBidPrices(StandingPolicy):
    """A policy that solves the relaxation once, at the opening. Its state is the bid prices."""

    state: Sequence[float] | None = None

    def advance(self, remaining: Floats, time: float) -> None:
        if self.state is None:
            self.state = tuple(self._solve_once(remaining, time).tolist())

    def _bid_prices(self, remaining: Floats, time: float) -> Floats:
        return self._solve_once(remaining, time) if self.state is None else np.array(self.state, float)
