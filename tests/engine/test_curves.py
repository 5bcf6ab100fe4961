import numpy as np
import pytest
from scipy import stats

from app.engine.curves import respond
from app.engine.distributions import Discrete, Histogram, TruncatedExponential, TruncatedNormal
from app.engine.network import Network, Periods, Product
from app.engine.price_rules import PriceRules
from tests.engine.networks import one_resource
from tests.engine.random_networks import KINDS, random_distribution, random_rules
from tests.engine.reference import best_sale, law_of


def share_and_surplus(network, cost):
    return respond(network.shapes, network.knots, 0, float(cost))[:2]


@pytest.mark.parametrize("mode", ["accept", "price"])
@pytest.mark.parametrize("kind", range(KINDS))
def test_the_surplus_at_any_cost_is_the_best_that_a_search_finds(kind, mode):
    rng = np.random.default_rng(kind)
    for _ in range(25):
        scale = 10.0 ** rng.integers(-3, 8)
        value = random_distribution(rng, scale, kind)
        rules = random_rules(rng, scale) if mode == "price" else PriceRules()
        network, law = Network(mode, 1, [Product({0: 1}, value, 1.0, rules)], Periods(1)), law_of(value)
        for cost in scale * rng.uniform(0, 1.1, 6):
            share, revenue = best_sale(law, rules, mode, cost)
            found_share, found_surplus = share_and_surplus(network, cost)
            assert found_surplus == pytest.approx(revenue - cost * share, rel=1e-8, abs=1e-12 * scale)
            assert found_share == pytest.approx(share, rel=1e-6, abs=1e-10)


def test_ironing_skips_a_price_that_a_mix_of_its_neighbours_beats():
    # Prices 100, 55 and 50 sell 0.3, 0.4 and 1 and bring 30, 22 and 50. The chord has the slope 20 / 0.7.
    network = one_resource(Discrete((100, 55, 50), (3, 1, 6)), mode="price")
    assert 55 not in network.knots["price"]
    assert share_and_surplus(network, 20 / 0.7 + 1e-6)[0] == pytest.approx(0.3)
    assert share_and_surplus(network, 20 / 0.7 - 1e-6)[0] == pytest.approx(1.0)


def test_an_irregular_histogram_gives_a_concave_curve():
    knots = one_resource(Histogram((0, 20, 30, 80, 100), (1, 8, 0, 2)), mode="price").knots
    assert (np.diff(knots["cost"]) <= 0).all()
    assert (np.diff(knots["share"]) >= 0).all()
    assert ((np.diff(knots["cost"]) == 0) & (np.diff(knots["share"]) > 0)).sum() == 1  # the ironed stretch


@pytest.mark.parametrize(
    ("value", "frozen", "cost"),
    [
        (TruncatedNormal(0, 1, 40, 50), stats.truncnorm(40, 50), 40.05),
        (TruncatedNormal(100, 1, 0, 60), stats.truncnorm(-100, -40, 100), 59.97),
        (TruncatedNormal(50, 1e5, 0, 100), stats.truncnorm(-5e-4, 5e-4, 50, 1e5), 30),
        (TruncatedNormal(50, 0.01, 0, 1e9), stats.norm(50, 0.01), 50.02),
        (TruncatedExponential(1e-9, 0, 100), stats.truncexpon(1e-7, 0, 1e9), 30),
        (TruncatedExponential(1e3, 5, 1e9), stats.expon(5, 1e-3), 5.002),
    ],
)
def test_bells_keep_their_precision_in_far_tails_and_at_any_width(value, frozen, cost):
    assert share_and_surplus(one_resource(value), cost)[0] == pytest.approx(frozen.sf(cost), rel=1e-7)


@pytest.mark.parametrize("kind", range(KINDS))
def test_samples_follow_their_distribution(kind):
    rng = np.random.default_rng(kind)
    for _ in range(8):
        value = random_distribution(rng, 100.0, kind)
        samples, law = value.sample(rng, 20_000), law_of(value)
        for level in np.quantile(samples, [0.0, 0.2, 0.5, 0.9], method="lower"):
            assert (samples >= level).mean() == pytest.approx(law.above(level)[0], abs=0.015)
