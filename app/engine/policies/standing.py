"""The policies that keep a set of bid prices and charge their sum. A group pays it for each unit."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from app.engine.arrays import Floats
from app.engine.network import Network
from app.engine.policies.base import Basis, Outlook, Policy, Quote
from app.engine.policies.solved import unit_cost
from app.engine.policies.terms import outlook_at_costs, quote_at_cost, repeated
from app.engine.relaxation import Relaxation
from app.engine.rounding import cleaned


class StandingPolicy(Policy):
    basis = Basis.BID_PRICES

    def __init__(self, network: Network) -> None:
        self.network = network

    @abstractmethod
    def _bid_prices(self, remaining: Floats, time: float) -> Floats:
        """As they are once the policy has advanced to here."""

    def quote(self, product: int, quantity: int, remaining: Floats, time: float) -> Quote:
        bid_prices = self._bid_prices(remaining, time)
        cost = unit_cost(self.network, product, bid_prices)
        single = quote_at_cost(self.network, product, time, cost, cleaned(bid_prices), self.basis)
        return repeated(single, quantity)

    def outlook(self, remaining: Floats, time: float) -> Outlook:
        solution = self._for_outlooks.solve(remaining, self.network.demand.after(time))
        bid_prices = self._bid_prices(remaining, time)
        return outlook_at_costs(self.network, solution, time, self.network.costs(bid_prices), bid_prices)

    @cached_property
    def _for_outlooks(self) -> Relaxation:
        return Relaxation(self.network)

    def _solve_once(self, remaining: Floats, time: float) -> Floats:
        return Relaxation(self.network).solve(remaining, self.network.demand.after(time)).bid_prices


class FirstCome(StandingPolicy):
    """Capacity is free. In price mode that is the price a seller with no limit would post."""

    basis = Basis.FIRST_COME

    def _bid_prices(self, remaining: Floats, time: float) -> Floats:
        return np.zeros(len(remaining))


class FixedBidPrices(StandingPolicy):
    """Solved once, at the opening. The state is the bid prices."""

    state: Sequence[float] | None = None

    def advance(self, remaining: Floats, time: float) -> None:
        if self.state is None:
            self.state = tuple(self._solve_once(remaining, time).tolist())

    def _bid_prices(self, remaining: Floats, time: float) -> Floats:
        return self._solve_once(remaining, time) if self.state is None else np.array(self.state, float)
