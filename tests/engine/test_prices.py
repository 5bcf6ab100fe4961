from decimal import Decimal

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize_scalar

from app.engine.distributions import Discrete, Fixed, TruncatedExponential, TruncatedNormal, Uniform
from app.engine.network import Network, Periods, Product
from app.engine.price_rules import PriceRules
from tests.engine.networks import PLAIN_POLICIES, UP_TO_100, amounts, one_resource, opened, outlook, quote
from tests.engine.random_networks import KINDS, random_distribution


def priced(value=UP_TO_100, **options):
    return one_resource(value, mode="price", **options)


@pytest.mark.parametrize(("capacity", "price", "bid_price"), [(200, 80, 60), (1000, 50, 0)])
def test_uniform_valuations(capacity, price, bid_price):
    found = quote(priced(), capacity)
    assert (found.price, found.bid_prices.tolist()) == (price, [bid_price])


@pytest.mark.parametrize("capacity", [60, 150, 300, 1000])
@pytest.mark.parametrize(
    ("value", "frozen"),
    [
        (TruncatedNormal(60, 25, 0, 150), stats.truncnorm(-60 / 25, 90 / 25, 60, 25)),
        (TruncatedNormal(-20, 50, 10, 200), stats.truncnorm(30 / 50, 220 / 50, -20, 50)),
        (TruncatedNormal(300, 80, 0, 200), stats.truncnorm(-300 / 80, -100 / 80, 300, 80)),
        (TruncatedExponential(0.02, 0, 300), stats.truncexpon(6, 0, 50)),
        (TruncatedExponential(0.01, 20, 120), stats.truncexpon(1, 20, 100)),
    ],
)
def test_prices_for_bells_match_scipy_to_the_tick(value, frozen, capacity):
    monopoly = minimize_scalar(lambda price: -price * frozen.sf(price), bounds=frozen.support()).x
    assert quote(priced(value), capacity).price == round(max(monopoly, frozen.isf(capacity / 1000)), 2)


def test_revenue_from_prices_is_the_virtual_surplus_of_the_matching_accept_policy():
    # Valuations uniform on [0, 100] have virtual valuations 2 v - 100, half of them uniform on [0, 100].
    virtual = Network("accept", 1, [Product({0: 1}, UP_TO_100, 0.5)], Periods(200))
    pricing, accepting = opened(priced(periods=200, tick=1e-6), 40, "dual"), opened(virtual, 40, "dual")
    rng, differences = np.random.default_rng(0), []
    for _ in range(40):
        left, difference = amounts(40), 0.0
        for time, valuation in enumerate(rng.uniform(0, 100, 200)):
            price = pricing.quote(0, 1, left, float(time)).price
            sold = left[0] >= 1 and valuation >= price
            assert sold == (
                left[0] >= 1 and 2 * valuation - 100 >= accepting.quote(0, 1, left, float(time))[0]
            )
            left, difference = left - sold, difference + sold * (price - (2 * valuation - 100))
        differences.append(difference)
    assert abs(np.mean(differences)) < 3 * stats.sem(differences) < 0.02 * 40 * 80


@pytest.mark.parametrize("name", PLAIN_POLICIES)
def test_no_price_falls_below_the_monopoly_price(name):
    assert quote(priced(), 10**6, name).price == 50
    assert quote(priced(Uniform(80, 100)), 10**6, name).price == 80


def test_shares_are_attracted_within_the_part_that_is_worth_serving():
    assert quote(priced(), 480).price == 50
    assert quote(priced(), 470).price == 53
    assert quote(priced(), 20).price == 98


def test_a_point_mass_is_priced_at_its_value():
    assert quote(priced(Fixed(19.99)), 2000).price == 19.99
    assert quote(priced(Fixed(19.999)), 2000).price == 19.99


def test_on_an_ironed_stretch_the_nearer_end_is_posted():
    network = priced(Discrete((100, 55, 50), (3, 1, 6)))
    assert [quote(network, capacity).price for capacity in (400, 640, 660)] == [100, 100, 50]


def test_a_group_is_priced_from_its_displacement():
    # The last 100 of 200 seats are worth 100 * 70, and the best price over a cost of 70 is 85.
    found = quote(priced(periods=1001), 200, quantity=100)
    assert (found.threshold, found.price) == (7000, 85)


@pytest.mark.parametrize(
    ("rules", "capacity", "price", "bid_price", "fluid_value"),
    [
        ({"floor": 70}, 1000, 70, 0, 300 * 70),
        ({"floor": 70}, 200, 80, 60, 200 * 80),
        ({"floor": 90}, 200, 90, 0, 100 * 90),
        ({"ceiling": 40}, 1000, 40, 0, 600 * 40),
        ({"ceiling": 50}, 200, 50, 50, 200 * 50),
        ({"ladder": (30, 60, 90)}, 1000, 60, 0, 400 * 60),
        ({"ladder": (30, 60, 90)}, 200, 90, 50, 9000 + 100 * 50),
        ({"ladder": (30, 60, 90)}, 300, 60, 50, 9000 + 200 * 50),
        ({"ladder": (30, 60, 90), "ceiling": 59}, 1000, 30, 0, 700 * 30),
        ({"override": 65}, 1000, 65, 0, 350 * 65),
        ({"override": 65, "ladder": (30, 90)}, 100, 65, 65, 100 * 65),
    ],
)
def test_the_relaxation_knows_the_price_rules(rules, capacity, price, bid_price, fluid_value):
    found = outlook(priced(**rules), capacity)
    assert (found.prices[0], found.bid_prices[0], found.fluid_value) == (price, bid_price, fluid_value)


@pytest.mark.parametrize("name", PLAIN_POLICIES)
@pytest.mark.parametrize("rules", [{"ceiling": 50}, {"override": 50}, {"ladder": (20, 50)}])
@pytest.mark.parametrize(("capacity", "quantity"), [(3, 1), (200, 1), (200, 7)])
def test_a_price_that_ties_with_its_cost_is_offered(name, rules, capacity, quantity):
    assert quote(priced(**rules), capacity, name, quantity=quantity).price == 50


def test_no_offer_is_made_when_the_ceiling_is_below_the_cost():
    products = [Product({0: 1}, UP_TO_100, 0.5, PriceRules(ceiling=30)), Product({0: 1}, UP_TO_100, 0.5)]
    found = outlook(Network("price", 1, products, Periods(2000)), 200)
    assert np.isnan(found.prices[0])
    assert found.prices[1] == 80


def test_a_floor_above_every_valuation_is_posted_and_sells_nothing():
    found = outlook(priced(floor=150), 200)
    assert (found.prices[0], found.fluid_value) == (150, 0)


@pytest.mark.parametrize(("mode", "bid_price"), [("accept", 80), ("price", 60)])
def test_a_closed_product_leaves_its_capacity_to_the_others(mode, bid_price):
    products = [Product({0: 1}, Fixed(999), 0.5, PriceRules(closed=True)), Product({0: 1}, UP_TO_100, 0.5)]
    found = outlook(Network(mode, 1, products, Periods(2000)), 200)
    assert (found.shares.tolist(), found.bid_prices.tolist()) == ([0, 0.2], [bid_price])
    assert np.isnan(found.prices[0])


@pytest.mark.parametrize("tick", ["0.01", "0.05", "1", "7"])
def test_a_price_is_on_the_tick_and_rounding_never_crosses_a_floor_or_a_ceiling(tick):
    rng, offers = np.random.default_rng(0), 0
    for case in range(150):
        floor, ceiling = (
            float(n * Decimal(tick)) for n in sorted(rng.integers(0, 110 / float(tick), 2).tolist())
        )
        value = random_distribution(rng, 100.0, case % KINDS)
        network = priced(value, tick=float(tick), floor=floor, ceiling=ceiling)
        for capacity in 1, *rng.integers(2, 1000, 3):
            price = quote(network, capacity, PLAIN_POLICIES[case % 2]).price
            if price is not None:
                offers += 1
                assert floor <= price <= ceiling
                assert Decimal(repr(price)) % Decimal(tick) == 0
    assert offers == 600  # with one product the cost never passes the ceiling
