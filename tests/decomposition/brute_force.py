"""The best policy by dynamic programming over all states at once, sharing no code with the engine."""

from functools import cache

import numpy as np


def accepting(values, weights):
    """The surplus at a cost when requests bring these values."""
    values, chances = np.array(values, float), np.array(weights) / sum(weights)
    return lambda cost: float(chances @ np.maximum(values - cost, 0.0))


def accepting_uniform(low, high):
    def surplus(cost):
        threshold = min(max(cost, low), high)
        return (high - threshold) / (high - low) * ((high + threshold) / 2 - cost)

    return surplus


class Pricing:
    """Tries every allowed price. `buying` gives the chance that each one sells."""

    def __init__(self, prices, buying):
        self.prices = np.array(prices, float)
        self.chances = buying(self.prices)

    def __call__(self, cost):
        return max(self.gains(cost).max(), 0.0)

    def gains(self, cost):
        return self.chances * (self.prices - cost)

    def best_price(self, cost):
        return self.prices[self.gains(cost).argmax()]


def best_values(periods, products):
    """value(period, units left), for products given as (units by resource, probabilities, surplus)."""

    @cache
    def value(period, left):
        if period >= periods:
            return 0.0
        total = kept = value(period + 1, left)
        for units, probabilities, surplus in products:
            after = tuple(have - taken for have, taken in zip(left, units, strict=True))
            if min(after) >= 0:
                chance = probabilities if isinstance(probabilities, float) else probabilities[period]
                total += chance * surplus(kept - value(period + 1, after))
        return total

    return value
