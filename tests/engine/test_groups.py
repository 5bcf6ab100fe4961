"""If a quantity sells at a unit value, every smaller one does."""

import math
from decimal import Decimal
from itertools import pairwise

import numpy as np
import pytest

from app.engine.counters import counters
from app.engine.distributions import Fixed, Uniform
from app.engine.network import Clock, Network, Periods, Product, Span
from app.engine.policies import POLICY_NAMES, Basis
from app.engine.policies.small_groups import SMALL_GROUP
from app.engine.price_rules import PriceRules
from tests.engine.networks import amounts, opened, quote
from tests.engine.random_networks import KINDS, random_distribution, random_rules

MOST = SMALL_GROUP + 3


def three_fares():
    fares = [(400, 5), (220, 10), (90, 30)]
    products = [Product({0: 1}, Fixed(fare), (Span(0, 100, count, Fixed(fare)),)) for fare, count in fares]
    return Network("accept", 1, products, Clock(100))


def random_sale(seed, mode):
    """A small network with uses of several sizes, what is left of it, and a time."""
    rng = np.random.default_rng(seed)
    resources, count, requests = int(rng.integers(1, 7)), int(rng.integers(1, 8)), rng.choice([12, 60, 200])
    products = []
    for _ in range(count):
        uses = rng.integers(0, 3, resources)
        uses[rng.integers(resources)] = rng.integers(1, 4)
        value = random_distribution(rng, 100.0, rng.choice([0, 4, rng.integers(KINDS)]))
        demand = (Span(0, 100, requests / count, value),) if seed % 2 else 1 / count
        rules = random_rules(rng, 100.0) if mode == "price" else PriceRules()
        products.append(Product(dict(enumerate(uses.tolist())), value, demand, rules))
    network = Network(mode, resources, products, Clock(100) if seed % 2 else Periods(int(requests)))
    return network, amounts(rng.integers(4, 50, resources)), float(rng.integers(network.demand.end))


def quotes_by_quantity(name, mode):
    """For each open product of many sales: the policy, the query's place, and the quotes for all that fit."""
    for seed in range(40):
        network, remaining, time = random_sale(seed, mode)
        policy = opened(network, remaining, name)
        policy.advance(remaining, time)
        for j, product in enumerate(network.products):
            if not product.rules.closed:
                most = int(min(MOST, *(remaining[i] // use for i, use in product.uses.items() if use)))
                quotes = [policy.quote(j, size, remaining, time) for size in range(1, most + 1)]
                yield policy, j, remaining, time, quotes


def sales_at(mode, quotes, value):
    if mode == "price":
        return [each.price is not None and each.price <= value for each in quotes]
    return [float(Decimal(repr(value)) * size) >= each.threshold for size, each in enumerate(quotes, 1)]


def telling_values(mode, quotes):
    """Those at and around the edge of each quantity, where float noise would show."""
    edges = [
        each.price or 0.0 if mode == "price" else each.threshold / size for size, each in enumerate(quotes, 1)
    ]
    near = {round(edge, 2) + step for edge in edges for step in (-0.01, 0.0, 0.01)}
    return [*sorted(round(value, 2) for value in near if value >= 0), math.inf]


def test_three_seats_are_not_sold_at_a_fare_that_is_refused_for_one():
    policy, left = opened(three_fares(), 20), amounts(20)
    one, three = (policy.quote(2, quantity, left, 0.0) for quantity in (1, 3))
    assert 90 < one.threshold < 90.001
    assert 270 < three.threshold < 270.001
    assert three.basis is Basis.POINT_MASS
    assert [policy.units(2, value, 9, left, 0.0) for value in (90, 90.01, 120, 220)] == [0, 5, 6, 9]


@pytest.mark.parametrize("mode", ["accept", "price"])
@pytest.mark.parametrize("name", POLICY_NAMES)
def test_what_sells_a_quantity_sells_every_smaller_one_and_units_counts_them(name, mode):
    partly_sold = 0
    for policy, product, remaining, time, quotes in quotes_by_quantity(name, mode):
        for value in telling_values(mode, quotes):
            sales = sales_at(mode, quotes, value)
            assert all(smaller >= larger for smaller, larger in pairwise(sales)), (value, quotes)
            assert policy.units(product, value, len(quotes), remaining, time) == sum(sales)
            partly_sold += 0 < sum(sales) < len(sales)
    assert partly_sold or name in ("fixed", "descent", "first_come")


@pytest.mark.parametrize("name", ["boundary", "dual"])
def test_quotes_at_one_state_share_one_solve(name):
    policy, before = opened(three_fares(), 20, name), counters.solves
    for product in range(3):
        policy.quote(product, 1, amounts(20), 0.0)
    assert counters.solves == before + 1
    assert policy.quote(0, 1, amounts(10), 0.0).bid_prices.tolist() == [220]
    assert policy.quote(0, 1, amounts(10), 90.0).bid_prices.tolist() == [0]


def test_on_a_network_a_page_of_unit_counts_takes_one_solve():
    stays = [range(first, end) for first in range(7) for end in range(first + 1, 8)]
    values = [Uniform(50 * len(stay), 150 * len(stay)) for stay in stays]
    products = [
        Product(dict.fromkeys(stay, 1.0), value, (Span(0, 100, 5, value),))
        for stay, value in zip(stays, values, strict=True)
    ]
    left = amounts([20] * 7)
    policy, before = opened(Network("accept", 7, products, Clock(100)), left), counters.solves
    units = [policy.units(j, 125.0 * len(stay), SMALL_GROUP, left, 0.0) for j, stay in enumerate(stays)]
    assert {0, SMALL_GROUP} < set(units)
    assert counters.solves == before + 1


@pytest.mark.parametrize("mode", ["accept", "price"])
@pytest.mark.parametrize("kind", range(KINDS))
def test_where_resources_share_no_request_a_small_groups_estimate_is_what_it_displaces(kind, mode):
    for seed in range(6):
        rng = np.random.default_rng([seed, kind])
        values = [random_distribution(rng, 100.0, kind) for _ in range(3)]
        products = [Product({0: size}, value, 0.3) for size, value in enumerate(values, 1)]
        alone, among = (Network(mode, count, products, Periods(40)) for count in (1, 5))
        left = rng.integers(27, 60)
        for product, size in np.ndindex(3, SMALL_GROUP):
            exact = quote(alone, left, "dual", product=product, quantity=size + 1)
            estimate = quote(among, [left] * 5, "dual", product=product, quantity=size + 1)
            # Normal and exponential values are followed along chords.
            assert estimate.threshold == pytest.approx(exact.threshold, abs=0.3 if kind in (2, 3) else 1e-6)


def test_a_small_group_pays_once_for_a_request_that_needs_two_of_its_resources():
    def threshold(resources):
        network = Network(
            "accept", 5, [Product(dict.fromkeys(resources, 1), Uniform(0, 100), 1.0)], Periods(101)
        )
        return quote(network, [20] * 5, quantity=8).threshold

    assert threshold([0, 1]) == pytest.approx(threshold([0])) == 8 * (100 - 16)
