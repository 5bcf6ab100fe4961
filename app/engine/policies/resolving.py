"""The policies that solve the relaxation again for every query: the paper's Algorithms 2 and 3."""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np

from app.engine.arrays import Floats
from app.engine.network import Network, Periods
from app.engine.policies.base import Basis, Outlook, Policy, PolicySettings, Quote
from app.engine.policies.solved import Resolver, Solved
from app.engine.policies.terms import (
    outlook_at_costs,
    outlook_at_shares,
    quote_at_cost,
    quote_at_share,
    quote_group,
)
from app.engine.policies.threshold import band_width

LOG_KAPPA_LIMIT = 600.0  # any kappa this large attracts everything, and a larger one would overflow


class ResolvingPolicy(Policy):
    def __init__(self, network: Network) -> None:
        self.network = network

    def quote(self, product: int, quantity: int, remaining: Floats, time: float) -> Quote:
        """A group costs what it displaces: the fall in the relaxation's value if it is sold."""
        single = self._quote_one(product, remaining, time)
        if quantity == 1:
            return single
        cost = self._later(remaining, time).displacement(product, quantity) / quantity
        average = quote_at_cost(self.network, product, time, cost, single.bid_prices, Basis.DISPLACEMENT)
        return quote_group(single, average, quantity)

    @abstractmethod
    def _quote_one(self, product: int, remaining: Floats, time: float) -> Quote: ...

    @cached_property
    def _for_quotes(self) -> Resolver:
        return Resolver(self.network)

    @cached_property
    def _for_outlooks(self) -> Resolver:
        return Resolver(self.network)

    def _later(self, remaining: Floats, time: float) -> Solved:
        return self._for_quotes.at(remaining, self.network.demand.following(time))


class Boundary(ResolvingPolicy):
    """Algorithm 2: a share near 0 or 1 is attracted there."""

    def __init__(self, network: Network, settings: PolicySettings) -> None:
        super().__init__(network)
        self._kappa = paper_kappa(network) if settings.kappa == "paper" else float(settings.kappa)

    def _quote_one(self, product: int, remaining: Floats, time: float) -> Quote:
        solved = self._for_quotes.at(remaining, time)
        return quote_at_share(solved, product, band_width(solved.requests, self._kappa))

    def outlook(self, remaining: Floats, time: float) -> Outlook:
        solved = self._for_outlooks.at(remaining, time)
        return outlook_at_shares(solved, band_width(solved.requests, self._kappa))


class Dual(ResolvingPolicy):
    """Algorithm 3: the sum of the bid prices for the requests after this one."""

    def _quote_one(self, product: int, remaining: Floats, time: float) -> Quote:
        later = self._later(remaining, time)
        cost = later.cost(product)
        return quote_at_cost(self.network, product, time, cost, later.bid_prices, Basis.BID_PRICES)

    def outlook(self, remaining: Floats, time: float) -> Outlook:
        network = self.network
        solution = self._for_outlooks.at(remaining, time).solution
        bid_prices = self._for_outlooks.at(remaining, network.demand.following(time)).solution.bid_prices
        return outlook_at_costs(network, solution, time, network.costs(bid_prices), bid_prices)


def paper_kappa(network: Network) -> float:
    """The paper's kappa_1 = max_j (1 / p_j) (m + 2 n) a^n, with a the length of the longest usage vector."""
    requests = network.expected_requests(0.0)
    if not requests.any():
        return 0.0
    periods = network.horizon.count if isinstance(network.horizon, Periods) else requests.sum()
    n = network.product_count
    # Below 1 the proof's bound on a determinant would be no bound.
    longest_squared = np.bincount(network.use_product, network.use_amount**2).max(initial=1.0)
    log_rarity = math.log(periods) - math.log(requests[requests > 0].min())
    log_kappa = log_rarity + math.log(network.resource_count + 2 * n) + n * math.log(longest_squared) / 2
    return math.exp(min(log_kappa, LOG_KAPPA_LIMIT))
