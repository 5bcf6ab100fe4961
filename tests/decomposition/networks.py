"""Networks and policies for these tests."""

from concurrent.futures import Executor, Future

import numpy as np

from app.engine.distributions import Fixed, Uniform
from app.engine.network import Network, Periods, Product
from app.engine.policies import PolicySettings, make_policy


def amounts(*numbers):
    return np.array(numbers, float)


def opened(network, capacity, executor=None, name="decomposition"):
    policy = make_policy(network, PolicySettings(name), capacity, executor)
    policy.advance(capacity, 0.0)
    return policy


def ask(policy, remaining, time, product=0, quantity=1):
    policy.advance(remaining, float(time))
    return policy.quote(product, quantity, remaining, float(time))


def two_legs(periods, mode="accept"):
    """A product for each leg, and one for both."""
    products = [
        Product({0: 1.0}, Uniform(0, 100), 0.3),
        Product({1: 1.0}, Uniform(0, 60), 0.3),
        Product({0: 1.0, 1: 1.0}, Uniform(0, 150), 0.3),
    ]
    return Network(mode, 2, products, Periods(periods))


def hub(periods):
    """Two legs in and one out. Low fares come early and high fares late."""
    routes = [({0: 1.0}, 40), ({1: 1.0}, 55), ({2: 1.0}, 30), ({0: 1.0, 2: 1.0}, 60), ({1: 1.0, 2: 1.0}, 70)]
    late = np.linspace(0, 1, periods) ** 3
    products = [
        Product(uses, Fixed(fare * factor), (0.19 * part).tolist())
        for uses, fare in routes
        for factor, part in ((1, 1 - late), (5, late))
    ]
    return Network("accept", 3, products, Periods(periods))


class ManualExecutor(Executor):
    """Runs nothing until told to."""

    def __init__(self):
        self.jobs = []

    def submit(self, function, /, *arguments):
        self.jobs.append((Future(), function, arguments))
        return self.jobs[-1][0]

    @property
    def waiting(self):
        return sum(not future.done() for future, _, _ in self.jobs)

    def run(self):
        for future, function, arguments in self.jobs:
            if not future.done():
                future.set_result(function(*arguments))
