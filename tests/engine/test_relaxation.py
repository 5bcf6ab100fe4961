import numpy as np
import pytest

from app.engine.counters import counters
from app.engine.distributions import Fixed, Uniform
from app.engine.network import Network, Periods, Product
from app.engine.relaxation import Relaxation, Status, solver
from app.engine.relaxation import problem_builder as layout
from tests.engine.networks import UP_TO_100, amounts, example_two, one_resource, outlook
from tests.engine.random_networks import random_network
from tests.engine.reference import relaxation_value, usage_matrix

MODES = ("accept", "price")


def solve(network, capacity):
    return Relaxation(network).solve(amounts(capacity), network.demand.after(0.0))


def assert_agrees(solution, network, remaining, requests):
    assert solution.value == pytest.approx(relaxation_value(network, remaining, requests), rel=1e-6, abs=0)
    assert (usage_matrix(network) @ (requests * solution.shares) <= remaining * (1 + 1e-6)).all()
    assert (solution.bid_prices >= 0).all()


def test_the_papers_example_two():
    found = outlook(example_two(), [275] * 3)
    assert found.bid_prices.tolist() == [0.45, 0, 0.45]
    assert found.shares.tolist() == [0.55, 0.1, 0.55, 0.55]
    assert found.fluid_value == 343.75
    assert found.duality_gap < 1e-9


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", range(45))
def test_a_random_network_agrees_with_an_independent_solver(seed, mode):
    network, capacity = random_network(seed, mode)
    solution = solve(network, capacity)
    assert solution.status is Status.NEWTON
    assert_agrees(solution, network, capacity, network.demand.after(0.0))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", range(100, 130))
def test_warm_starts_give_the_cold_answer_down_to_sell_out_and_back(seed, mode):
    network, capacity = random_network(seed, mode)
    rng, warm = np.random.default_rng(seed), Relaxation(network)
    for part in [*np.linspace(1, 0, 12), 0.5, 1.0]:
        remaining = np.floor(capacity * part * rng.uniform(0.7, 1.3, len(capacity)))
        requests = network.demand.after(float(round(network.demand.end * (1 - part) * 0.99)))
        solution, cold = warm.solve(remaining, requests), Relaxation(network).solve(remaining, requests)
        assert solution.status is cold.status is Status.NEWTON
        assert solution.value == pytest.approx(cold.value, rel=2e-7, abs=0)


def test_a_warm_start_takes_a_few_steps():
    network = example_two()
    relaxation = Relaxation(network)
    relaxation.solve(amounts([275] * 3), network.demand.after(0.0))
    assert relaxation.solve(amounts([274, 275, 274]), network.demand.after(1.0)).steps <= 3


def test_duplicate_resources_share_one_bid_price_and_an_unused_one_is_free():
    network = Network("accept", 3, [Product({0: 1, 1: 1}, UP_TO_100, 1.0)], Periods(1000))
    solution = solve(network, [200, 200, 5])
    assert solution.bid_prices[:2].sum() == pytest.approx(80)
    assert solution.bid_prices[2] == 0
    assert solution.value == pytest.approx(200 * 90)


def test_an_empty_resource_is_priced_at_the_most_that_would_be_paid_for_it():
    products = [Product({0: 2, 1: 1}, Fixed(90), 0.5), Product({1: 1}, Uniform(0, 10), 0.5)]
    solution = solve(Network("accept", 2, products, Periods(100)), [0, 10])
    assert solution.shares == pytest.approx([0, 0.2])
    assert solution.bid_prices == pytest.approx([(90 - 8) / 2, 8])


def test_fixed_fares_fill_from_the_top_and_the_marginal_fare_is_the_bid_price():
    solution = solve(one_resource(Fixed(1), Fixed(2), Fixed(3), periods=900), 400)
    assert solution.shares == pytest.approx([0, 1 / 3, 1])
    assert solution.bid_prices == pytest.approx([2], rel=1e-12)


def test_the_rounding_error_left_of_a_resource_counts_as_nothing():
    solution = solve(one_resource(UP_TO_100), 0.1 + 0.2 - 0.3)
    assert (solution.status, solution.value, solution.bid_prices[0]) == (Status.NEWTON, 0, 100)


@pytest.mark.parametrize("fixed_part", [0.0, 0.3])
def test_on_a_large_tangled_network_conjugate_gradients_agree_with_the_factor(monkeypatch, fixed_part):
    rng = np.random.default_rng(0)
    products = [
        Product(
            dict.fromkeys(pair, 1), Fixed(low) if rng.random() < fixed_part else Uniform(0, low), 1 / 3000
        )
        for pair, low in zip(
            rng.integers(500, size=(3000, 2)).tolist(), rng.uniform(9, 99, 3000), strict=True
        )
    ]
    network = Network("accept", 500, products, Periods(50_000))
    iterating = Relaxation(network)
    monkeypatch.setattr(layout, "WIDE_SKYLINE", np.inf)
    factoring = Relaxation(network)
    remaining = rng.uniform(60, 200, 500)
    for time in (0.0, 10_000.0, 10_001.0):
        iterating._problem.matrix[:] = np.nan
        state = remaining, network.demand.after(time)
        ours, theirs = iterating.solve(*state), factoring.solve(*state)
        assert ours.status is theirs.status is Status.NEWTON
        assert ours.value == pytest.approx(theirs.value, rel=1e-9)
    assert fixed_part or np.isnan(iterating._problem.matrix).all()  # the last solve factored nothing


def test_with_no_requests_left_capacity_is_worth_nothing():
    network = example_two()
    solution = Relaxation(network).solve(amounts([5, 0, 5]), network.demand.after(1600.0))
    assert (solution.value, solution.bid_prices.tolist()) == (0, [0, 0, 0])


def test_arrays_of_the_wrong_length_are_refused():
    with pytest.raises(ValueError, match="each resource"):
        Relaxation(example_two()).solve(amounts([1, 1]), np.ones(4))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", [1, 4, 6, 7, 9])
def test_a_failed_certificate_goes_to_the_fallback_and_is_counted(monkeypatch, seed, mode):
    monkeypatch.setattr(solver, "COLD_STEPS", 0)
    monkeypatch.setattr(solver, "COLD_STEPS_PER_RESOURCE", 0)
    network, capacity = random_network(seed, mode)
    capacity, before = capacity / 10, counters.fallbacks
    solution = solve(network, capacity)
    assert solution.status is Status.FALLBACK
    assert counters.fallbacks == before + 1
    assert_agrees(solution, network, capacity, network.demand.after(0.0))


def test_a_certified_solve_is_counted_but_not_as_a_fallback():
    solves, fallbacks = counters.solves, counters.fallbacks
    solve(example_two(), [275] * 3)
    assert (counters.solves, counters.fallbacks) == (solves + 1, fallbacks)
