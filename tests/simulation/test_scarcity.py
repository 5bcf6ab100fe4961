"""Where requests far outnumber units."""

import pytest

from app.simulation import SimulationRequest, simulate
from tests.simulation.definitions import define

BIDS = {"kind": "discrete", "values": [30, 70, 150, 260, 480], "weights": [55, 33, 9, 2, 1]}


@pytest.mark.parametrize("mode", ["accept", "price"])
def test_with_six_seats_for_three_hundred_requests_the_default_earns_nearly_the_optimum(mode):
    """On one resource `decomposition` is the exact dynamic programme."""
    sale = define([{"probability": 1, "value": BIDS}], 6, 300, mode=mode)
    earned = simulate(sale, SimulationRequest(policies=("boundary", "decomposition"), paths=20)).policies
    assert earned["boundary"].revenue > 0.93 * earned["decomposition"].revenue
