"""What the policy takes, and how it refuses the rest."""

import math
import tracemalloc

import numpy as np
import pytest

from app.engine.decomposition import fits_decomposition
from app.engine.decomposition.discretisation import Discretisation
from app.engine.distributions import Uniform
from app.engine.errors import UnsupportedNetwork
from app.engine.network import Network, Periods, Product
from app.engine.policies import PolicySettings, make_policy
from tests.decomposition.networks import amounts, ask, opened, two_legs
from tests.support.definitions import UNIFORM, one_leg
from tests.support.service import SALE, problem


def using(*sizes, periods=1000):
    """A second resource with a product for each size, beside a plain first one."""
    products = [Product({0: 1.0, 1: size}, Uniform(0, 100), 1 / len(sizes)) for size in sizes]
    return Network("accept", 2, products, Periods(periods))


def refusal(network, capacity):
    assert not fits_decomposition(network, capacity)
    with pytest.raises(UnsupportedNetwork, match="choose the policy boundary") as caught:
        make_policy(network, PolicySettings("decomposition"), capacity)
    return str(caught.value)


@pytest.mark.parametrize(
    ("sizes", "unit"),
    [
        ((1,), 1),
        ((2, 6, 10), 2),
        ((0.1, 0.3), 0.1),
        ((0.75, 1), 0.25),
        ((1.37, 2.5), 0.01),
        ((1 / 3, 1), 1 / 3),
    ],
)
def test_the_unit_is_the_largest_amount_that_divides_every_use(sizes, unit):
    assert Discretisation(using(*sizes)).unit[1] == pytest.approx(unit, rel=1e-11)


def test_three_tenths_hold_three_units_of_a_tenth():
    assert Discretisation(using(0.1)).count(amounts(2.9, 0.3)).tolist() == [2, 3]


def test_uses_without_a_coarse_common_unit_are_refused_and_the_resource_is_named():
    message = refusal(using(1, math.pi), amounts(50, 50))
    assert "at most 100,000" in message
    assert "resources[1]" in message


def test_a_fine_unit_is_named_in_the_refusal():
    assert "resources[1] has 5,000,000 units of 1e-05" in refusal(using(1, 0.12347), amounts(50, 50))


def test_the_limit_on_units_is_over_all_resources():
    network = using(1000, 1001, periods=100)
    assert fits_decomposition(network, amounts(10, 99_990))
    assert "this network has 100,001" in refusal(network, amounts(11, 99_990))


def test_too_long_a_build_is_refused():
    assert "at most about 10 s" in refusal(two_legs(10**6), amounts(40_000, 40_000))


def test_too_many_different_amounts_are_refused():
    assert "at most 64 MB" in refusal(using(*range(1, 6000), periods=3), amounts(2, 5))


@pytest.mark.parametrize(
    ("network", "capacity"),
    [
        (two_legs(3000), amounts(500, 600)),
        (Network("accept", 1, [Product({0: 1.0}, Uniform(0, 1), 1.0)], Periods(4000)), amounts(1000)),
    ],
    ids=["network", "one resource"],
)
def test_tables_take_no_more_memory_than_the_policy_declares(network, capacity):
    ask(opened(network, capacity), capacity, 0)  # compiling takes memory too
    tracemalloc.start()
    try:
        policy = opened(network, capacity)
        policy.state = policy.state
        ask(policy, np.floor(capacity * 0.45), 1)
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert policy.nbytes / 10 < held < policy.nbytes + 100_000


def test_an_edit_past_the_limits_is_refused_and_the_sale_goes_on(api):
    api.open(one_leg(2, periods=3, product={"probability": 0.5}, policy={"name": "decomposition"}))
    before = api.read("/bid-price-curves")
    sliver = {"uses": {"leg": 0.000001}, "probability": 0.1, "value": UNIFORM}
    assert (
        "2,000,000 units of 1e-06" in problem(api.put(f"{SALE}/products/sliver", json=sliver), 422)["detail"]
    )
    assert api.read("/bid-price-curves") == before
