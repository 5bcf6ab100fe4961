"""Amounts from both ends of what a definition admits, side by side."""

from decimal import Decimal

import numpy as np
import pytest

from app.engine.distributions import Discrete, Histogram, TruncatedExponential, TruncatedNormal, Uniform
from app.engine.network import Clock, Network, Product, Span
from app.engine.price_rules import PriceRules
from tests.engine.networks import PLAIN_POLICIES, one_resource, opened, quote

EDGES = (0.0, 5e-324, 1e-300, 1e-9, 1.0, 1e15)


def extreme_network(rng):
    def amount(least=0.0):
        return max(float(rng.choice(EDGES) if rng.random() < 0.3 else 10 ** rng.uniform(-9, 15)), least)

    def value():
        low, high = sorted((amount(), amount()))
        edges = tuple(sorted({low, high, 1.0, 2.0}))
        return [
            Uniform(low, high),
            TruncatedNormal(amount() - amount(), amount(5e-324), low, high),
            TruncatedExponential(amount(5e-324), low, high),
            Discrete((low, high), (amount(), amount(5e-324))),
            Histogram(edges, tuple(amount(5e-324) for _ in edges[1:])),
        ][rng.integers(5)]

    mode, tick = ("accept", "price")[rng.integers(2)], Decimal(rng.choice(["1e-9", "0.01", "1e6"]))
    products = []
    for _ in range(rng.integers(1, 5)):
        limits = sorted(float(int(Decimal(amount()) / tick) * tick) for _ in range(2))
        rules = PriceRules(*limits) if mode == "price" and rng.random() < 0.5 else PriceRules()
        uses = {
            int(resource): amount(1e-9) if rng.random() < 0.3 else 1.0 for resource in rng.integers(3, size=2)
        }
        products.append(Product(uses, value(), (Span(0, 10, amount(), value()),), rules))
    return Network(mode, 3, products, Clock(10), float(tick)), np.array([amount() for _ in range(3)])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(60))
def test_every_answer_is_finite_and_within_the_price_rules(seed):
    network, capacity = extreme_network(np.random.default_rng(seed))
    found = opened(network, capacity, PLAIN_POLICIES[seed % len(PLAIN_POLICIES)]).outlook(capacity, 5.0)
    numbers = np.r_[found.fluid_value, found.duality_gap, found.bid_prices, found.thresholds, found.shares]
    assert np.isfinite(numbers).all()
    assert (numbers >= 0).all()
    for product, price in zip(network.products, found.prices, strict=True):
        assert np.isnan(price) or product.rules.lowest <= price <= product.rules.highest


def test_a_price_of_more_ticks_than_an_integer_holds():
    assert quote(one_resource(Uniform(0, 1e15), mode="price", tick=1e-9), 200).price == pytest.approx(8e14)


def test_a_bin_of_next_to_no_weight_changes_nothing():
    assert quote(one_resource(Histogram((0, 100, 1e9), (1, 1e-305)), mode="price"), 200).price == 80
