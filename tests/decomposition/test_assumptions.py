import math

import pytest

from app.engine.assumptions import check_assumptions
from app.engine.distributions import (
    Discrete,
    Empirical,
    Fixed,
    Histogram,
    TruncatedExponential,
    TruncatedNormal,
    Uniform,
)
from app.engine.network import Clock, Network, Periods, Product, Span
from app.engine.price_rules import PriceRules
from tests.decomposition.networks import amounts, hub, two_legs

SMOOTH = Uniform(0, 100)


def failures(network, *capacity):
    """The products or resources that each failed check names."""
    findings = check_assumptions(network, amounts(*capacity)).findings
    return {each.name: each.products + each.resources for each in findings if not each.holds}


def one_resource(*values, mode="accept"):
    return Network(mode, 1, [Product({0: 1.0}, value, 1 / len(values)) for value in values], Periods(100))


@pytest.mark.parametrize("mode", ["accept", "price"])
@pytest.mark.parametrize(
    "value",
    [SMOOTH, TruncatedNormal(50, 20, 0, 100), TruncatedExponential(0.1, 0, 90), Histogram((0, 5, 9), (1, 2))],
)
def test_smooth_values_and_steady_demand_break_nothing(value, mode):
    assert failures(one_resource(value, mode=mode), 20) == {}


@pytest.mark.parametrize(
    "value", [Fixed(50), Uniform(50, 50), Discrete((10, 60), (1, 1)), Empirical((5, 5, 70))]
)
def test_point_masses_are_found_and_a_smooth_rival_fills_their_gaps(value):
    assert failures(one_resource(SMOOTH, value), 10) == {"no_point_masses": (1,)}


def test_a_price_ladder_is_a_point_mass():
    product = Product({0: 1.0}, SMOOTH, 1.0, PriceRules(ladder=(60.0, 90.0)))
    assert failures(Network("price", 1, [product], Periods(100)), 23) == {"no_point_masses": (0,)}


def test_closed_products_and_those_without_demand_do_not_count():
    products = [
        Product({0: 1.0}, SMOOTH, 0.5),
        Product({0: 1.0}, Fixed(500), 0.0),
        Product({0: 1.0}, Fixed(500), 0.5, PriceRules(closed=True)),
    ]
    assert failures(Network("accept", 1, products, Periods(100)), 20) == {}


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([Uniform(0, 1), Uniform(2, 3)], {"no_gaps": (0, 1)}),
        ([Histogram((0, 1, 2, 3), (1, 0, 1))], {"no_gaps": (0,)}),
        ([Uniform(0, 1), Uniform(1, 3)], {}),
        ([Histogram((0, 1, 2, 3), (0, 1, 0))], {}),
        ([Histogram((0, 1, 2, 3), (1, 0, 1)), Uniform(0.5, 2.5)], {}),
    ],
)
def test_a_gap_is_a_range_that_no_rival_brings(values, expected):
    assert failures(one_resource(*values), 20) == expected


@pytest.mark.parametrize(
    ("value", "irregular"),
    [
        (Histogram((0, 50, 100), (9, 1)), True),
        (Histogram((0, 50, 100, 200), (1, 9, 0)), False),
        # Selling to 1, 2 and 10 of ten buyers brings 100, 102 and 500: the second step adds the least.
        (Discrete((100, 51, 50), (1, 1, 8)), True),
        (Discrete((100, 90, 80), (1, 1, 1)), False),
    ],
)
def test_irregular_valuations_matter_for_prices_only(value, irregular):
    assert ("no_irregular_valuations" in failures(one_resource(value, mode="price"), 7)) == irregular
    assert "no_irregular_valuations" not in failures(one_resource(value), 7)


@pytest.mark.parametrize(
    ("demand", "horizon", "varies"),
    [
        ([0.5] * 4, Periods(4), False),
        ([0.5, 0.5, 0.5, 0.6], Periods(4), True),
        ((Span(0, 10, 1, SMOOTH), Span(10, 40, 3, Uniform(0, 100))), Clock(40), False),
        ((Span(0, 10, 2, SMOOTH), Span(10, 40, 2, SMOOTH)), Clock(40), True),
        ((Span(0, 10, 1, SMOOTH), Span(10, 40, 3, Uniform(0, 200))), Clock(40), True),
        ((Span(0, 30, 3, SMOOTH),), Clock(40), True),
    ],
)
def test_demand_varies_if_its_rate_or_its_values_do(demand, horizon, varies):
    network = Network("accept", 1, [Product({0: 1.0}, SMOOTH, demand)], horizon)
    assert failures(network, 1) == ({"no_varying_demand": (0,)} if varies else {})


def test_the_papers_second_example_is_degenerate_in_its_middle_resource():
    uses = [{1: 1.0, 2: 1.0}, {0: 1.0, 2: 1.0}, {0: 1.0, 1: 1.0}, {0: 1.0, 1: 1.0, 2: 1.0}]
    listed = zip(uses, (1, 1, 1, 2), (0.2, 1.1, 0.2, 0.1), strict=True)
    products = [Product(each, Uniform(0, high), rate / 1.6) for each, high, rate in listed]
    network = Network("accept", 3, products, Periods(1600))
    assert failures(network, 275, 275, 275) == {"no_degeneracy": (1,)}
    assert failures(network, 275, 300, 275) == {}


def test_capacity_that_just_holds_the_high_fare_is_degenerate():
    network = one_resource(Fixed(1), Fixed(2))
    assert failures(network, 50)["no_degeneracy"] == (0,)
    assert "no_degeneracy" not in failures(network, 60)


def test_resources_that_are_only_sold_together_are_degenerate_if_both_fill():
    network = Network("accept", 3, [Product({0: 1.0, 1: 1.0}, SMOOTH, 1.0)], Periods(100))
    assert failures(network, 20, 20, 0) == {"no_degeneracy": (0, 1)}
    assert failures(network, 20, 21, 0) == {}


def test_a_finding_counts_all_its_products_and_names_ten():
    finding = check_assumptions(one_resource(*map(Fixed, range(1, 26))), amounts(9)).findings[0]
    assert finding.detail.startswith("For 25 products")
    assert finding.products == tuple(range(10))


ODD_USES = [Product({0: size}, Fixed(9), 0.5) for size in (1, math.pi)]


@pytest.mark.parametrize(
    ("network", "capacity", "policy", "reason"),
    [
        (two_legs(100), (20, 20), "boundary", "smoothly"),
        (hub(100), (9, 9, 9), "decomposition", "fare classes"),
        (one_resource(SMOOTH), (20,), "decomposition", "one resource"),
        (Network("accept", 1, ODD_USES, Periods(100)), (20,), "boundary", "past the limits"),
    ],
)
def test_the_suggested_policy(network, capacity, policy, reason):
    assessment = check_assumptions(network, amounts(*capacity))
    assert assessment.suggested_policy == policy
    assert reason in assessment.suggestion_reason
