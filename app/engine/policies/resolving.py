"""These policies, the paper's Algorithms 2 and 3, solve the relaxation again for every query."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from app.engine.arrays import Floats
from app.engine.network import Network, Periods
from app.engine.policies.attraction import paper_band
from app.engine.policies.base import Basis, Outlook, Policy, PolicySettings, Quote, largest_sold
from app.engine.policies.quotes import (
    TIE,
    make_outlook,
    quote_at_cost,
    quote_at_share,
    quote_group,
)
from app.engine.policies.solved import Resolver, Solved

LOG_KAPPA_LIMIT = 600.0  # any kappa this large attracts everything, and a larger one would overflow
# Attraction may move a threshold by at most this many times the band times the mean value. Uniform values on
# [0, top] need 2, and doubling that is a judgement. Without a limit, a rare rich value would be refused.
WIDEST_SPREAD = 4.0


class ResolvingPolicy(Policy):
    def __init__(self, network: Network) -> None:
        self.network = network
        self._fitting_only = False

    def quote(self, product: int, quantity: int, remaining: Floats, time: float) -> Quote:
        """Return the quote. A group costs what it displaces: the fall in the relaxation's value if sold."""
        single = self._cached_unit_quote(product, remaining, time)
        if quantity == 1:
            return single
        cost = self._later(remaining, time).displacement(product, quantity)
        average = quote_at_cost(self.network, product, time, cost, single.bid_prices, Basis.DISPLACEMENT)
        return quote_group(single, average, quantity)

    def units(self, product: int, unit_value: float, most: int, remaining: Floats, time: float) -> int:
        """Return the largest quantity that sells, making a group's whole quote only where the value ties."""
        if most < 2 or self.network.mode == "price":
            return super().units(product, unit_value, most, remaining, time)
        if unit_value < self._cached_unit_quote(product, remaining, time).threshold:
            return 0
        later = self._later(remaining, time)

        def sells(quantity: int) -> bool:
            cost = later.displacement(product, quantity)
            if abs(unit_value - cost) > TIE * cost:
                return unit_value > cost
            return self._sells(self.quote(product, quantity, remaining, time), unit_value, quantity)

        return largest_sold(sells, most)

    def outlook(self, remaining: Floats, time: float, products: Sequence[int] | None = None) -> Outlook:
        solved = self._for_outlooks.at(remaining, time)
        basis = self._for_outlooks.at(remaining, self._first_counted(time), self._fitting_only)
        return make_outlook(solved, basis.bid_prices, products, partial(self._unit_quote, basis, time))

    def _cached_unit_quote(self, product: int, remaining: Floats, time: float) -> Quote:
        solved = self._for_quotes.at(remaining, self._first_counted(time), self._fitting_only)
        if (time, product) not in solved.quotes:
            solved.quotes[time, product] = self._unit_quote(solved, time, product)
        return solved.quotes[time, product]

    @abstractmethod
    def _first_counted(self, time: float) -> float:
        """Return the time from which the relaxation counts requests, for a query at `time`."""

    @abstractmethod
    def _unit_quote(self, solved: Solved, time: float, product: int) -> Quote:
        """Return the quote for one unit of the product."""

    @cached_property
    def _for_quotes(self) -> Resolver:
        return Resolver(self.network)

    @cached_property
    def _for_outlooks(self) -> Resolver:
        return Resolver(self.network)

    def _later(self, remaining: Floats, time: float) -> Solved:
        return self._for_quotes.at(remaining, self.network.demand.following(time), self._fitting_only)


class Boundary(ResolvingPolicy):
    """The paper's Algorithm 2, which attracts a share that is near 0 or 1 to that boundary."""

    def __init__(self, network: Network, settings: PolicySettings) -> None:
        super().__init__(network)
        self._is_literal = settings.kappa == "paper"
        # The relaxation would keep a last seat for half of a couple.
        self._fitting_only = network.has_uneven_uses and not self._is_literal
        self._kappa = paper_kappa(network) if settings.kappa == "paper" else float(settings.kappa)

    def _first_counted(self, time: float) -> float:
        return time

    def _unit_quote(self, solved: Solved, time: float, product: int) -> Quote:
        if self._is_literal:
            return quote_at_share(solved, product, paper_band(solved.request_count, self._kappa), math.inf)
        band = solved.band(product, self._kappa)
        quote, cost = quote_at_share(solved, product, band, WIDEST_SPREAD * band), solved.cost(product)
        if quote.basis is not Basis.BID_PRICES and 0 < quote.threshold <= cost * (1 + TIE):
            at_cost = quote_at_cost(self.network, product, time, cost, quote.bid_prices, Basis.POINT_MASS)
            if at_cost.threshold < quote.threshold and solved.is_too_risky_to_wait(product):
                return at_cost
        return quote


class Dual(ResolvingPolicy):
    """The paper's Algorithm 3, which charges the sum of the bid prices for the requests after this one."""

    def _first_counted(self, time: float) -> float:
        return self.network.demand.following(time)

    def _unit_quote(self, solved: Solved, time: float, product: int) -> Quote:
        cost = solved.cost(product)
        return quote_at_cost(self.network, product, time, cost, solved.bid_prices, Basis.BID_PRICES)


def paper_kappa(network: Network) -> float:
    """Return the paper's kappa_1 = max_j (1 / p_j) (m + 2 n) a^n, with a the largest norm of a usage."""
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
