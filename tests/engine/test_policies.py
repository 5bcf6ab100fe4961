import json
import math

import numpy as np
import pytest

from app.engine.distributions import Discrete, Fixed, Uniform
from app.engine.network import Network, Periods, Product
from app.engine.policies import Basis, PolicySettings, make_policy
from app.engine.policies.resolving import paper_kappa
from tests.engine.networks import (
    PLAIN_POLICIES,
    UP_TO_100,
    amounts,
    example_two,
    one_resource,
    opened,
    outlook,
    quote,
)
from tests.engine.random_networks import random_network

SEATS = one_resource(UP_TO_100)
GAP = one_resource(UP_TO_100, Uniform(200, 300))


def band(requests, kappa=0.25):
    """In requests, out of so many."""
    return 2 * kappa * math.sqrt(requests * math.log(requests))


def terms(found):
    return found.threshold, found.basis


class TestBoundary:
    @pytest.mark.parametrize("capacity", [1, 5, 20, 200, 958])
    def test_between_the_bands_the_threshold_is_the_quantile_of_the_share(self, capacity):
        assert terms(quote(SEATS, capacity)) == ((1000 - capacity) / 10, Basis.BID_PRICES)

    def test_a_share_near_one_is_attracted_to_accept(self):
        assert 958 < 1000 - band(1000) < 959
        assert terms(quote(SEATS, 959)) == (0, Basis.ATTRACTED_TO_ACCEPT)

    def test_a_share_near_zero_is_attracted_to_reject(self):
        # The first 500 seats go to the rich. The poor are half of the requests, and so get half of the band.
        assert 520 < 500 + band(1000) / 2 < 521
        found = quote(GAP, 520)
        assert found.basis is Basis.ATTRACTED_TO_REJECT
        assert 100 < found.threshold < 100.000001
        assert terms(quote(GAP, 521)) == (95.8, Basis.BID_PRICES)

    def test_kappa_sets_the_width_of_the_band(self):
        # With room for under half of the requests, it is the band of twice as many requests as seats.
        assert band(400, kappa=2.04) < 200 < band(400, kappa=2.05)
        assert quote(SEATS, 200, kappa=2.04).basis is Basis.BID_PRICES
        assert quote(SEATS, 200, kappa=2.05).basis is Basis.ATTRACTED_TO_REJECT
        assert quote(SEATS, 999, kappa=0.0).threshold == 0.1

    def test_the_band_counts_expected_requests_and_not_periods(self):
        sparse = Network("accept", 1, [Product({0: 1}, UP_TO_100, 0.01)], Periods(100_000))
        assert quote(sparse, 958).basis is Basis.BID_PRICES
        assert quote(sparse, 959).basis is Basis.ATTRACTED_TO_ACCEPT

    @pytest.mark.parametrize("mode", ["accept", "price"])
    def test_few_seats_for_many_requests_go_to_the_top_values_from_the_start(self, mode):
        values = Discrete((40, 100, 220, 300, 500), (80, 16, 2.5, 1, 0.5))
        found = quote(one_resource(values, mode=mode), 20)
        assert found.threshold < 300
        assert found.price == (300 if mode == "price" else None)

    def test_a_scarce_resource_has_its_own_band_beside_an_ample_one(self):
        products = [Product({0: 1, 1: 1}, UP_TO_100, 0.5), Product({1: 1}, UP_TO_100, 0.5)]
        assert quote(Network("accept", 2, products, Periods(1000)), [5, 5000]).threshold == 99

    def test_a_rare_rich_value_is_not_refused_with_the_rest_of_its_product(self):
        network = one_resource(Discrete((10, 5000), (99.9, 0.1)), Fixed(100))
        assert quote(network, 300).threshold == 100

    def test_a_rare_poor_value_is_not_taken_with_the_rest_of_its_product(self):
        network = one_resource(Discrete((10, 500), (1, 99)), Fixed(400))
        assert quote(network, 600).threshold == 400

    @pytest.mark.parametrize(("dearer", "accepted"), [(105, True), (2000, False)])
    def test_the_last_seats_are_not_gambled_on_a_fare_that_is_hardly_dearer(self, dearer, accepted):
        # A third of the cheap fare is served. The 7.2 requests may well not fill three seats.
        products = [Product({0: 1}, Fixed(100), 0.008), Product({0: 1}, Fixed(dearer), 0.001)]
        assert (quote(Network("accept", 1, products, Periods(800)), 3).threshold <= 100) == accepted

    def test_a_last_seat_is_not_kept_for_a_couple(self):
        products = [Product({0: 1}, Fixed(90), 0.5), Product({0: 2}, Fixed(200), 0.5)]
        network = Network("accept", 1, products, Periods(200))
        assert quote(network, 2).threshold == 100
        assert quote(network, 1).threshold == 90

    def test_the_papers_kappa_keeps_the_papers_band(self):
        network = one_resource(UP_TO_100, periods=100_000)
        seats = 2 * paper_kappa(network) * math.sqrt(100_000 * math.log(100_000))
        assert quote(network, math.floor(seats), kappa="paper").basis is Basis.ATTRACTED_TO_REJECT
        assert quote(network, math.ceil(seats), kappa="paper").basis is Basis.BID_PRICES

    def test_the_papers_kappa_accepts_everything_on_its_own_example(self):
        assert paper_kappa(example_two()) == pytest.approx(16 * (3 + 2 * 4) * math.sqrt(3) ** 4)
        found = quote(example_two(), [275] * 3, product=1, kappa="paper")
        assert terms(found) == (0, Basis.ATTRACTED_TO_ACCEPT)

    def test_the_papers_kappa_does_not_overflow_with_many_products(self):
        products = [Product({0: 5}, UP_TO_100, 1 / 2000)] * 2000
        assert quote(Network("accept", 1, products, Periods(100)), 10, kappa="paper").threshold == 0

    @pytest.mark.parametrize(("capacity", "accepted"), [(749, False), (750, True), (751, True)])
    def test_a_fare_is_accepted_if_at_least_half_of_its_mass_is_served(self, capacity, accepted):
        for network in one_resource(Fixed(1), Fixed(2)), one_resource(Discrete((1, 2), (1, 1))):
            found = quote(network, capacity)
            assert found.basis is Basis.POINT_MASS
            assert (found.threshold <= 1) == accepted
            assert found.threshold == pytest.approx(1)

    @pytest.mark.parametrize("capacity", [5, 100])
    @pytest.mark.parametrize(
        "values", [[Fixed(9)], [Fixed(9), Fixed(9)], [Fixed(9), Uniform(0, 8)], [Discrete((4, 9), (1, 1))]]
    )
    def test_a_fare_is_not_turned_away_when_there_is_nothing_dearer_to_wait_for(self, values, capacity):
        assert terms(quote(one_resource(*values), capacity)) == (9, Basis.POINT_MASS)
        assert outlook(one_resource(*values), capacity).thresholds[0] == 9

    def test_a_dearer_fare_on_another_resource_or_a_sold_out_one_is_not_waited_for(self):
        products = [
            Product(uses, Fixed(fare), 0.25) for uses, fare in [({0: 1}, 9), ({1: 1}, 50), ({0: 1, 2: 1}, 50)]
        ]
        network = Network("accept", 3, products, Periods(1000))
        assert quote(network, [20, 500, 0]).threshold == 9
        assert quote(network, [260, 500, 500]).threshold > 9

    def test_a_poor_offer_is_taken_when_capacity_is_free(self):
        assert quote(one_resource(Uniform(50, 100)), 5000).threshold == 0

    def test_an_offer_outside_the_forecast_meets_the_bid_prices(self):
        network = one_resource(Uniform(1, 2), UP_TO_100, Uniform(500, 600), periods=3000)
        assert terms(quote(network, 1400, product=0)) == (60, Basis.ATTRACTED_TO_REJECT)
        assert terms(quote(network, 1400, product=2)) == (60, Basis.ATTRACTED_TO_ACCEPT)

    def test_a_product_with_no_demand_left_meets_the_bid_prices(self):
        products = [Product({0: 2}, Fixed(500), 0.0), Product({0: 1}, UP_TO_100, 1.0)]
        assert terms(quote(Network("accept", 1, products, Periods(1000)), 200)) == (160, Basis.BID_PRICES)


def test_dual_solves_for_the_periods_after_this_one():
    assert quote(SEATS, 200, "dual", time=199.0).threshold == 75
    assert quote(SEATS, 1, "dual", time=999.0).threshold == 0


def test_dual_charges_the_sum_of_the_bid_prices():
    found = quote(example_two(1601), [275] * 3, "dual", product=3)
    assert (found.threshold, found.bid_prices.tolist()) == (0.9, [0.45, 0, 0.45])


def test_fixed_keeps_the_openings_bid_prices():
    policy = opened(SEATS, 200, "fixed")
    policy.advance(amounts(3), 500.0)
    assert policy.quote(0, 1, amounts(3), 500.0).threshold == 80


@pytest.mark.parametrize(("left", "threshold"), [(170, 85), (180, 80), (200, 70)])
def test_descent_moves_a_bid_price_by_the_step_for_each_unit_ahead_of_plan(left, threshold):
    policy = opened(SEATS, 200, "descent", step=0.5)
    policy.advance(amounts(left), 100.0)
    assert policy.quote(0, 1, amounts(left), 100.0).threshold == threshold


def test_descent_never_takes_a_bid_price_below_zero():
    assert quote(SEATS, 200, "descent", time=900.0, step=50.0).threshold == 0


@pytest.mark.parametrize(("capacity", "most"), [(1500, 0), (1020, 1)])
def test_a_burst_of_sales_does_not_make_descent_dear_where_there_is_room_for_nearly_all(capacity, most):
    policy = opened(SEATS, capacity, "descent")
    policy.advance(amounts(capacity - 30), 1.0)
    assert policy.quote(0, 1, amounts(capacity - 30), 1.0).threshold <= most


def test_descents_own_step_does_not_depend_on_the_unit_of_money():
    def threshold(high):
        return quote(one_resource(Uniform(0, high)), 200, "descent", time=50.0).threshold / high

    assert 0.5 < threshold(1e-3) < 0.8
    assert threshold(1e7) == pytest.approx(threshold(1e-3))


def test_first_come_takes_anything():
    assert terms(quote(SEATS, 1, "first_come")) == (0, Basis.FIRST_COME)


@pytest.mark.parametrize("name", ["boundary", "dual"])
def test_a_group_costs_what_it_displaces(name):
    def value(seats):
        return 100 * seats * (1 - seats / 2000)

    found = quote(one_resource(UP_TO_100, periods=1001), 200, name, quantity=150)
    assert found.threshold == pytest.approx(value(200) - value(50))
    assert found.basis is Basis.DISPLACEMENT


def test_a_group_can_displace_much_though_the_bid_price_is_zero():
    assert quote(one_resource(Fixed(10), periods=101), 120, quantity=50).threshold == 300


def test_under_standing_bid_prices_a_group_pays_them_for_each_unit_in_exact_decimals():
    assert quote(one_resource(Fixed(0.1)), 200, "fixed", quantity=3).threshold == 0.3


@pytest.mark.parametrize("name", ["boundary", "dual", "descent"])
def test_past_the_horizon_capacity_is_free(name):
    assert quote(SEATS, 5, name, time=1000.0).threshold == 0


@pytest.mark.parametrize("name", PLAIN_POLICIES)
def test_the_state_carries_a_policy_to_another_process(name):
    network, remaining = example_two(), amounts([275] * 3)
    policy = opened(network, remaining, name)
    for time in range(1, 20):
        remaining = remaining - [time % 2, time % 3 == 0, 1]
        other = make_policy(network, PolicySettings(name), amounts([275] * 3))
        other.state = json.loads(json.dumps(policy.state))
        for each in policy, other:
            each.advance(remaining, float(time))
        ours, theirs = (each.quote(3, 1, remaining, float(time)).threshold for each in (policy, other))
        assert theirs == pytest.approx(ours, rel=1e-9)


@pytest.mark.parametrize("mode", ["accept", "price"])
@pytest.mark.parametrize("name", PLAIN_POLICIES)
def test_the_outlook_shows_what_a_query_would_be_quoted(name, mode):
    for seed in range(12):
        network, capacity = random_network(seed, mode)
        found = outlook(network, capacity + 3, name)
        for j, product in enumerate(network.products):
            if not product.rules.closed:
                quoted = quote(network, capacity + 3, name, product=j)
                assert found.thresholds[j] == pytest.approx(quoted.threshold, rel=1e-6)
                price = np.nan if quoted.price is None else quoted.price
                assert found.prices[j] == pytest.approx(price, rel=1e-6, nan_ok=True)


def test_an_unknown_policy_is_refused_with_the_choices():
    with pytest.raises(ValueError, match="choose from boundary"):
        opened(SEATS, 1, "greedy")
