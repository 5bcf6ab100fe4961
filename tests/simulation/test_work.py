import pickle
import re
from pathlib import Path

import pytest

from app.selling.catalogs.listed import ListedCatalog
from app.selling.definitions.definition import SessionDefinition
from app.selling.errors import InvalidInput
from app.simulation import SERVICE_BUDGET, Budget, SimulationRequest, Start, simulate
from app.simulation.planning import DEFAULT_PATHS, FEWEST_DEFAULT_PATHS, Plan, make_plan
from app.simulation.work import Work
from tests.simulation.definitions import ALL_POLICIES, define, one_flight, uniform

EXAMPLES = Path(__file__).parents[2] / "examples"


def plan(definition: SessionDefinition, **fields: object) -> Plan:
    request = SimulationRequest.model_validate(fields)
    return make_plan(ListedCatalog(definition), request, Start.opening(definition), SERVICE_BUDGET)


def test_a_refusal_says_how_many_paths_would_fit_and_that_many_do() -> None:
    with pytest.raises(InvalidInput) as refusal:
        plan(one_flight(1_000, 200), paths=100_000)
    (fault,) = pickle.loads(pickle.dumps(refusal.value)).faults
    assert fault.pointer == "/paths"
    fit = int(re.search(r"at most (\d+) would fit", fault.detail)[1])
    assert plan(one_flight(1_000, 200), paths=fit).work.seconds(fit) <= SERVICE_BUDGET.seconds
    with pytest.raises(InvalidInput):
        plan(one_flight(1_000, 200), paths=fit + 1)


def test_the_default_number_of_paths_shrinks_to_fit() -> None:
    assert plan(one_flight(40)).paths == DEFAULT_PATHS
    longer = plan(one_flight(5_000))
    assert 1 < longer.paths < DEFAULT_PATHS
    assert longer.work.seconds(longer.paths) <= SERVICE_BUDGET.seconds


@pytest.mark.parametrize("example", ["airline", "hotel", "pricing"])
def test_over_http_the_defaults_compare_every_policy_on_the_examples(example: str) -> None:
    planned = plan(SessionDefinition.model_validate_json((EXAMPLES / f"{example}.json").read_bytes()))
    assert list(planned.trial.policies) == ALL_POLICIES
    assert planned.paths >= FEWEST_DEFAULT_PATHS


def test_a_path_of_a_billion_requests_is_refused_before_any_is_drawn() -> None:
    with pytest.raises(InvalidInput, match="about 1,000,000,000 requests"):
        simulate(one_flight(10**9), SimulationRequest(paths=1))


def test_work_follows_requests_and_not_periods() -> None:
    def sale(periods: int) -> SessionDefinition:
        return define([{"probability": 100 / periods, "value": uniform(0, 1)}], 10, periods)

    short, long = (plan(sale(periods), policies=["boundary"]).work for periods in (100, 10**9))
    assert long.each_path == pytest.approx(short.each_path)
    report = simulate(sale(10**9), SimulationRequest(paths=3), budget=SERVICE_BUDGET)
    assert report.policies["boundary"].share_of_hindsight > 0.9


def test_re_solving_counts_for_more_on_a_larger_network() -> None:
    def each_path(resources: int, policy: str) -> float:
        capacity = {f"r{i}": 1 for i in range(resources)}
        products = [
            {"uses": {name: 1}, "probability": 1 / resources, "value": uniform(0, 1)} for name in capacity
        ]
        return plan(define(products, capacity, 1_000), policies=[policy], paths=1).work.each_path

    assert each_path(1_000, "boundary") > 3 * each_path(1, "boundary")
    assert each_path(1_000, "boundary") > 3 * each_path(1_000, "fixed")


def test_decomposition_is_left_out_by_default_where_it_would_take_all_the_time() -> None:
    products = [
        {"uses": {"a": 1, "b": units}, "probability": 0.2, "value": uniform(0, 9)} for units in range(5)
    ]
    definition = define(products, {"a": 2_000, "b": 4_000}, 4_000)
    assert "name it" in plan(definition).skipped["decomposition"]
    assert "decomposition" in plan(definition, policies=["decomposition"], paths=1).trial.policies


def test_a_run_far_slower_than_estimated_is_stopped(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(Work, "paths_within", lambda work, seconds: 10**6)
    request = SimulationRequest(policies=["dual"], paths=1_000)
    with pytest.raises(InvalidInput, match="/paths: stopped after"):
        simulate(one_flight(10_000), request, budget=Budget(seconds=0.01, default_seconds=0.01))
