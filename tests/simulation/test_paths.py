from datetime import datetime

import numpy as np
import pytest
from scipy import stats

from app.selling.catalogs.listed import ListedCatalog
from app.selling.definitions.definition import SessionDefinition
from app.simulation import Start, sample_requests
from app.simulation.paths import SamplePath, Sampler
from tests.simulation.definitions import DAY, FIFTH_DAY, TEN_DAYS, define, fare, one_flight, uniform

SIGNIFICANCE = 1e-3


def sample(definition: SessionDefinition, paths: int, start: float = 0.0) -> list[SamplePath]:
    sampler = Sampler(ListedCatalog(definition).network, start)
    return [sampler.sample(seed=1, number=number) for number in range(paths)]


@pytest.mark.parametrize(
    "probabilities",
    [
        [0.5, 0.0, 0.2],
        [[0.9, 0.0, 0.1, 0.0], 0.1, [0.0, 0.0, 0.5, 0.9]],
        [[1.0, 0.0, 0.01, 0.5], [0.0, 0.0, 0.3, 0.5], 0.0],
    ],
    ids=["steady", "mixed", "listed"],
)
@pytest.mark.parametrize("start", [0, 1])
def test_each_period_brings_each_product_with_its_probability(probabilities: list, start: int) -> None:
    paths = 1_500
    definition = define([{"probability": each, "value": fare(1)} for each in probabilities], 1, 4)
    counts = np.zeros((4, 3), int)
    for path in sample(definition, paths, start):
        assert (np.diff(path.times) >= 1).all()
        counts[path.times.astype(int), path.products] += 1
    expected = np.transpose([np.broadcast_to(each, 4) for each in probabilities])
    expected[:start] = 0
    low, high = stats.binom.interval(1 - SIGNIFICANCE / 10, paths, expected)
    assert ((low <= counts) & (counts <= high)).all()


def test_a_billion_periods_with_few_requests_are_sampled_by_the_request() -> None:
    paths = sample(define([{"probability": 1e-7, "value": fare(1)}], 1, 10**9), 200)
    assert np.mean([len(path) for path in paths]) == pytest.approx(100, abs=3)
    assert stats.kstest(np.concatenate([path.times for path in paths]) / 1e9, "uniform").pvalue > SIGNIFICANCE


def test_each_product_draws_from_its_own_distribution() -> None:
    products = [{"probability": 0.3, "value": uniform(10 * j, 10 * j + 1)} for j in (2, 0, 1)]
    (path,) = sample(define(products, 1, 3_000), 1)
    for product, low in enumerate((20, 0, 10)):
        assert stats.kstest(path.values[path.products == product] - low, "uniform").pvalue > SIGNIFICANCE


def booking_curve() -> SessionDefinition:
    spans = [
        {"until": FIFTH_DAY, "requests": 10},
        {"until": TEN_DAYS["closes_at"], "requests": 30, "value": fare(200)},
    ]
    return define([{"demand": spans, "value": fare(100)}, {"demand": [], "value": fare(1)}], 5, TEN_DAYS)


def test_by_clock_requests_are_poisson_along_what_is_left_of_the_booking_curve() -> None:
    paths = sample(booking_curve(), 1_000, start=4 * DAY)
    counts = [len(path) for path in paths]
    assert np.mean(counts) == pytest.approx(32, abs=0.6)
    assert np.var(counts) == pytest.approx(32, rel=0.15)
    assert all((np.diff(path.times) >= 0).all() for path in paths)
    days = np.concatenate([path.times for path in paths]) / DAY
    assert stats.kstest(np.interp(days, [4, 5, 10], [0, 2 / 32, 1]), "uniform").pvalue > SIGNIFICANCE
    assert days.min() >= 4
    assert (np.concatenate([path.values for path in paths]) == np.where(days < 5, 100, 200)).all()


def test_nothing_arrives_past_the_horizon() -> None:
    assert len(sample(one_flight(40), 1, start=45)[0]) == 0
    assert len(sample(booking_curve(), 1, start=11 * DAY)[0]) == 0


def test_the_next_requests_of_a_huge_sale_are_drawn_without_the_rest() -> None:
    catalog = ListedCatalog(one_flight(10**9))
    requests = sample_requests(catalog, Start((), time=7), seed=0, count=5)
    assert [request.period for request in requests] == [8, 9, 10, 11, 12]
    assert requests[0].query("accept").value == requests[0].value
    assert requests[0].query("price").value is None


def test_sampled_requests_end_with_the_horizon() -> None:
    assert len(sample_requests(ListedCatalog(one_flight(40)), Start((), time=37), seed=0, count=5)) == 3
    assert sample_requests(ListedCatalog(one_flight(40)), Start((), time=50), seed=0, count=5) == []


def test_sampled_requests_by_clock_name_their_moments() -> None:
    requests = sample_requests(ListedCatalog(booking_curve()), Start((), time=5 * DAY), seed=0, count=1_000)
    opens, closes = datetime.fromisoformat(FIFTH_DAY), datetime.fromisoformat(TEN_DAYS["closes_at"])
    assert requests
    assert all(opens <= request.at <= closes and request.period is None for request in requests)
