"""The paper's reduction: prices earn what an accept/reject twin collects in virtual valuations."""

from datetime import UTC, datetime

import numpy as np
import pytest

from app.selling.catalogs.catalog import Catalog
from app.selling.catalogs.listed import ListedCatalog
from app.selling.definitions.definition import Policy
from app.selling.requests import QueryRequest
from app.selling.session import Session
from app.simulation import Start
from app.simulation.paths import Sampler, requests_of
from app.simulation.report import interval, margin_of
from app.simulation.simulator import Simulator, Trial
from tests.simulation.definitions import covers, define, fare, uniform

NOW = datetime(2027, 1, 1, tzinfo=UTC)
CAPACITY, PERIODS, PATHS, SEED = {"a": 12, "b": 9}, 60, 100, 2
SHORT, LONG = {"a": 1}, {"a": 1, "b": 1}
HIGHEST = {"p0": 100, "p1": 150}


def pricing() -> Catalog:
    products = [
        {"uses": SHORT, "probability": 0.4, "value": uniform(0, 100)},
        {"uses": LONG, "probability": 0.6, "value": uniform(50, 150)},
    ]
    # So fine a tick that rounding turns no customer away.
    return ListedCatalog(define(products, CAPACITY, PERIODS, mode="price", price_tick=1e-6))


def accepting(policy: Policy) -> Catalog:
    """A uniform valuation v counts 2 v - high. As in the paper, negative ones form a product worth 0."""
    products = [
        {"uses": SHORT, "probability": 0.4 * 0.5, "value": uniform(0, 100)},
        {"uses": LONG, "probability": 0.6 * 0.75, "value": uniform(0, 150)},
        {"uses": LONG, "probability": 0.4 * 0.5 + 0.6 * 0.25, "value": fare(0)},
    ]
    return ListedCatalog(define(products, CAPACITY, PERIODS, policy=policy))


@pytest.mark.parametrize("name", ["boundary", "dual", "fixed"])
def test_revenue_from_prices_is_the_virtual_surplus_of_the_matching_accept_policy(name: str) -> None:
    policy = Policy(name=name)
    priced, twin = pricing(), accepting(policy)
    trial = Trial(Start.opening(priced.definition), {name: policy}, SEED, search=False)
    outcomes = Simulator(priced, trial).run(range(PATHS))
    surpluses, load_factors = [], []
    for number in range(PATHS):
        session = Session.open(twin, NOW)
        for customer in requests_of(priced, Sampler(priced.network, 0).sample(SEED, number)):
            if (virtual := 2 * customer.value - HIGHEST[customer.product]) > 0:
                request = QueryRequest(product=customer.product, value=virtual, period=customer.period)
                session.decide(request, NOW)
        surpluses.append(float(session.state.revenue))
        load_factors.append(np.mean(1 - session.state.inventory.remaining / list(CAPACITY.values())))
    # The two sell the same on every path, and earn the same in the mean.
    assert outcomes.load_factors[:, 0] == pytest.approx(load_factors)
    difference = interval(outcomes.revenues[:, 0] - surpluses)
    assert covers(difference, 0)
    assert 0 < margin_of(difference) < 0.015 * np.mean(surpluses)
