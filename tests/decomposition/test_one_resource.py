"""With one resource the policy is the exact dynamic programme."""

import math

import numpy as np
import pytest
from scipy import stats

from app.engine.decomposition import plan
from app.engine.distributions import Discrete, Fixed, TruncatedExponential, TruncatedNormal, Uniform
from app.engine.network import Clock, Network, Periods, Product, Span
from app.engine.price_rules import PriceRules
from tests.decomposition.brute_force import Pricing, accepting, accepting_uniform, best_values
from tests.decomposition.networks import amounts, ask, opened

PERIODS, UNITS = 30, 12
CENTS = np.arange(10_001) / 100


def mixed_sale(unit):
    """Products of 1, 2 and 3 units with changing demand, and the best value of every state."""
    late = np.linspace(0, 0.4, PERIODS).tolist()
    kinds = [
        (1, Uniform(10, 90), 0.3, accepting_uniform(10, 90)),
        (2, Discrete((50.0, 120.0, 260.0), (5.0, 3.0, 1.0)), 0.25, accepting((50, 120, 260), (5, 3, 1))),
        (3, Fixed(400), late, accepting([400], [1])),
    ]
    products = [Product({0: round(size * unit, 9)}, value, chance) for size, value, chance, _ in kinds]
    best = best_values(PERIODS, [((size,), chance, surplus) for size, _, chance, surplus in kinds])
    return Network("accept", 1, products, Periods(PERIODS)), best


def assert_thresholds_are_best(unit):
    network, best = mixed_sale(unit)
    policy = opened(network, amounts(round(UNITS * unit, 9)))
    for period, left, product, quantity in np.ndindex(PERIODS + 1, UNITS + 1, 3, 4):
        if 0 < (product + 1) * quantity <= left:
            quote = ask(policy, amounts(round(left * unit, 9)), period, product, quantity)
            unit_falls = [
                (best(period + 1, (left,)) - best(period + 1, (left - (product + 1) * size,))) / size
                for size in range(1, quantity + 1)
            ]
            assert quote.threshold == pytest.approx(quantity * max(unit_falls), rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("unit", [1, 0.1, 2.5])
def test_thresholds_are_the_fall_in_the_best_value_for_every_state_and_group(unit):
    assert_thresholds_are_best(unit)


def test_tables_that_keep_only_some_periods_are_exact_too(monkeypatch):
    monkeypatch.setattr(plan, "TABLE_CELLS", 100)
    thinned = plan.BuildPlan(mixed_sale(1)[0], amounts(UNITS))
    assert thinned.is_exact
    assert thinned.stride > 1
    assert_thresholds_are_best(1)


NORMAL, EXPONENTIAL = stats.truncnorm(-2.5, 2.5, 50, 20), stats.truncexpon(4, scale=25)
UNIFORM = stats.uniform(0, 100)


@pytest.mark.parametrize(
    ("value", "reference", "rules", "prices"),
    [
        (Uniform(0, 100), UNIFORM, PriceRules(), CENTS),
        (TruncatedNormal(50, 20, 0, 100), NORMAL, PriceRules(), CENTS),
        (TruncatedExponential(0.04, 0, 100), EXPONENTIAL, PriceRules(), CENTS),
        (Uniform(0, 100), UNIFORM, PriceRules(floor=65), CENTS[6500:]),
        (Uniform(0, 100), UNIFORM, PriceRules(ceiling=70), CENTS[:7001]),
        (Uniform(0, 100), UNIFORM, PriceRules(ladder=(39.0, 59.0, 79.0, 95.0)), [39, 59, 79, 95]),
        (Uniform(0, 100), UNIFORM, PriceRules(override=45), [45]),
    ],
    ids=["uniform", "normal", "exponential", "floor", "ceiling", "ladder", "override"],
)
def test_prices_are_the_best_allowed_for_every_state_and_group(value, reference, rules, prices):
    pricing = Pricing(prices, reference.sf)
    best = best_values(PERIODS, [((1,), 0.9, pricing)])
    policy = opened(Network("price", 1, [Product({0: 1.0}, value, 0.9, rules)], Periods(PERIODS)), amounts(6))
    for period in range(PERIODS):
        for left, quantity in [(1, 1), (2, 1), (6, 1), (3, 3), (6, 2)]:
            quote = ask(policy, amounts(left), period, quantity=quantity)
            fall = best(period + 1, (left,)) - best(period + 1, (left - quantity,))
            assert quote.threshold == pytest.approx(fall, abs=1e-4)
            assert quote.price == pytest.approx(pricing.best_price(fall / quantity), abs=0.0101)


def test_no_seat_is_kept_for_a_closed_product():
    products = [Product({0: 1.0}, Fixed(10), 0.5), Product({0: 1.0}, Fixed(99), 0.5, PriceRules(closed=True))]
    policy = opened(Network("accept", 1, products, Periods(4)), amounts(1))
    assert ask(policy, amounts(1), 0).threshold == pytest.approx(10 * (1 - 0.5**3))


def test_prices_by_clock_match_the_closed_form_for_exponential_valuations():
    # Gallego and van Ryzin's solution: v(n) = log(sum over i <= n of (requests / e)^i / i!) / rate.
    def best(left, requests):
        return 10 * math.log(sum((requests / math.e) ** i / math.factorial(i) for i in range(left + 1)))

    value = TruncatedExponential(0.1, 0, 1000)
    spans = (Span(0, 100, 10, value), Span(100, 300, 0, value), Span(300, 400, 30, value))
    policy = opened(Network("price", 1, [Product({0: 1.0}, value, spans)], Clock(400)), amounts(8))
    for time, requests in [(0, 40), (50, 35), (200, 30), (350, 15), (399, 0.3), (400, 0), (900, 0)]:
        for left in (1, 3, 8):
            fall = best(left, requests) - best(left - 1, requests)
            assert ask(policy, amounts(left), time).price == pytest.approx(10 + fall, abs=0.011)


def test_a_booking_curve_with_richer_late_values_keeps_the_last_seat_for_them():
    spans = (Span(0, 50, 20, Fixed(10)), Span(50, 100, 2, Fixed(100)))
    policy = opened(Network("accept", 1, [Product({0: 1.0}, Fixed(10), spans)], Clock(100)), amounts(3))
    for left in (1, 2, 3):  # Littlewood's rule: the high fare, times the chance that it takes this seat
        assert ask(policy, amounts(left), 25).threshold == pytest.approx(
            100 * stats.poisson(2).sf(left - 1), rel=2e-3
        )


def test_past_the_exact_limit_one_resource_is_still_close(monkeypatch):
    network = Network("accept", 1, [Product({0: 1.0}, Uniform(0, 100), 0.8)], Periods(300))
    best = best_values(300, [((1,), 0.8, accepting_uniform(0, 100))])
    monkeypatch.setattr(plan, "MOST_EXACT_SECONDS", 0.0)
    policy = opened(network, amounts(40))
    for period, left in [(290, 2), (200, 15), (100, 25), (0, 40)]:
        fall = best(period + 1, (left,)) - best(period + 1, (left - 1,))
        assert ask(policy, amounts(left), period).threshold == pytest.approx(fall, rel=5e-3)


def test_capacity_that_demand_cannot_reach_is_free_and_takes_no_table():
    network = Network("accept", 1, [Product({0: 1.0}, Fixed(10), 1.0)], Periods(20))
    policy = opened(network, amounts(1e12))
    assert policy.nbytes < 100_000
    assert ask(policy, amounts(1e12), 0).threshold == 0
    assert ask(policy, amounts(1e12), 0, quantity=10**12 - 5).threshold == pytest.approx(10 * (19 - 5))
