"""The demand curve, and the way from a multiple of the base rate to a rate."""

from decimal import Decimal

import numpy as np
import pytest

from app.pricing.demand import DemandCurve
from app.pricing.rails import Rails
from app.pricing.rates import RateCard, stay_overlap


def card(base, **fields):
    base = np.array(base, float)
    unset = np.full(base.shape, np.nan)
    usual = {"is_given": np.zeros(base.shape, bool), "floor": unset, "ceiling": unset, "fixed": unset}
    return RateCard(base, **usual | {"tick": Decimal("0.5"), "rails": Rails()} | fields)


@pytest.mark.parametrize("elasticity", [0.4, 1, 2.5])
@pytest.mark.parametrize("cost", [0, 0.33, 1.06])
def test_the_best_price_earns_most_and_its_virtual_value_is_the_cost(elasticity, cost):
    prices, curve = np.arange(0, 5, 0.0005), DemandCurve(elasticity)
    gains = (prices - cost) * np.maximum(1 - elasticity * (prices - 1), 0)
    best = curve.best_price(np.array(cost))
    assert best == pytest.approx(prices[gains.argmax()], abs=0.0005)
    assert curve.virtual_value(best) == pytest.approx(cost)


def test_smoothing_gives_each_night_the_mean_multiple_of_its_guests_stays():
    stays, multiples = np.array([1.0, 0.0, 2.0, 3.0]), np.random.default_rng(0).uniform(1, 2, (1, 15))
    smoothed = card(np.ones((1, 15)), overlap=stay_overlap(stays)).smoothed(multiples, np.ones((1, 15), bool))
    covering = [
        (count, multiples[0, first : first + nights].mean())
        for nights, count in enumerate(stays, 1)
        for first in range(8 - nights, 8)
    ]
    counts, means = np.array(covering).T
    assert smoothed[0, 7] == pytest.approx(np.average(means, weights=counts))


def test_a_hotel_of_short_stays_is_not_smoothed():
    multiples = np.array([[1.0, 1.5, 1.0]])
    single = card(np.ones((1, 3)), overlap=stay_overlap(np.array([9.0, 3.0])))
    assert single.smoothed(multiples, np.ones((1, 3), bool)) == pytest.approx(multiples)


def test_any_multiples_give_rates_in_order_and_without_peaks():
    rng = np.random.default_rng(3)
    for _ in range(50):
        base = np.sort(rng.uniform(90, 130, (4, 20)), axis=0)
        rates_of = card(base, ladders=[[0, 1, 2, 3]], overlap=np.ones(1))
        rates = rates_of.amounts(rates_of.ticks(rng.lognormal(0, 0.6, base.shape)))
        assert (np.diff(rates, axis=0) >= 0).all()
        assert (rates[:, 1:-1] <= 1.6 * np.maximum(rates[:, :-2], rates[:, 2:])).all()
        assert ((rates >= 0.7 * base) & (rates <= 1.5 * base)).all()


def test_a_peak_that_the_seller_gave_stays():
    given = card([[100, 300, 100]], is_given=np.ones((1, 3), bool), overlap=np.ones(1))
    assert given.amounts(given.ticks(np.ones((1, 3)))).tolist() == [[100, 300, 100]]


def test_a_floor_raises_the_better_rooms_unless_they_have_an_edit_of_their_own():
    nan = np.nan
    edits = {"floor": np.array([[150], [nan], [nan]]), "ceiling": np.array([[nan], [nan], [140]])}
    edited = card([[100], [110], [120]], ladders=[[0, 1, 2]], **edits)
    assert edited.amounts(edited.ticks(np.ones((3, 1)))).ravel().tolist() == [150, 150, 140]
