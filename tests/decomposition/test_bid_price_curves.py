import numpy as np
import pytest

from app.engine.decomposition import plan
from app.engine.distributions import Uniform
from app.engine.network import Network, Periods, Product
from tests.decomposition.brute_force import accepting_uniform, best_values
from tests.decomposition.networks import amounts, ask, hub, opened


def half_seats(periods):
    return Network("accept", 1, [Product({0: 0.5}, Uniform(0, 100), 1.0)], Periods(periods))


@pytest.mark.parametrize("cells", [plan.TABLE_CELLS, 60], ids=["every period kept", "some periods kept"])
def test_a_curve_gives_each_units_worth_for_one_of_capacity(monkeypatch, cells):
    monkeypatch.setattr(plan, "TABLE_CELLS", cells)
    best = best_values(40, [((1,), 1.0, accepting_uniform(0, 100))])
    (curve,) = opened(half_seats(40), amounts(5)).bid_price_curves(amounts(4.2), 5.0)
    assert curve.unit == 0.5
    assert curve.bid_prices == pytest.approx(np.diff([best(6, (left,)) for left in range(9)]) / 0.5)


def test_curves_fall_and_end_at_the_present_bid_price():
    policy, left = opened(hub(200), amounts(30, 25, 40)), amounts(20, 24, 31)
    bid_prices = ask(policy, left, 30).bid_prices
    for curve, units, bid_price in zip(policy.bid_price_curves(left, 30.0), left, bid_prices, strict=True):
        assert len(curve.bid_prices) == units
        assert (np.diff(curve.bid_prices) <= 1e-9).all()
        assert curve.bid_prices[0] > curve.bid_prices[-1] == bid_price


def test_a_sold_out_resource_has_no_curve():
    curves = opened(hub(50), amounts(5, 5, 5)).bid_price_curves(amounts(0, 5, 5), 0.0)
    assert [len(curve.bid_prices) for curve in curves] == [0, 5, 5]


def test_a_curve_ends_where_demand_cannot_reach():
    (curve,) = opened(half_seats(10), amounts(1e9)).bid_price_curves(amounts(1e9), 0.0)
    assert len(curve.bid_prices) < 50
    assert curve.bid_prices[8] > 0 == curve.bid_prices[9:].max()


def test_curves_read_later_are_those_of_the_moment_they_were_asked_for():
    policy, left = opened(hub(200), amounts(30, 25, 40)), amounts(30, 25, 40)
    expected, curves = policy.bid_price_curves(left, 0.0)[2].bid_prices, policy.bid_price_curves(left, 0.0)
    left -= 20
    ask(policy, left, 150)
    assert curves[2].bid_prices.tolist() == expected.tolist()
