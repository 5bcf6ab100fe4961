"""A solver that keeps its sums up from query to query, against a certificate that is worked out afresh."""

import pickle

import numpy as np
import pytest

from app.engine.curves import respond
from app.engine.distributions import Fixed, Histogram, TruncatedNormal, Uniform
from app.engine.network import Clock, Network, Periods, Product, Span
from app.engine.policies import PolicySettings, make_policy
from app.engine.policies.attraction import ResourceDemand
from app.engine.relaxation import Relaxation, Status
from tests.engine.networks import UP_TO_100, amounts, example_two

NIGHTS, DAY = 12, 86_400.0
VALUES = {
    "histogram": lambda rate, rng: Histogram(tuple(rate * np.array([0.5, 0.8, 1, 1.3, 2])), (1, 3, 4, 1)),
    "mixed": lambda rate, rng: Fixed(round(rate)) if rng.random() < 0.5 else Uniform(rate / 2, 2 * rate),
    "normal": lambda rate, rng: TruncatedNormal(rate, rate / 3, 0.0, 3 * rate),
}


def hotel(kind, seed, mode="accept"):
    """Two room types, listed in no order. Some stays take two rooms, and one product takes none."""
    rng, products = np.random.default_rng(seed), [Product({}, UP_TO_100, (Span(0.0, DAY, 3.0, UP_TO_100),))]
    for first in (0, NIGHTS):
        for arrival in range(NIGHTS):
            for stay in range(1, min(4, NIGHTS - arrival) + 1):
                values = [VALUES[kind](stay * rng.uniform(80, 120), rng) for _ in range(2)]
                edges = np.sort(rng.uniform(0, (arrival + 5) * DAY, 4)).tolist()
                spans = tuple(Span(*edges[k : k + 2], rng.gamma(2, 0.7), values[k % 2]) for k in range(3))
                nights = range(first + arrival, first + arrival + stay)
                products.append(Product(dict.fromkeys(nights, 1 + (rng.random() < 0.1)), values[0], spans))
    rng.shuffle(products)
    return Network(mode, 2 * NIGHTS, products, Clock((NIGHTS + 5) * DAY)), rng


def assert_certified(solution, network, remaining, requests):
    """From the curves and the bid prices alone. Any such prices bound the value from above."""
    costs = network.costs(solution.bid_prices)[network.stream_product]
    best, surplus, _ = np.array(
        [
            respond(network.shapes, network.knots, *pair)
            for pair in zip(network.stream_curve, costs, strict=True)
        ]
    ).T
    assert solution.status is Status.NEWTON
    assert (solution.bid_prices >= 0).all()
    assert solution.value == pytest.approx(solution.bid_prices @ remaining + requests @ surplus, rel=1e-9)
    shares = solution.shares if len(solution.shares) else best
    slack = remaining - network.usage(network.by_product(requests * shares))
    assert (slack >= -1e-7 * remaining - 1e-12).all()
    assert solution.bid_prices @ np.abs(slack) <= 1e-7 * solution.value + 1e-9
    assert solution.value == pytest.approx(Relaxation(network).solve(remaining, requests).value, rel=1e-7)


@pytest.mark.parametrize("mode", ["accept", "price"])
@pytest.mark.parametrize("kind", VALUES)
def test_every_solve_of_a_sale_passes_a_fresh_certificate(kind, mode):
    """Time moves by a moment or by hours, and sometimes back. Nights sell out, and come free again."""
    network, rng = hotel(kind, 1, mode)
    relaxation, remaining, time = Relaxation(network), np.full(2 * NIGHTS, 9.0), 0.0
    has_sold_out = False
    while time < network.demand.end:
        time += rng.choice([0.0, 1e-3, DAY / 2, -DAY / 4], p=[0.2, 0.3, 0.4, 0.1])
        first = rng.integers(2 * NIGHTS)
        remaining[first : first + 5] -= rng.choice([0, 2, -1], p=[0.3, 0.55, 0.15])
        remaining = np.maximum(remaining, 0.0)
        has_sold_out |= not remaining.all()
        assert_certified(relaxation.solve_at(remaining, time), network, remaining, network.demand.after(time))
    assert has_sold_out


def test_requests_that_are_passed_and_the_networks_own_may_take_turns():
    network, rng = hotel("histogram", 2)
    relaxation, remaining, own = Relaxation(network), np.full(2 * NIGHTS, 9.0), network.demand.after(DAY)
    for requests in (own, 0.9 * own, own * rng.random(len(own)), 0 * own, 1e6 * own, own):
        assert_certified(relaxation.solve(remaining, requests), network, remaining, requests)
    assert_certified(relaxation.solve_at(remaining, DAY), network, remaining, own)
    assert_certified(relaxation.solve(remaining, own / 2), network, remaining, own / 2)


def test_rounding_error_does_not_build_up_from_a_billion_periods_down_to_ten():
    network = Network("accept", 1, [Product({0: 1}, UP_TO_100, 1.0)], Periods(10**9))
    relaxation = Relaxation(network)
    for left in np.geomspace(1e9, 10, 3000).round():
        solution = relaxation.solve_at(amounts([0.3 * left]), 1e9 - left)
        assert solution.bid_prices[0] == pytest.approx(70, rel=1e-10)
        assert solution.value == pytest.approx(0.3 * left * 85, rel=1e-10)


def test_bid_prices_keep_up_with_time_that_moves_only_by_moments():
    network = Network(
        "accept", 1, [Product({0: 1}, UP_TO_100, (Span(0.0, 1e9, 100.0, UP_TO_100),))], Clock(1e9)
    )
    relaxation = Relaxation(network)
    for time in range(2000):
        exact = 100 * (1 - 0.3 / (1 - time / 1e9))
        assert relaxation.solve_at(amounts([30]), time).bid_prices[0] == pytest.approx(exact, rel=1e-8)


def test_a_sale_of_one_room_type_leaves_the_others_bid_prices_alone():
    network, _ = hotel("histogram", 3)
    relaxation, remaining = Relaxation(network), np.full(2 * NIGHTS, 9.0)
    before = relaxation.solve_at(remaining, DAY).bid_prices
    remaining[5:8] -= 1
    after = relaxation.solve_at(remaining, DAY).bid_prices
    assert (after[:NIGHTS] != before[:NIGHTS]).any()
    assert (after[NIGHTS:] == before[NIGHTS:]).all()


def test_the_demand_that_sets_the_band_is_right_between_the_corners():
    network, rng = hotel("histogram", 4, "price")
    wanted = ResourceDemand(network)
    for time in [*np.linspace(-DAY, 18 * DAY, 900), *rng.uniform(0, 17 * DAY, 20)]:
        buyers = network.by_product(network.demand.after(time) * network.stream_whole)
        assert wanted.after(time)[:, 1] == pytest.approx(network.usage(buyers), abs=1e-9)


def test_a_policy_that_was_copied_solves_in_arrays_of_its_own():
    left = amounts([275] * 3)
    policy = make_policy(example_two(), PolicySettings(), left)
    policy.quote(0, 1, left, 0.0)
    twin = pickle.loads(pickle.dumps(policy))
    expected = policy.quote(0, 1, left - 9, 1.0).threshold
    policy._for_quotes._relaxation._problem.resources["bid_price"] = np.nan
    assert twin.quote(0, 1, left - 9, 1.0).threshold == expected
