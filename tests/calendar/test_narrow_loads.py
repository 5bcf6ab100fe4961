"""A bid price is charged in full only at a load for which there is evidence."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from app.rolling.catalog import RollingCatalog
from tests.learning.inns import forecast_from, requests
from tests.support.calendars import Inn, history

ROOMS = 8


def bid_price(inn, busiest, night=12):
    catalog = inn.session.catalog
    forecast = replace(catalog.forecast, busiest=np.array([busiest], float))
    capacity = np.full(len(catalog.resource_ids), float(ROOMS))
    policy = RollingCatalog(catalog.terms, forecast.to_bytes()).make_policy(list(capacity))
    return policy.outlook(capacity, 0.0, []).bid_prices[night]


@pytest.fixture
def sought_after():
    return Inn([row for row in history(daily=30, ahead=0) if row["nights"] == 1], max_nights=1)


def test_the_busiest_nights_are_those_of_the_history():
    [busiest] = forecast_from(requests(range(-730, 0), 20.0)).busiest
    assert busiest == pytest.approx(stats.poisson.ppf(0.98, 20), abs=1.5)


def test_a_load_that_no_night_has_had_is_charged_little(sought_after):
    unseen, seen = bid_price(sought_after, ROOMS), bid_price(sought_after, 2 * ROOMS)
    assert 0 < unseen < seen / 2


def test_what_the_seller_expects_needs_no_evidence(sought_after):
    sought_after.edit(12, demand_factor=2.0)
    assert bid_price(sought_after, ROOMS) == bid_price(sought_after, 2 * ROOMS) > 0
