import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from app.engine.distributions import Fixed
from app.engine.network import Network, Periods, Product
from app.simulation.hindsight import FIRST_BUCKETS, Hindsight


def hindsight(usage: np.ndarray, remaining: np.ndarray) -> Hindsight:
    products = [Product(dict(enumerate(column)), Fixed(1.0), 0.0) for column in usage.T]
    return Hindsight(Network("accept", len(usage), products, Periods(1)), remaining)


def random_usage(rng: np.random.Generator) -> np.ndarray:
    return rng.integers(0, 4, (3, 6)) / 4


@pytest.mark.parametrize("requests", [30, 4 * FIRST_BUCKETS])
@pytest.mark.parametrize("seed", range(4))
def test_the_lp_agrees_with_one_that_has_a_column_for_each_request(requests: int, seed: int) -> None:
    rng = np.random.default_rng(seed)
    usage, remaining = random_usage(rng), rng.uniform(0.05, 0.3, 3) * requests
    remaining[0] *= seed > 0
    products = rng.integers(0, 6, requests)
    values = np.where(products == 0, 0.5, rng.random(requests))
    expected = linprog(-values, usage[:, products], remaining, bounds=(0, 1), method="highs-ipm")
    assert hindsight(usage, remaining).solve(products, values).value == pytest.approx(-expected.fun, rel=1e-9)


def test_one_resource_goes_to_the_highest_of_very_many_values() -> None:
    values = np.random.default_rng(0).random(200_000)
    optimum = hindsight(np.ones((1, 1)), np.array([77_777.0])).solve(np.zeros(len(values), int), values)
    assert optimum.value == pytest.approx(np.sort(values)[-77_777:].sum(), rel=1e-13)
    assert optimum.integer == optimum.value


@pytest.mark.parametrize("seed", range(6))
def test_the_integer_optimum_is_the_best_of_all_subsets(seed: int) -> None:
    rng = np.random.default_rng(seed)
    usage, remaining = random_usage(rng), rng.uniform(1, 2, 3)
    products, values = rng.integers(0, 6, 10), rng.integers(1, 5, 10).astype(float)
    subsets = np.array(list(itertools.product((0, 1), repeat=10)))
    fitting = subsets[(subsets @ usage[:, products].T <= remaining).all(axis=1)]
    assert (
        hindsight(usage, remaining).solve(products, values, search=True).integer == (fitting @ values).max()
    )


def test_without_a_search_a_fractional_answer_has_no_integer_optimum() -> None:
    optimum = hindsight(np.array([[2.0]]), np.array([3.0])).solve(np.zeros(2, int), np.array([10.0, 6.0]))
    assert optimum == (13, None)


@pytest.mark.parametrize(("amount", "value"), [(0.1, 1.0), (1e-9, 1e14), (1e14, 1e-9)])
def test_three_uses_fit_three_times_their_amount_at_any_scale(amount: float, value: float) -> None:
    solver = hindsight(np.array([[amount]]), np.array([float(f"{3 * amount:.1g}")]))
    optimum = solver.solve(np.zeros(5, int), value * np.arange(1.0, 6.0), search=True)
    assert optimum == pytest.approx((12 * value, 12 * value), rel=1e-9, abs=0)
