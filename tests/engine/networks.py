"""Small networks whose answers are known."""

import numpy as np

from app.engine.distributions import Uniform
from app.engine.network import Network, Periods, Product
from app.engine.policies import PolicySettings, make_policy
from app.engine.price_rules import PriceRules

PLAIN_POLICIES = ("boundary", "dual", "fixed", "descent", "first_come")
UP_TO_100 = Uniform(0, 100)


def one_resource(*values, mode="accept", periods=1000, tick=0.01, **rules):
    """Equally likely products, one request a period."""
    products = [Product({0: 1.0}, value, 1 / len(values), PriceRules(**rules)) for value in values]
    return Network(mode, 1, products, Periods(periods), tick)


def example_two(periods=1600):
    """The paper's Example 2 with epsilon 0.1."""
    products = [
        Product({1: 1, 2: 1}, Uniform(0, 1), 0.2 / 1.6),
        Product({0: 1, 2: 1}, Uniform(0, 1), 1.1 / 1.6),
        Product({0: 1, 1: 1}, Uniform(0, 1), 0.2 / 1.6),
        Product({0: 1, 1: 1, 2: 1}, Uniform(0, 2), 0.1 / 1.6),
    ]
    return Network("accept", 3, products, Periods(periods))


def amounts(capacity):
    return np.array(capacity, float, ndmin=1)


def opened(network, capacity, name="boundary", **settings):
    policy = make_policy(network, PolicySettings(name, **settings), amounts(capacity))
    policy.advance(amounts(capacity), 0.0)
    return policy


def quote(network, capacity, name="boundary", *, product=0, quantity=1, time=0.0, **settings):
    return opened(network, capacity, name, **settings).quote(product, quantity, amounts(capacity), time)


def outlook(network, capacity, name="boundary", *, time=0.0):
    return opened(network, capacity, name).outlook(amounts(capacity), time)
