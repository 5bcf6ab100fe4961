"""The policies that solve the relaxation again for every query: the paper's Algorithms 2 and 3."""

import math
from functools import cached_property

import numpy as np

from app.engine.arrays import Floats
from app.engine.network import Network, Periods
from app.engine.policies.base import Basis, Outlook, Policy, PolicySettings, Quote
from app.engine.policies.terms import (
    outlook_at_costs,
    outlook_at_shares,
    quote_at_cost,
    quote_at_share,
    unit_cost,
)
from app.engine.policies.threshold import band_width
from app.engine.relaxation import Relaxation

LOG_KAPPA_LIMIT = 600.0  # any kappa this large attracts everything, and a larger one would overflow


class ResolvingPolicy(Policy):
    def __init__(self, network: Network) -> None:
        self.network = network

    @cached_property
    def _for_quotes(self) -> Relaxation:
        return Relaxation(self.network)

    @cached_property
    def _for_outlooks(self) -> Relaxation:
        return Relaxation(self.network)

    def _later_requests(self, time: float) -> Floats:
        return self.network.demand.after(self.network.demand.following(time))

    def _quote_group(self, product: int, quantity: int, remaining: Floats, time: float) -> Quote:
        """A group costs what it displaces: the fall in the relaxation's value if it is sold."""
        network, requests = self.network, self._later_requests(time)
        uses = slice(network.use_start[product], network.use_start[product + 1])
        left = remaining.copy()
        left[network.use_resource[uses]] -= quantity * network.use_amount[uses]
        before = self._for_quotes.solve(remaining, requests)
        after = self._for_quotes.solve(np.maximum(left, 0.0), requests)
        # The bid prices before and after bracket the fall, which bounds the error of the subtraction.
        least = quantity * unit_cost(network, product, before.bid_prices)
        most = quantity * unit_cost(network, product, after.bid_prices)
        cost = max(min(before.value - after.value, most), least)
        return quote_at_cost(network, product, quantity, time, cost, before.bid_prices, Basis.DISPLACEMENT)


class Boundary(ResolvingPolicy):
    """Algorithm 2: a share near 0 or 1 is attracted there."""

    def __init__(self, network: Network, settings: PolicySettings) -> None:
        super().__init__(network)
        self._kappa = paper_kappa(network) if settings.kappa == "paper" else float(settings.kappa)

    def quote(self, product: int, quantity: int, remaining: Floats, time: float) -> Quote:
        if quantity > 1:
            return self._quote_group(product, quantity, remaining, time)
        network = self.network
        requests = network.demand.after(time)
        solution = self._for_quotes.solve(remaining, requests)
        stream = network.stream_at(product, time)
        if requests.item(stream) > 0:
            return quote_at_share(network, product, stream, solution, band_width(requests, self._kappa))
        cost = unit_cost(network, product, solution.bid_prices)
        return quote_at_cost(network, product, 1, time, cost, solution.bid_prices, Basis.BID_PRICES)

    def outlook(self, remaining: Floats, time: float) -> Outlook:
        requests = self.network.demand.after(time)
        solution = self._for_outlooks.solve(remaining, requests)
        return outlook_at_shares(self.network, solution, time, requests, band_width(requests, self._kappa))


class Dual(ResolvingPolicy):
    """Algorithm 3: the sum of the bid prices for the requests after this one."""

    def quote(self, product: int, quantity: int, remaining: Floats, time: float) -> Quote:
        if quantity > 1:
            return self._quote_group(product, quantity, remaining, time)
        bid_prices = self._for_quotes.solve(remaining, self._later_requests(time)).bid_prices
        cost = unit_cost(self.network, product, bid_prices)
        return quote_at_cost(self.network, product, 1, time, cost, bid_prices, Basis.BID_PRICES)

    def outlook(self, remaining: Floats, time: float) -> Outlook:
        network = self.network
        solution = self._for_outlooks.solve(remaining, network.demand.after(time))
        bid_prices = self._for_outlooks.solve(remaining, self._later_requests(time)).bid_prices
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
