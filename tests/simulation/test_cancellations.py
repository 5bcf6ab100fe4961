"""Bookings that may not come, and overbooking, against closed forms and the exact programme."""

import itertools
import json

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.stats import binom

from app.cli.simulate import command
from app.engine.turnout import cancellation_times
from app.selling.catalogs.listed import ListedCatalog
from app.simulation import SimulationRequest, Start, simulate
from app.simulation.hindsight import Hindsight, Oversale
from app.simulation.planning import make_plan
from app.simulation.simulator import Simulator
from app.simulation.work import COMMAND_BUDGET
from benchmarks.policies.overbooking import Case, optimum
from tests.simulation.definitions import (
    ALL_POLICIES,
    by_clock,
    covers,
    define,
    document,
    fare,
    triangle,
    uniform,
)
from tests.support.service import SALE, expect


def compare(definition, policies, paths):
    return simulate(definition, SimulationRequest(policies=policies, paths=paths))


def with_risks(definition, cancellation, overbooking=None):
    fields = definition.model_dump(mode="json", exclude_none=True) | {"overbooking": overbooking}
    fields["products"] = [product | {"cancellation": cancellation} for product in fields["products"]]
    return type(definition).model_validate(fields)


def test_a_booking_that_stands_is_cancelled_yet_with_the_chance_that_bid_prices_count():
    count = 100_000
    draws = (np.arange(count) + 1) / count
    times = cancellation_times(np.full(count, 0.6), np.full(count, 20.0), np.full(count, 100.0), draws)
    for time in (20, 40, 90):
        assert np.isfinite(times[times > time]).mean() == pytest.approx(0.6 * (100 - time) / 80, abs=1e-3)


def test_only_bookings_that_come_pay():
    product = {"probability": 1, "value": fare(10), "cancellation": {"probability": 0.3, "no_show": 0.2}}
    report = compare(define([product], 50, 50), ["first_come"], 100)
    found = report.policies["first_come"]
    assert covers(found.revenue_interval, 10 * 50 * 0.7 * 0.8)
    assert (found.cancellations, found.no_shows) == pytest.approx((15, 7), abs=1)
    assert found.revenue / 10 + found.cancellations + found.no_shows == pytest.approx(50)
    assert (found.regret, found.oversold, report.bounds.fluid) == pytest.approx((0, 0, 280))


def test_a_cancelled_unit_is_sold_again_and_a_no_shows_is_not():
    def sold(cancellation):
        definition = define([{"probability": 1, "value": fare(1), "cancellation": cancellation}], 5, 100)
        found = compare(definition, ["first_come"], 20).policies["first_come"]
        return found.revenue + found.cancellations + found.no_shows

    assert sold({"no_show": 0.5}) == pytest.approx(5)
    assert sold({"probability": 0.5}) > 8


def test_each_unit_oversold_costs_what_the_seller_said():
    product = {"probability": 1, "value": fare(10), "cancellation": {"no_show": 0.2}}
    fields = {"overbooking": {"cost": 30, "limit": 0.5}}
    served = define([product], 10, 20, **fields, policy={"name": "first_come"})
    found = compare(served, ["first_come"], 300).policies["first_come"]
    oversold = binom.expect(lambda guests: np.maximum(guests - 10, 0), (15, 0.8))
    assert found.oversold == pytest.approx(oversold, abs=0.3)
    assert found.revenue == pytest.approx(10 * (15 - found.no_shows) - 30 * found.oversold)
    yardstick = compare(define([product], 10, 20, **fields), ["first_come"], 20).policies["first_come"]
    assert (yardstick.oversold, yardstick.revenue / 10 + yardstick.no_shows) == pytest.approx((0, 10))


def test_decomposition_earns_the_exact_programmes_value_on_sampled_paths():
    case = Case(capacity=10, load=1.6, fares="spread", no_show=0.3, cost=120, limit=0.6)
    report = compare(case.definition(), ["decomposition"], 300)
    assert covers(report.policies["decomposition"].revenue_interval, optimum(case))
    assert report.policies["decomposition"].oversold > 0.1


def test_hindsight_oversells_exactly_where_that_pays():
    network, rng = ListedCatalog(triangle()).network, np.random.default_rng(0)
    free, limit, cost = np.array([1.0, 2, 1]), np.array([3.0, 3, 2]), 25.0
    for _ in range(10):
        products, values = rng.integers(0, 4, 8), rng.uniform(0, 100, 8)
        usage = np.array([network.usage(np.eye(4)[product]) for product in products])
        choices = np.array(list(itertools.product((0, 1), repeat=8)))
        choices = choices[(choices @ usage <= limit).all(axis=1)]
        best = (choices @ values - cost * np.maximum(choices @ usage - free, 0).sum(axis=1)).max()
        found = Hindsight(network, limit, Oversale(free, cost)).solve(products, values, search=True)
        assert found.integer == pytest.approx(best)
        assert found.value >= best - 1e-6


@pytest.mark.parametrize("make", [triangle, by_clock])
@pytest.mark.parametrize("overbooking", [None, {"cost": 20, "limit": 0.6}])
def test_no_policy_passes_hindsight_on_any_path(make, overbooking):
    definition = with_risks(make(), {"probability": 0.3, "no_show": 0.2}, overbooking)
    catalog, start = ListedCatalog(definition), Start.opening(definition)
    trial = make_plan(catalog, SimulationRequest(paths=8), start, COMMAND_BUDGET).trial
    simulator = Simulator(catalog, trial)
    outcomes = simulator.run(range(8))
    assert list(trial.policies) == ALL_POLICIES
    assert (outcomes.integer + 1e-6 >= outcomes.revenues.T).all()
    assert outcomes.oversold.any() == bool(overbooking)
    assert (Simulator(catalog, trial).run(range(7, 8)).revenues == outcomes.revenues[7:]).all()


@pytest.mark.parametrize(("mode", "capacity", "served"), [("accept", 10, 16), ("price", 5, 8)])
def test_the_fluid_bound_oversells_down_to_the_oversale_cost(mode, capacity, served):
    # 40 will come. Those worth 60 or more are 16, at 80 on average; those whose virtual value is, 8.
    product = {"probability": 1, "value": uniform(0, 100), "cancellation": {"no_show": 0.2}}
    definition = define([product], capacity, 50, mode=mode, overbooking={"cost": 60, "limit": 1})
    fluid = 80 * served - 60 * (served - capacity)
    assert compare(definition, ["first_come"], 1).bounds.fluid == pytest.approx(fluid)


@pytest.mark.parametrize("make", [triangle, by_clock])
@pytest.mark.parametrize("mode", ["accept", "price"])
def test_chances_of_nothing_give_the_figures_of_a_definition_without_them(make, mode):
    plain = compare(make(mode), ALL_POLICIES, 3)
    found = compare(with_risks(make(mode), {"probability": 0}), ALL_POLICIES, 3)
    assert found.bounds == plain.bounds
    for name in ALL_POLICIES:
        assert found.policies[name].revenue == pytest.approx(plain.policies[name].revenue), name


def test_a_live_sessions_bookings_cancel_and_their_units_are_sold_again(api):
    segments = {"flexible": {"probability": 0.5}}
    product = {"probability": 1, "value": fare(10), "cancellation": {"segments": segments}}
    api.open(document([product], 20, 200, id="sale"))
    api.record({"product": "p0", "total": 1, "quantity": 10})
    api.record(*10 * [{"product": "p0", "total": 1, "segment": "flexible"}])
    before = api.read()
    report = expect(api.post(f"{SALE}/simulations", json={"policies": ["first_come"], "paths": 40}), 200)
    found = report["policies"]["first_come"]
    assert report["bounds"]["fluid"] == pytest.approx(50)
    assert covers(found["revenue_interval"], 50)
    assert 0 <= found["regret"] < 3
    assert (found["oversold"], api.read()) == (0, before)


def test_the_command_shows_what_became_of_the_bookings():
    product = {"probability": 1, "value": fare(10), "cancellation": {"no_show": 1}}
    text = json.dumps(document([product], 4, 10))
    lines = (
        CliRunner().invoke(command, ["-", "--paths", "2", "--policy", "first_come"], text).stdout.splitlines()
    )
    assert lines[3].split()[-3:] == ["cancelled", "no-shows", "oversold"]
    assert lines[5].split()[-3:] == ["0.00", "4.00", "0.00"]
