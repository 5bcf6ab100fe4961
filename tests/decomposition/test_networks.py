"""With several resources the policy is an approximation. These hold it against the true optimum."""

from functools import cache

import numpy as np
import pytest

from app.engine.decomposition import shifts
from app.engine.distributions import Discrete, Fixed, Histogram, TruncatedNormal, Uniform
from app.engine.network import Clock, Network, Periods, Product, Span
from app.engine.price_rules import PriceRules
from app.engine.relaxation import Relaxation
from tests.decomposition.brute_force import Pricing, accepting, accepting_uniform, best_values
from tests.decomposition.networks import amounts, ask, hub, opened, two_legs

PERIODS = 24  # too few requests for a rebuild, so a decision depends on the state alone


def units_of(network, product):
    return tuple(int(product.uses.get(resource, 0)) for resource in range(network.resource_count))


def expected_revenue(network, capacity, name, sale):
    """Exact, over every state. `sale` gives the chance that a quote sells, and what it then brings."""
    policy = opened(network, amounts(*capacity), name=name)

    @cache
    def value(period, left):
        if period == PERIODS:
            return 0.0
        total = kept = value(period + 1, left)
        for number, product in enumerate(network.products):
            after = tuple(np.subtract(left, units_of(network, product)).tolist())
            if min(after) >= 0:
                chance, revenue = sale(product, ask(policy, amounts(*left), period, number))
                chance *= product.demand if isinstance(product.demand, float) else product.demand[period]
                total += chance * (revenue + value(period + 1, after) - kept)
        return total

    return value(0, capacity)


def test_a_small_hub_earns_nearly_the_optimum_and_more_than_boundary():
    def sale(product, quote):
        return product.value.amount >= quote.threshold, product.value.amount

    network, capacity = hub(PERIODS), (4, 3, 5)
    products = [(units_of(network, p), p.demand, accepting([p.value.amount], [1])) for p in network.products]
    optimum = best_values(PERIODS, products)(0, capacity)
    assert 0.997 * optimum < expected_revenue(network, capacity, "decomposition", sale) <= optimum
    assert expected_revenue(network, capacity, "boundary", sale) < 0.99 * optimum


def test_prices_on_two_legs_earn_nearly_the_optimum_and_more_than_boundary():
    def sale(product, quote):
        return max(1 - quote.price / product.value.high, 0.0), quote.price

    def pricing(high):
        return Pricing(np.arange(100 * high + 1) / 100, lambda prices: 1 - prices / high)

    network, capacity = two_legs(PERIODS, "price"), (4, 3)
    products = [(units_of(network, p), p.demand, pricing(p.value.high)) for p in network.products]
    optimum = best_values(PERIODS, products)(0, capacity)
    assert 0.994 * optimum < expected_revenue(network, capacity, "decomposition", sale) <= optimum
    assert expected_revenue(network, capacity, "boundary", sale) < 0.99 * optimum


@pytest.mark.parametrize("mode", ["accept", "price"])
@pytest.mark.parametrize("by_clock", [False, True])
def test_resources_that_share_no_product_are_each_solved_as_if_alone(mode, by_clock):
    def network(*listed):
        products = [
            Product({resource: size}, value, (Span(0, 100, 45, value),) if by_clock else 0.45, rules)
            for resource, (size, value, rules) in enumerate(listed)
        ]
        return Network(mode, len(listed), products, Clock(100) if by_clock else Periods(100))

    first = (1.0, Uniform(20, 100), PriceRules(floor=70))
    second = (0.5, TruncatedNormal(60, 15, 0, 150), PriceRules(ladder=(50.0, 65.0, 80.0)))
    together = opened(network(first, second), amounts(10, 4))
    for product, listed, left in [(0, first, 10), (1, second, 4)]:
        alone = opened(network(listed), amounts(left))
        for time, quantity in [(0, 1), (20, 3), (70, 1)]:
            expected = ask(alone, amounts(left), time, 0, quantity).threshold
            quote = ask(together, amounts(10, 4), time, product, quantity)
            assert quote.threshold == pytest.approx(expected, rel=0.01, abs=0.3)


def test_with_much_demand_bid_prices_approach_the_relaxations():
    network, capacity = two_legs(2000), amounts(400, 500)
    fluid = Relaxation(network).solve(capacity, network.demand.after(0.0)).bid_prices
    assert ask(opened(network, capacity), capacity, 0).bid_prices == pytest.approx(fluid, rel=0.01)


def test_shifts_bring_old_tables_closer_to_new_ones(monkeypatch):
    def error():
        old, new = (ask(opened(network, start), left, 0).bid_prices for start in (amounts(60, 60), left))
        return np.abs(old - new).max()

    network, left = two_legs(300), amounts(40, 60)
    shifted = error()
    monkeypatch.setattr(shifts, "_shifts", lambda *arrays: np.zeros(2))
    assert shifted < error() / 2


def test_a_group_costs_the_units_it_takes_from_each_curve():
    network, left = two_legs(200), amounts(25, 33)
    policy = opened(network, amounts(30, 35))
    first, second = (curve.bid_prices for curve in policy.bid_price_curves(left, 10.0))
    assert ask(policy, left, 10, 0, 4).threshold == pytest.approx(first[-4:].sum())
    assert 4 * (first[-1] + second[-1]) < ask(policy, left, 10, 2, 4).threshold
    assert ask(policy, left, 10, 2, 4).threshold < first[-4:].sum() + second[-4:].sum()


@pytest.mark.parametrize("through", [0.0, 0.2, 0.5, 1.0])
@pytest.mark.parametrize(("left", "quantity"), [((40, 40), 32), ((20, 24), 14), ((12, 12), 6)])
def test_a_group_over_two_legs_pays_once_for_each_request_it_displaces(through, left, quantity):
    periods, local = 40, (1 - through) / 2
    kinds = [((1, 1), through, 200), ((1, 0), local, 100), ((0, 1), local, 100)]
    products = [Product(dict(enumerate(units)), Uniform(0, top), chance) for units, chance, top in kinds]
    best = best_values(periods, [(units, chance, accepting_uniform(0, top)) for units, chance, top in kinds])
    displaced = best(1, left) - best(1, (left[0] - quantity, left[1] - quantity))
    policy = opened(Network("accept", 2, products, Periods(periods)), amounts(*left))
    assert ask(policy, amounts(*left), 0, 0, quantity).threshold == pytest.approx(displaced, rel=0.11)


def test_by_clock_a_night_is_worth_nothing_once_its_last_request_is_due():
    value = Uniform(50, 150)
    products = [
        Product({0: 1.0}, value, (Span(0, 37, 30, value),)),
        Product({0: 1.0, 1: 1.0}, Uniform(100, 300), (Span(0, 37, 10, Uniform(100, 300)),)),
        Product({1: 1.0}, value, (Span(0, 100, 300, value),)),
    ]
    policy = opened(Network("accept", 2, products, Clock(100)), amounts(10, 50))
    assert ask(policy, amounts(2, 40), 25).bid_prices.min() > 100
    tonight, tomorrow = ask(policy, amounts(2, 40), 37).bid_prices
    assert tonight == pytest.approx(0, abs=1e-9)
    assert tomorrow > 100


def random_network(rng):
    """Some resources are empty or unused, some products use nothing or have no demand."""
    scale, resources, by_clock = 10.0 ** rng.integers(-2, 7), int(rng.integers(1, 6)), rng.random() < 0.5
    values = [
        Fixed(0),
        Fixed(scale),
        Uniform(0, 3 * scale),
        TruncatedNormal(scale, scale / 4, 0, 3 * scale),
        Discrete((scale / 1000, 3 * scale), (9.0, 1.0)),
        Histogram((0.0, scale, 2 * scale, 3 * scale), (1.0, 0.0, 0.2)),
    ]
    products = []
    for _ in range(6):
        value, rate = values[rng.integers(len(values))], float(rng.choice([0, 0.01, 0.16]))
        uses = {i: float(rng.choice([0.5, 1, 1, 3])) for i in range(resources) if rng.random() < 0.5}
        products.append(
            Product(uses, value, (Span(0, rng.integers(1, 121), 120 * rate, value),) if by_clock else rate)
        )
    horizon = Clock(120) if by_clock else Periods(120)
    network = Network(rng.choice(["accept", "price"]), resources, products, horizon)
    return network, rng.choice([0, 0.4, 3, 10.25, 20, 1e9], resources), 3 * scale


@pytest.mark.parametrize("seed", range(60))
def test_on_odd_networks_every_answer_is_sane_and_the_outlook_is_the_quote(seed):
    rng = np.random.default_rng(seed)
    network, left, richest = random_network(rng)
    policy = opened(network, left.copy())
    for time in range(0, 135, 5):
        number = int(rng.integers(network.product_count))
        taken = network.usage(np.eye(network.product_count)[number])
        if (taken <= left).all():
            quote, outlook = ask(policy, left, time, number), policy.outlook(left, float(time))
            assert quote.threshold == outlook.thresholds[number]
            assert (quote.bid_prices >= 0).all()
            assert 0 <= quote.threshold <= 1.01 * richest * 2 * taken.sum()
            assert time < 120 or quote.threshold == 0
            left -= taken
