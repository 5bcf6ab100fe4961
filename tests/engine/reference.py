"""An independent answer to the relaxation: column generation with HiGHS, straight from the distributions.

It uses none of the engine's curves. Bells are integrated by quadrature and prices found by search.
"""

import numpy as np
from scipy.optimize import brentq, linprog

from app.engine.distributions import (
    Discrete,
    Empirical,
    Fixed,
    Histogram,
    TruncatedExponential,
    TruncatedNormal,
    Uniform,
)

NODES, WEIGHTS = np.polynomial.legendre.leggauss(200)
ACCURACY = 1e-8
HIGHS_OPTIONS = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


class Bins:
    """Values spread evenly over each bin. A bin of no width is a point mass."""

    def __init__(self, lows, highs, weights):
        self.lows, self.highs = np.array(lows, float), np.array(highs, float)
        self.weights = np.array(weights) / np.sum(weights)

    def above(self, value):
        """P(V >= value) and E[V; V >= value]."""
        widths, starts = self.highs - self.lows, np.clip(value, self.lows, self.highs)
        parts = np.where(
            widths > 0, (self.highs - starts) / np.where(widths > 0, widths, 1), self.lows >= value
        )
        return self.weights @ parts, self.weights @ (parts * (starts + self.highs) / 2)

    def candidate_prices(self, cost):
        prices = [*self.lows, *self.highs]
        for low, high, weight in zip(self.lows, self.highs, self.weights, strict=True):
            if high > low and weight > 0:  # within a bin the gain is a parabola in the price
                sells_nothing_at = low + self.above(low)[0] * (high - low) / weight
                prices.append((cost + sells_nothing_at) / 2)
        return set(prices)


class Smooth:
    def __init__(self, low, high, log_density):
        self.low, self.high = low, high
        peak = log_density(np.linspace(low, high, 1000)).max()
        self.density = lambda values: np.exp(log_density(values) - peak)
        self.total = self._integrals(low)[0]

    def _integrals(self, start):
        half = (self.high - start) / 2
        values = start + half * (NODES + 1)
        masses = half * WEIGHTS * self.density(values)
        return masses.sum(), masses @ values

    def above(self, value):
        mass, moment = self._integrals(min(max(value, self.low), self.high))
        return mass / self.total, moment / self.total

    def candidate_prices(self, cost):
        def rise_in_gain(price):
            return self._integrals(price)[0] - (price - cost) * self.density(price) - 1e-280

        if cost < self.high and rise_in_gain(self.low) > 0:
            return [brentq(rise_in_gain, self.low, self.high, xtol=1e-13 * self.high, disp=False)]
        return [self.low]


def law_of(distribution):
    match distribution:
        case Fixed(amount):
            return Bins([amount], [amount], [1])
        case Discrete(values, weights):
            return Bins(values, values, weights)
        case Empirical(samples):
            return Bins(samples, samples, np.ones(len(samples)))
        case Histogram(edges, weights):
            return Bins(edges[:-1], edges[1:], weights)
        case TruncatedNormal(mean, sd, low, high) if low < high:
            return Smooth(low, high, lambda values: -(((values - mean) / sd) ** 2) / 2)
        case TruncatedExponential(rate, low, high) if low < high:
            return Smooth(low, high, lambda values: -rate * values)
        case Uniform() | TruncatedNormal() | TruncatedExponential():
            return Bins([distribution.low], [distribution.high], [1])


def best_price(law, rules, cost):
    """The allowed price that gains most over the cost, and the share that buys at it."""
    low, high = rules.floor or 0.0, np.inf if rules.ceiling is None else rules.ceiling
    if rules.override is not None:
        prices = [rules.override]
    elif rules.ladder:
        prices = [price for price in rules.ladder if low <= price <= high]
    else:
        prices = [min(max(price, low), high) for price in law.candidate_prices(cost)]
    offers = [(price, law.above(price)[0]) for price in prices]
    return max(offers, key=lambda offer: (offer[0] - cost) * offer[1])


def best_sale(law, rules, mode, cost):
    """The share served and the revenue a request, when each sale costs so much."""
    if rules.closed:
        return 0.0, 0.0
    if mode == "accept":
        return law.above(cost)
    price, share = best_price(law, rules, cost)
    return (share, price * share) if price > cost else (0.0, 0.0)


def usage_matrix(network):
    return np.array(
        [[product.uses.get(i, 0.0) for product in network.products] for i in range(network.resource_count)]
    )


def relaxation_value(network, remaining, requests):
    """For a horizon by periods. Each column of the LP is one way to treat all requests for a product."""
    usage = usage_matrix(network)
    possible = (requests > 0) & ~(usage[remaining == 0] > 0).any(axis=0)
    products = [(network.products[j], law_of(network.products[j].value)) for j in np.flatnonzero(possible)]
    usage, requests = usage[remaining > 0][:, possible] / remaining[remaining > 0, None], requests[possible]
    bid_prices, columns, lower, upper = np.zeros(len(usage)), [], 0.0, np.inf
    for _ in range(100):
        bound = bid_prices.sum()
        for j, (product, law) in enumerate(products):
            cost = usage[:, j] @ bid_prices
            share, revenue = best_sale(law, product.rules, network.mode, cost)
            bound += requests[j] * max(revenue - cost * share, 0.0)
            columns.append(
                [requests[j] * revenue, *usage[:, j] * requests[j] * share, *np.eye(len(products))[j]]
            )
        upper = min(upper, bound)
        if upper - lower <= ACCURACY * upper:
            return upper
        table, unit = np.array(columns).T, upper / 1e4
        result = linprog(-table[0] / unit, table[1:], np.ones(len(table) - 1), options=HIGHS_OPTIONS)
        lower, bid_prices = -result.fun * unit, np.maximum(-result.ineqlin.marginals[: len(usage)], 0) * unit
    raise AssertionError(f"the reference stopped between {lower} and {upper}")
