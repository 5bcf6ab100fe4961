import json
import pickle
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
import pytest
from scipy import stats

from app.selling.catalogs.listed import ListedCatalog
from app.selling.definitions.definition import SessionDefinition
from app.selling.errors import InvalidInput
from app.selling.requests import QueryRequest
from app.selling.session import Session
from app.simulation import SimulationReport, SimulationRequest, Start, simulate
from app.simulation.report import interval, margin_of
from tests.simulation.definitions import (
    ALL_POLICIES,
    DAY,
    FIFTH_DAY,
    TEN_DAYS,
    by_clock,
    covers,
    define,
    fare,
    one_flight,
    triangle,
    uniform,
)

OPENING = datetime.fromisoformat(TEN_DAYS["opens_at"])


def run(definition: SessionDefinition, start: Start | None = None, **fields: Any) -> SimulationReport:
    return simulate(definition, SimulationRequest(**fields), start)


def test_one_seat_earns_what_order_statistics_say() -> None:
    report = run(one_flight(periods=4, capacity=1), policies=["first_come"], paths=500)
    first_come = report.policies["first_come"]
    assert report.bounds.fluid == pytest.approx(87.5)
    assert covers(report.bounds.hindsight_interval, 80)
    assert covers(first_come.revenue_interval, 50)
    assert covers(first_come.regret_interval, 30)
    assert (report.requests, first_come.load_factor) == (4, 1)


def test_the_semi_fluid_bound_takes_each_paths_own_count() -> None:
    definition = define([{"probability": 0.5, "value": uniform(0, 100)}], 1, 4)
    counts = np.arange(1, 5)
    expected = stats.binom.pmf(counts, 4, 0.5) @ (100 - 50 / counts)
    report = run(definition, policies=["first_come"], paths=400)
    assert covers(report.bounds.semi_fluid_interval, expected)
    assert not covers(report.bounds.semi_fluid_interval, report.bounds.fluid)


@pytest.mark.parametrize(
    ("rules", "each_request"),
    [({}, 25), ({"ceiling": 30}, 21), ({"ladder": [20, 90]}, 16), ({"floor": 80}, 16)],
)
def test_with_room_for_all_prices_earn_the_virtual_surplus(rules: dict, each_request: float) -> None:
    product = {"probability": 1, "value": uniform(0, 100), "price_rules": rules}
    report = run(define([product], 200, 200, mode="price"), policies=["boundary"], paths=30)
    assert report.bounds.fluid == pytest.approx(200 * each_request)
    assert covers(report.bounds.hindsight_interval, 200 * each_request)
    assert covers(report.policies["boundary"].revenue_interval, 200 * each_request)


def test_bounds_fall_in_order_and_no_policy_passes_them() -> None:
    report = run(triangle(), paths=40)
    bounds = report.bounds
    assert list(report.policies) == ALL_POLICIES
    # The first two hold for expectations only, the last on every path.
    assert bounds.fluid > bounds.semi_fluid_interval[0]
    assert bounds.semi_fluid > bounds.hindsight_interval[0]
    assert bounds.hindsight > bounds.integer
    assert all(policy.revenue < bounds.integer for policy in report.policies.values())


def test_a_policys_figures_do_not_depend_on_its_company() -> None:
    alone = run(triangle(), policies=["dual"], paths=5)
    among = run(triangle(), policies=["boundary", "dual", "fixed"], paths=5)
    assert alone.bounds == among.bounds
    assert alone.policies["dual"].regret_interval == among.policies["dual"].regret_interval


def test_another_seed_gives_other_paths() -> None:
    first, second = (run(one_flight(), policies=["fixed"], paths=2, seed=seed) for seed in (1, 2))
    assert first.bounds.hindsight != second.bounds.hindsight


def test_differences_are_paired_path_by_path() -> None:
    report = run(one_flight(capacity=40), policies=["first_come", "fixed"], paths=10)
    for policy in report.policies.values():
        assert margin_of(policy.revenue_interval) > 10
        assert policy.regret_interval == pytest.approx((0, 0), abs=1e-9)
        assert policy.behind_best_interval == (0, 0)


def test_the_interval_is_students() -> None:
    samples = np.array([3.0, 1.0, 4.0, 1.0, 5.0])
    assert interval(samples) == pytest.approx(tuple(stats.ttest_1samp(samples, 0).confidence_interval(0.95)))


def test_the_load_factor_is_a_mean_over_resources_that_had_room() -> None:
    product = {"uses": {"a": 1, "b": 2}, "probability": 1, "value": fare(1)}
    report = run(define([product], {"a": 4, "b": 32, "empty": 0}, 10), policies=["first_come"], paths=1)
    assert report.policies["first_come"].load_factor == (1 + 0.25) / 2


def test_settings_reach_the_policy_and_its_label() -> None:
    choices = [
        "boundary",
        {"name": "boundary", "kappa": "paper"},
        {"name": "descent", "step": 2},
        "first_come",
    ]
    policies = run(one_flight(), policies=choices, paths=3).policies
    assert list(policies) == ["boundary", "boundary:kappa=paper", "descent:step=2", "first_come"]
    assert policies["boundary:kappa=paper"].revenue < 0.8 * policies["boundary"].revenue


def test_the_sessions_own_settings_are_compared_by_default() -> None:
    report = run(one_flight(policy={"name": "boundary", "kappa": 0.1}), paths=1)
    assert list(report.policies) == [*ALL_POLICIES, "boundary:kappa=0.1"]


def test_a_policy_given_twice_is_refused() -> None:
    with pytest.raises(InvalidInput, match="/policies/1: dual is given twice"):
        run(one_flight(), policies=["dual", {"name": "dual"}])


def test_a_policy_that_cannot_take_the_network_is_skipped_by_default_and_refused_by_name() -> None:
    products = [
        {"uses": {"seat": amount}, "probability": 0.5, "value": fare(1)} for amount in (1, 0.123456789)
    ]
    definition = define(products, 5, 60)
    report = run(definition, paths=1)
    assert list(report.skipped) == ["decomposition"]
    assert "decomposition" not in report.policies
    with pytest.raises(InvalidInput) as refusal:
        run(definition, policies=["dual", "decomposition"])
    assert str(refusal.value) == f"/policies/1: {report.skipped['decomposition']}"


@pytest.mark.parametrize("mode", ["accept", "price"])
@pytest.mark.parametrize(
    "start", [Start((Decimal(0),)), Start((Decimal(3),), time=99)], ids=["sold out", "over"]
)
def test_with_nothing_to_sell_the_report_is_plain_json(mode: str, start: Start) -> None:
    report = json.loads(run(one_flight(mode=mode), start, paths=1).model_dump_json())
    assert report["bounds"]["fluid"] == report["bounds"]["integer"] == 0
    assert len(report["policies"]) == len(ALL_POLICIES)
    for policy in report["policies"].values():
        assert (policy["revenue"], policy["regret_interval"], policy["share_of_hindsight"]) == (0, None, None)


def test_a_live_session_is_simulated_from_what_is_left() -> None:
    session = Session.open(ListedCatalog(one_flight(periods=40, capacity=10)), OPENING)
    session.decide(QueryRequest(product="p0", value=1_000, quantity=3), OPENING)
    session.decide(QueryRequest(product="p0", value=1_000, quantity=2, period=20, hold_seconds=60), OPENING)
    start = pickle.loads(pickle.dumps(Start.of(session, OPENING)))
    assert start == Start((Decimal(5),), 20)
    live = run(session.catalog.definition, start, policies=["dual", "fixed"], paths=4)
    assert live == run(one_flight(periods=20, capacity=5), policies=["dual", "fixed"], paths=4)


def test_by_clock_a_live_session_starts_now_or_where_its_queries_have_come() -> None:
    session = Session.open(ListedCatalog(by_clock()), OPENING)
    assert Start.of(session, OPENING + timedelta(days=2)).time == 2 * DAY
    session.decide(QueryRequest(product="p0", value=1, at=FIFTH_DAY), OPENING)
    assert Start.of(session, OPENING + timedelta(days=2)).time == 5 * DAY
    assert Start.of(session, OPENING + timedelta(days=6)).time == 6 * DAY
    assert Start.of(session, OPENING + timedelta(days=400)).time == 400 * DAY
