"""Tables follow the sale, are the same in every worker, and are built without holding up queries."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest

from app.engine.decomposition import table_cache as shelf
from app.engine.decomposition.builder import Builder
from app.engine.policies import Basis, PolicySettings, make_policy
from app.selling.catalogs.listed import ListedCatalog
from app.selling.definitions.definition import SessionDefinition
from app.selling.operations.edits import Editor
from app.selling.requests import QueryRequest
from app.selling.session import Session
from tests.decomposition.networks import ManualExecutor, amounts, ask, opened, two_legs
from tests.support.definitions import one_leg

NETWORK, CAPACITY = two_legs(400), amounts(80, 90)
NOW = datetime(2027, 3, 1, tzinfo=UTC)


@pytest.fixture
def builds(monkeypatch):
    """The anchor of every build."""
    anchors, build = [], Builder.build
    monkeypatch.setattr(Builder, "build", lambda self, anchor: anchors.append(anchor) or build(self, anchor))
    return anchors


@pytest.fixture
def executor(monkeypatch):
    """Every build counts as slow."""
    monkeypatch.setattr(shelf, "INLINE_SECONDS", 0.0)
    return ManualExecutor()


def threshold(remaining, time):
    """From tables built for just this state."""
    return ask(make_policy(NETWORK, PolicySettings("decomposition"), CAPACITY), remaining, time).threshold


def test_tables_are_rebuilt_each_time_two_fifths_of_the_requests_left_have_passed(builds):
    policy = opened(NETWORK, CAPACITY)
    for time in range(410):
        ask(policy, (CAPACITY * max(1 - time / 400, 0.02)).round(), time)
    assert [400 - anchor.time for anchor in builds[:4]] == pytest.approx([400, 240, 144, 86], abs=1)
    assert len(builds) <= 7
    first, rebuilds = policy.sale_seconds(CAPACITY, 0.0)
    assert 0 < first < rebuilds < 6 * first


def test_a_rush_and_a_wave_of_cancellations_each_bring_a_rebuild(builds):
    policy = opened(NETWORK, CAPACITY)
    for time, left in enumerate([(75, 90), (30, 90), (33, 90), (70, 90)], start=1):
        ask(policy, amounts(*left), time)
    assert [anchor.units for anchor in builds] == [(80, 90), (30, 90), (70, 90)]


def test_another_worker_gives_the_same_answer_from_the_stored_state():
    policy = opened(NETWORK, CAPACITY)
    ask(policy, amounts(50, 50), 200)
    other = make_policy(NETWORK, PolicySettings("decomposition"), CAPACITY)
    other.state = json.loads(json.dumps(policy.state))
    left = amounts(40, 47)
    assert ask(other, left, 230).threshold == ask(policy, left, 230).threshold != threshold(left, 230)


def test_looking_ahead_does_not_cost_the_present_tables(builds):
    policy = opened(NETWORK, CAPACITY)
    policy.state = state = policy.state
    before = ask(policy, CAPACITY, 1).threshold
    for time in (300, 350):
        ask(policy, CAPACITY, time)
        policy.state = state
    assert ask(policy, CAPACITY, 1).threshold == before
    assert [anchor.time for anchor in builds] == [0, 300, 350]


def test_a_fork_shares_the_tables_and_then_goes_its_own_way(builds):
    policy = opened(NETWORK, CAPACITY)
    twin = policy.fork()
    before = ask(twin, CAPACITY, 1).threshold
    ask(twin, amounts(9, 9), 300)
    assert ask(policy, CAPACITY, 1).threshold == before
    assert [anchor.time for anchor in builds] == [0, 300]


def test_the_old_tables_answer_while_new_ones_are_built(executor, builds):
    policy = opened(NETWORK, CAPACITY, executor)
    executor.run()
    left = amounts(45, 60)
    stale = [ask(policy, left, time) for time in (200, 201)]
    assert {quote.basis for quote in stale} == {Basis.MARGINAL_VALUES}
    assert (len(builds), executor.waiting) == (1, 1)
    executor.run()
    assert ask(policy, left, 200).threshold == threshold(left, 200) != stale[0].threshold


def test_boundary_answers_until_there_are_any_tables(executor, builds):
    policy = opened(NETWORK, CAPACITY, executor)
    quote, expected = ask(policy, CAPACITY, 0), ask(opened(NETWORK, CAPACITY, name="boundary"), CAPACITY, 0)
    assert (quote.threshold, quote.basis) == (expected.threshold, expected.basis)
    assert policy.outlook(CAPACITY, 0.0).thresholds[0] == expected.threshold
    assert not builds


def test_waiting_for_tables_skips_the_executors_queue(executor):
    policy = opened(NETWORK, CAPACITY, executor)
    policy.wait_for_tables()
    assert ask(policy, CAPACITY, 0).basis is Basis.MARGINAL_VALUES
    assert executor.waiting == 0


def test_edits_build_nothing_in_line_and_leave_one_build_waiting(executor, builds):
    definition = SessionDefinition.model_validate(one_leg(9, periods=3, policy={"name": "decomposition"}))
    session = Session.open(ListedCatalog(definition), NOW, executor)
    builds.clear()
    for capacity in (3, 2, 1):
        Editor(session, NOW, executor).set_capacity("leg", capacity)
    request = QueryRequest(product="seat", value=1)
    assert session.preview(request, NOW).basis != Basis.MARGINAL_VALUES
    assert (builds, executor.waiting) == ([], 1)
    executor.run()
    # The last request is worth 50 on average, and the one before it then E max(value, 50).
    assert session.decide(request, NOW).threshold == 62.5


def test_asking_for_curves_waits_for_nothing_and_reading_them_holds_up_no_query(executor, builds):
    policy = opened(NETWORK, CAPACITY, executor)
    curves = policy.bid_price_curves(CAPACITY, 0.0)
    with ThreadPoolExecutor(1) as reader:
        reading = reader.submit(list, curves)
        ask(policy, CAPACITY, 0)
        unread = not reading.done() and not builds
        executor.run()
        last_units = [curve.bid_prices[-1] for curve in reading.result(timeout=60)]
    assert unread
    assert last_units == ask(policy, CAPACITY, 0).bid_prices.tolist()
    assert len(builds) == 1


@pytest.mark.usefixtures("executor")
def test_queries_and_curves_are_answered_after_the_executor_has_shut_down():
    with ThreadPoolExecutor(1) as stopped:
        pass
    policy = opened(NETWORK, CAPACITY, stopped)
    assert ask(policy, CAPACITY, 0).basis is not Basis.MARGINAL_VALUES
    assert policy.bid_price_curves(CAPACITY, 0.0)[0].bid_prices[-1] == threshold(CAPACITY, 0)
