"""Bid prices count what is likely to come, and the limit holds whatever they say."""

from datetime import UTC, datetime

import pytest

from app.selling.catalogs.listed import ListedCatalog
from app.selling.definitions.definition import SessionDefinition
from app.selling.operations.recording import record
from app.selling.requests import QueryRequest, Sale
from app.selling.session import Session
from benchmarks.policies.overbooking import TARGETS, Case, earned, optimum
from tests.overbooking.sales import HORIZONS, LOOKING_AHEAD, risky
from tests.support.service import SALE, expect, problem

NOW = datetime(2027, 3, 1, tzinfo=UTC)
OVERBOOKING = {"cost": 150, "limit": 0.5}


def every_session(test):
    for name, choices in {"policy": LOOKING_AHEAD, "mode": ["accept", "price"], "horizon": HORIZONS}.items():
        test = pytest.mark.parametrize(name, choices)(test)
    return test


def threshold(definition, booked=0, segment=None):
    session = Session.open(ListedCatalog(SessionDefinition.model_validate(definition)), NOW)
    if booked:
        record(session, [Sale(product="seat", total=1, quantity=booked, segment=segment)], NOW)
    value = 50 if definition["mode"] == "accept" else None
    return session.decide(QueryRequest(product="seat", value=value), NOW).threshold


@every_session
def test_requests_that_will_cancel_hold_up_no_bid_price(policy, mode, horizon):
    def at_opening(requests, cancellation=None):
        return threshold(risky(horizon, 20, requests, cancellation, policy, mode=mode))

    halved = at_opening(200, {"probability": 0.5})
    assert halved == pytest.approx(at_opening(100), rel=0.03)
    assert halved < 0.92 * at_opening(200)


@every_session
@pytest.mark.parametrize("overbooking", [None, OVERBOOKING])
def test_bookings_that_may_cancel_leave_more_room_than_sure_ones(policy, mode, horizon, overbooking):
    chances = {"segments": {"flexible": {"probability": 0.5}}}
    definition = risky(horizon, 40, 100, chances, policy, mode=mode, overbooking=overbooking)
    assert threshold(definition) < threshold(definition, 20, "flexible") < threshold(definition, 20) - 4


@every_session
def test_no_shows_lower_bid_prices_only_where_the_seller_overbooks(policy, mode, horizon):
    def with_no_shows(cancellation, **changes):
        return threshold(risky(horizon, 20, 100, cancellation, policy, mode=mode, **changes))

    sure = with_no_shows(None)
    assert with_no_shows({"no_show": 0.25}) == pytest.approx(sure)
    assert with_no_shows({"no_show": 0.25}, overbooking=OVERBOOKING) < sure - 3


def test_the_last_units_cost_about_the_oversale_that_they_are_expected_to_cause(api):
    api.open(risky(capacity=100, requests=1, cancellation={"no_show": 0.2}, overbooking=OVERBOOKING))
    api.record({"total": 1, "quantity": 125})
    # With 125 booked, 100 or more come with a chance of 0.5533, by the binomial distribution.
    refused, taken = api.ask(value=75), api.ask(value=90)
    assert refused["threshold"] == pytest.approx(150 * 0.5533, rel=0.03)
    assert (refused["decision"], taken["decision"], refused["basis"]) == ("reject", "accept", "oversale_risk")
    for query in (refused, taken):
        assert query["explanation"].endswith("in case more bookings come than there is room for.")


def test_a_sale_that_cannot_oversell_is_not_told_of_overselling(api):
    api.open(risky(cancellation={"no_show": 0.2}, overbooking=OVERBOOKING))
    assert "oversell" not in api.ask(value=1)["explanation"]


@pytest.mark.parametrize("policy", [*LOOKING_AHEAD, "first_come"])
@pytest.mark.parametrize(
    ("overbooking", "most"), [(None, 10), ({"cost": 0, "limit": 0.25}, 12), ({"cost": 1, "limit": 0}, 10)]
)
def test_no_value_buys_past_the_limit_however_few_will_come(api, policy, overbooking, most):
    chances = {"probability": 0.9, "no_show": 0.9}
    api.open(risky(capacity=10, cancellation=chances, policy=policy, overbooking=overbooking))
    first = api.ask(value=1e6, quantity=most - 2)
    assert api.ask(value=1e6, quantity=3)["reason"] == "no_capacity"
    assert api.ask(value=1e6, hold_seconds=60)["status"] == "held"
    line = {"session": "sale", "product": "seat", "value": 1e6}
    assert expect(api.post("/v1/orders", json={"queries": [line, line]}), 201)["decision"] == "reject"
    assert [api.ask(value=1e6)["reason"] for _ in range(2)] == ["meets_threshold", "no_capacity"]
    assert problem(api.amend(first, quantity=most - 1, value=1e7), 409)["code"] == "no_capacity"
    leg = api.leg()
    assert (leg["booked"] + leg["held"], leg["shortfall"]) == (most, 0)


def test_an_offer_cannot_be_confirmed_past_the_limit(api):
    api.open(risky(capacity=2, cancellation={"no_show": 0.5}, mode="price", overbooking=OVERBOOKING))
    offers = [api.ask() for _ in range(4)]
    assert [api.confirm(offer).status_code for offer in offers] == [200, 200, 200, 409]


@pytest.mark.parametrize("policy", TARGETS)
def test_one_resource_with_no_shows_earns_nearly_what_the_exact_programme_does(policy):
    case = Case(capacity=20, load=1.6, fares="spread", no_show=0.2, cost=300, limit=0.3)
    assert 1 - TARGETS[policy] <= earned(case, policy) / optimum(case) <= 1 + 1e-9


def test_bookings_that_cancel_as_forecast_are_no_drift(api, clock):
    api.open(risky("clock", 2000, 1000, {"probability": 0.5}))
    clock.advance(days=10)
    assert expect(api.get(f"{SALE}/pace"), 200)["bookings"]["expected"] == pytest.approx(500)


def test_a_limit_that_ends_in_half_a_seat_is_priced_as_the_whole_seats_are():
    half, whole = (
        threshold(risky(capacity=10, cancellation={"no_show": 0.3}, overbooking={"cost": 50, "limit": limit}))
        for limit in (0.15, 0.1)
    )
    assert half == pytest.approx(whole)
