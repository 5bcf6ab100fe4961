"""How a house's forecast is shared among its room types, and how sets of types are summed."""

from dataclasses import replace

import numpy as np
import pytest

from app.forecast.learning.tables import by_night
from tests.learning.inns import LONGEST_LEAD, TODAY, forecast_from, joined, requests

TWO_YEARS = range(-730, 60)
UNSOLD = slice(LONGEST_LEAD + 1, 55)
SHARES = np.array([0.6, 0.3, 0.08, 0.02])


def typed(bookings, shares=SHARES):
    return replace(bookings, item=np.random.default_rng(2).choice(len(shares), len(bookings), p=shares))


@pytest.fixture(scope="module")
def bookings():
    return typed(requests(TWO_YEARS, nights=3))


@pytest.fixture(scope="module")
def forecast(bookings):
    return forecast_from(bookings, [1e6] * 4, is_one_house=True)


def test_the_types_add_up_to_the_forecast_of_one_pool(bookings, forecast):
    pool = forecast_from(replace(bookings, item=0 * bookings.item))
    assert by_night(forecast.guests).sum(axis=1) == pytest.approx(by_night(pool.guests)[:, 0], rel=0.02)
    assert forecast.house_error == pytest.approx(pool.error[:, 0])
    assert forecast.house_busiest == pytest.approx(pool.busiest[0])


def test_each_type_has_its_share(forecast):
    guests = by_night(forecast.guests)[UNSOLD].sum(axis=0)
    assert guests / guests.sum() == pytest.approx(SHARES, abs=0.025)


def test_a_set_of_types_lies_between_a_type_and_the_house(forecast):
    sets = np.array([[1, 1, 1, 1], [0, 1, 1, 1], [0, 0, 1, 1], [0, 0, 0, 1]], float)
    errors, busiest = forecast.error_of(sets)[UNSOLD], forecast.busiest_of(sets)
    assert errors[:, 0] == pytest.approx(forecast.house_error[UNSOLD], rel=1e-3)
    assert errors[:, -1] == pytest.approx(forecast.error[UNSOLD, -1], rel=1e-3)
    assert (np.diff(errors) > 0).all()
    assert busiest[[0, -1]] == pytest.approx([forecast.house_busiest, forecast.busiest[-1]])
    assert forecast.busiest[1] < busiest[1] < forecast.busiest[1:].sum()


def test_a_type_that_last_year_did_not_have_is_expected():
    bookings = typed(requests(TWO_YEARS), [0.7, 0.3])
    bookings = replace(bookings, item=bookings.item * (bookings.day > TODAY - 120))
    guests = forecast_from(bookings, [1e6] * 2, is_one_house=True).guests[UNSOLD, :, 0].sum(axis=0)
    assert 0.15 < guests[1] / guests.sum() < 0.35


def test_a_type_that_sold_only_in_the_dear_season_is_no_dearer_for_it():
    def is_summer(days):
        return (days + 250) % 364 < 120

    bookings = typed(
        requests(TWO_YEARS, rate=lambda booked: np.where(is_summer(booked), 200, 100)), [0.9, 0.1]
    )
    bookings = replace(bookings, item=bookings.item * is_summer(bookings.day - TODAY - LONGEST_LEAD // 2))
    forecast = forecast_from(bookings, [1e6] * 2, is_one_house=True)
    rates = forecast.revenue()[UNSOLD].sum(axis=(0, 2)) / forecast.guests[UNSOLD].sum(axis=(0, 2))
    assert rates == pytest.approx([100, 100], rel=0.1)


def test_a_networks_resources_keep_levels_of_their_own():
    steady, halved = (
        requests(TWO_YEARS),
        requests(TWO_YEARS, lambda days: np.where(days > -150, 10, 20), seed=1),
    )
    halved = replace(halved, item=halved.item + 1, reference=halved.reference + "b")
    guests = forecast_from(joined(steady, halved), [1e6] * 2).guests[UNSOLD, :, 0].mean(axis=0)
    assert guests == pytest.approx([20, 10], rel=0.25)


def test_a_type_is_sold_out_only_when_its_ladder_is():
    """Sixty ask each day, five in six of them for the plain type, and the house has 54 rooms."""
    bookings = typed(requests(TWO_YEARS, 60.0), [5 / 6, 1 / 6])
    bookings = bookings[np.lexsort([bookings.booked_at, bookings.day])]
    sold = bookings[np.arange(len(bookings)) - np.searchsorted(bookings.day, bookings.day) < 54]
    on_a_ladder, apart = (
        forecast_from(sold, [30, 24], is_one_house=True, constraints=each).guests[UNSOLD, :, 0].mean(axis=0)
        for each in (np.array([[1.0, 1.0], [0.0, 1.0]]), None)
    )
    assert on_a_ladder == pytest.approx([50, 10], rel=0.07)
    assert apart.sum() < 55
