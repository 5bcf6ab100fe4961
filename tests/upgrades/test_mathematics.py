"""Ladders against programmes that assign each guest to a room, and know nothing of nested constraints."""

import itertools
from datetime import UTC, datetime
from functools import cache

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.stats import binom

from app.engine.ladders import Ladders
from app.selling.catalogs.listed import ListedCatalog
from app.selling.catalogs.packed import PackedCatalog
from app.selling.catalogs.packs import Pack
from app.selling.definitions.definition import SessionDefinition
from app.selling.inventory import Inventory
from app.selling.requests import QueryRequest
from app.selling.session import Session
from app.selling.state import SessionState
from app.simulation import SimulationRequest, simulate
from tests.upgrades.cabins import CABINS, flight, unhoused

NOW = datetime(2027, 3, 1, tzinfo=UTC)
TYPES, NIGHTS = range(4), range(3)


def hotel(rng):
    """Four room types for three nights, of which the first three are on a ladder."""
    stays = [(kind, first, end) for kind in TYPES for first, end in itertools.combinations(range(4), 2)]
    return {
        "mode": "accept",
        "horizon": {"opens_at": "2027-03-01T00:00:00Z", "closes_at": "2027-03-11T00:00:00Z"},
        "resources": [
            {"id": f"{kind}/{night}", "capacity": int(rng.integers(0, 12))}
            for kind in TYPES
            for night in NIGHTS
        ],
        "products": [
            {
                "id": f"{kind}/{first}-{end}",
                "uses": {f"{kind}/{night}": 1 for night in range(first, end)},
                "demand": float(rng.uniform(0, 6)),
                "value": {"kind": "fixed", "amount": float(rng.integers(50, 200) * (end - first))},
            }
            for kind, first, end in stays
        ],
        "upgrades": [[f"{kind}/{night}" for kind in range(3)] for night in NIGHTS],
    }


def assignment_programme(document):
    """Return the LP's value, with a variable for each sale and for each way to house a type on a night."""
    products, names = document["products"], [each["id"] for each in document["resources"]]
    housings = [(name, name) for name in names]
    housings += [pair for ladder in document["upgrades"] for pair in itertools.combinations(ladder, 2)]
    housed = [
        [each["uses"].get(name, 0) for each in products] + [-1 * (booked == name) for booked, _ in housings]
        for name in names
    ]
    rooms = [[0] * len(products) + [1 * (given == name) for _, given in housings] for name in names]
    result = linprog(
        [-each["value"]["amount"] for each in products] + [0] * len(housings),
        A_ub=rooms,
        b_ub=[each["capacity"] for each in document["resources"]],
        A_eq=housed,
        b_eq=[0] * len(names),
        bounds=[(0, each["demand"]) for each in products] + [(0, None)] * len(housings),
    )
    return -result.fun


@pytest.mark.parametrize("seed", range(20))
def test_the_relaxation_equals_a_programme_with_explicit_assignments(seed):
    document = hotel(np.random.default_rng(seed))
    listed = ListedCatalog(SessionDefinition.model_validate(document))
    for catalog in (listed, PackedCatalog(Pack.from_bytes(Pack.of(listed).to_bytes()))):
        outlook = Session.open(catalog, NOW).outlook(0.0)
        assert outlook.fluid_value == pytest.approx(assignment_programme(document), rel=1e-6)
        assert (np.diff(outlook.bid_prices.reshape(4, 3)[:3], axis=0) >= 0).all()


@pytest.mark.parametrize("seed", range(20))
def test_the_unhoused_are_as_many_as_in_the_best_matching(seed):
    guests, seats = np.random.default_rng(seed).integers(0, 5, (2, 5))
    found = Ladders(5, [range(5)]).unhoused(guests.astype(float), seats.astype(float))
    assert found.sum() == unhoused(guests, seats)


def expected_revenue(document, accepts):
    """Sum over every way that the sale can go. `accepts` is told the gain of a sale, which only the
    best uses.
    """
    seats, periods = [each["capacity"] for each in document["resources"]], document["horizon"]["periods"]

    @cache
    def value(period, booked):
        if period == periods:
            return 0.0
        total = kept = value(period + 1, booked)
        for cabin, product in enumerate(document["products"]):
            after = tuple(each + (at == cabin) for at, each in enumerate(booked))
            if not unhoused(after, seats):
                gain = product["value"]["amount"] + value(period + 1, after) - kept
                total += product["probability"] * gain * accepts(period, booked, product, gain)
        return total

    return value(0, (0, 0, 0))


@pytest.mark.parametrize(
    ("seats", "chances"),
    [((2, 2, 2), (0.6, 0.1, 0.1)), ((1, 1, 4), (0.5, 0.3, 0.1)), ((4, 1, 1), (0.3, 0.3, 0.2))],
)
@pytest.mark.parametrize("policy", ["boundary", "decomposition"])
def test_a_small_sale_earns_nearly_what_the_exact_programme_does(seats, chances, policy):
    document = flight(seats, periods=14, chances=chances, policy={"name": policy})
    catalog = ListedCatalog(SessionDefinition.model_validate(document))
    opened = Session.open(catalog, NOW)

    def by_the_policy(period, booked, product, _gain):
        state = SessionState(Inventory(catalog.capacity, booked, [0] * 3), NOW, time=period)
        state.policy_state = opened.state.policy_state
        request = QueryRequest(product=product["id"], value=product["value"]["amount"])
        return Session(catalog, opened.policy, state).preview(request, NOW).stands

    best = expected_revenue(document, lambda *state: state[-1] > 0)
    first_come = expected_revenue(document, lambda *_: True)
    assert first_come < 0.95 * best <= expected_revenue(document, by_the_policy) <= best + 1e-9
    assert best <= opened.outlook(0.0).fluid_value


def test_a_simulation_agrees_with_the_exact_revenue_of_first_come():
    document = flight((1, 2, 2), periods=12, chances=(0.5, 0.1, 0.1))
    request = SimulationRequest(policies=["first_come"], paths=600, seed=1)
    report = simulate(SessionDefinition.model_validate(document), request)
    low, high = report.policies["first_come"].revenue_interval
    assert low <= expected_revenue(document, lambda *_: True) <= high


def test_a_guest_who_cannot_be_housed_is_oversold_once_and_not_on_every_rung():
    document = flight((0, 0, 4), periods=6, chances=(0, 0, 1), policy={"name": "first_come"})
    document["overbooking"] = {"cost": 50, "limit": 0.5}
    document["products"][CABINS.index("business")]["cancellation"] = {"no_show": 0.2}
    request = SimulationRequest(policies=["first_come"], paths=600, seed=1)
    oversold = simulate(SessionDefinition.model_validate(document), request).policies["first_come"].oversold
    # The standard error of 600 paths is 0.03.
    assert oversold == pytest.approx(binom.pmf(5, 6, 0.8) + 2 * binom.pmf(6, 6, 0.8), abs=0.1)
