import tracemalloc

import pytest

from app.engine.distributions import Fixed, Uniform
from app.engine.network import Clock, Network, Periods, Product, Span
from app.engine.relaxation import Relaxation
from tests.engine.networks import PLAIN_POLICIES, UP_TO_100, amounts, example_two, outlook, quote

RICH = Uniform(100, 200)


def booking_curve():
    """100 requests of up to 100 in the first minute, a lull, and 50 richer ones in the third."""
    spans = (Span(0, 60, 100, UP_TO_100), Span(60, 120, 0, UP_TO_100), Span(120, 180, 50, RICH))
    return Network("accept", 1, [Product({0: 1}, UP_TO_100, spans)], Clock(240))


def test_listed_and_constant_probabilities_are_summed_from_the_present_period():
    products = [Product({0: 1}, Fixed(1), [0.1, 0.2, 0.7, 0.0]), Product({0: 1}, Fixed(2), 0.25)]
    network = Network("accept", 1, products, Periods(4))
    assert network.expected_requests(0.0) == pytest.approx([1.0, 1.0])
    assert network.expected_requests(2.0) == pytest.approx([0.7, 0.5])
    assert network.expected_requests(3.0).tolist() == [0.0, 0.25]
    assert network.expected_requests(9.0).tolist() == [0.0, 0.0]


def test_seats_are_kept_for_rich_demand_that_comes_late_and_released_if_it_has_passed():
    def network(rich_probabilities):
        products = [Product({0: 1}, Fixed(1), 0.5), Product({0: 1}, Fixed(5), rich_probabilities)]
        return Network("accept", 1, products, Periods(100))

    assert quote(network([0.0] * 50 + [0.5] * 50), 25, time=50.0).threshold > 1
    assert quote(network([0.5] * 50 + [0.0] * 50), 25, time=50.0).threshold <= 1


@pytest.mark.parametrize(("time", "requests"), [(0, 150), (15, 125), (90, 50), (150, 25), (180, 0), (999, 0)])
def test_a_booking_curve_spreads_each_spans_requests_evenly(time, requests):
    assert booking_curve().expected_requests(float(time)) == pytest.approx([requests])


def test_each_span_of_a_booking_curve_brings_its_own_values():
    # Of 70 seats, 50 wait for the rich requests and 20 go to the best of the early 100.
    found = outlook(booking_curve(), 70)
    assert found.thresholds.tolist() == [80]
    assert found.fluid_value == pytest.approx(50 * 150 + 20 * 90)
    assert found.shares == pytest.approx([70 / 150])
    assert quote(booking_curve(), 10, time=150.0).threshold == 160


def test_by_clock_no_request_is_taken_off_for_the_present_query():
    assert quote(booking_curve(), 70, "dual").threshold == 80


@pytest.mark.parametrize("name", PLAIN_POLICIES)
def test_memory_does_not_grow_with_the_horizon(name):
    def peak(periods):
        tracemalloc.start()
        quote(example_two(periods), [periods * 275 / 1600] * 3, name, time=periods / 2)
        outlook(example_two(periods), [periods * 275 / 1600] * 3, name)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(1600)  # loads the kernels
    assert peak(10**9) < 1.5 * peak(1600)


def test_the_solvers_work_does_not_grow_with_the_horizon():
    def steps(periods):
        network = example_two(periods)
        return Relaxation(network).solve(amounts([periods / 6] * 3), network.demand.after(0.0)).steps

    assert steps(10**9) <= steps(100) + 1
