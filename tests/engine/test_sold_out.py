"""A sold-out resource shows the least bid price that keeps its products out."""

import numpy as np
import pytest

from app.engine.distributions import Fixed
from app.engine.network import Network, Periods, Product
from app.engine.relaxation import Relaxation
from tests.engine.networks import outlook, quote
from tests.engine.random_networks import random_network


@pytest.mark.parametrize("name", ["boundary", "dual", "fixed", "descent"])
def test_a_long_stay_is_not_charged_to_one_of_its_sold_out_nights(name):
    stays = [range(first, end) for first in range(8) for end in range(first + 1, 9)]
    products = [Product(dict.fromkeys(stay, 1.0), Fixed(100 * len(stay)), 1 / 36) for stay in stays]
    network, left = Network("accept", 8, products, Periods(3600)), [0] * 7 + [5]
    assert outlook(network, left, name).bid_prices.tolist() == [100] * 8
    assert quote(network, left, name, product=35).bid_prices.tolist() == [100] * 8


@pytest.mark.parametrize("seed", range(30))
def test_the_prices_are_a_dual_solution_and_none_can_fall(seed):
    network, left = random_network(seed, "price" if seed % 2 else "accept")
    sold_out = np.random.default_rng(seed).random(len(left)) < 0.5
    sold_out[0] = True
    left[sold_out] = 0
    requests = network.demand.after(0.0)
    prices = outlook(network, left, "fixed").bid_prices
    solved = Relaxation(network).solve(left, requests).bid_prices
    assert prices[left > 0] == pytest.approx(solved[left > 0])
    needs_one = network.costs((left == 0).astype(float)) > 0
    tops = network.stream_top * (requests > 0) * needs_one

    def keeps_out(prices):
        return (network.costs(prices) >= tops * (1 - 1e-9)).all()

    assert keeps_out(prices)
    for resource in np.flatnonzero((left == 0) & (prices > 1e-6 * tops.max())):
        assert not keeps_out(prices * np.where(np.arange(len(left)) == resource, 0.99, 1))
