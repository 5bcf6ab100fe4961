from decimal import Decimal

import pytest

from tests.support.definitions import UNIFORM, by_clock, one_leg
from tests.support.service import SALE, problem


def priced(rules, **changes):
    return one_leg(mode="price", product={"price_rules": rules}, **changes)


@pytest.mark.parametrize(
    ("rules", "price"),
    [
        ({"floor": 90.001}, 90.01),
        ({"ceiling": 49.999}, 49.99),
        ({"ladder": [40, 80, 95]}, 80),
        ({"ladder": [40, 80, 95], "floor": 81}, 95),
        ({"override": 64, "ladder": [40]}, 64),
    ],
)
def test_a_price_obeys_its_rules(api, rules, price):
    api.open(priced(rules))
    assert api.read("/bid-prices")["products"][0]["price"] == api.ask()["price"] == price


def test_the_relaxation_knows_of_a_floor(api):
    # At 90 only 100 of the 200 seats sell, so one more seat is worth nothing.
    api.open(priced({"floor": 90}))
    view = api.read("/bid-prices")
    assert (view["fluid_value"], view["resources"][0]["bid_price"]) == (pytest.approx(9000), 0)


@pytest.mark.parametrize(
    ("price", "quantity", "total"), [(64, 5, "320.00"), (19.99, 3, "59.97"), (0.1, 3, "0.30")]
)
def test_a_total_is_exactly_quantity_times_price(api, price, quantity, total):
    api.open(priced({"override": price}))
    assert api.ask(quantity=quantity)["total"] == float(Decimal(total))
    assert f",{total}," in api.get(f"{SALE}/queries?format=csv").text


def test_yen_have_no_decimals(api):
    api.open(one_leg(123, mode="price", currency="JPY"))
    assert api.ask()["price"] == 88


@pytest.mark.parametrize(("mode", "query"), [("accept", {"value": 999}), ("price", {})])
def test_a_closed_product_is_rejected_and_claims_no_capacity(api, mode, query):
    api.open(one_leg(mode=mode, product={"price_rules": {"closed": True}}))
    view = api.read("/bid-prices")
    assert (view["fluid_value"], view["products"][0]["available"]) == (0, False)
    assert api.ask(**query)["reason"] == "product_closed"


def test_an_offer_is_withheld_when_no_allowed_price_covers_the_capacity(api):
    seat = {
        "id": "seat",
        "uses": {"leg": 1},
        "probability": 0.1,
        "value": UNIFORM,
        "price_rules": {"ceiling": 10},
    }
    rich = {"id": "rich", "uses": {"leg": 1}, "probability": 0.9, "value": UNIFORM}
    api.open(one_leg(mode="price", products=[seat, rich]))
    answer = api.ask()
    assert (answer["decision"], answer["reason"], answer["price"]) == ("reject", "below_threshold", None)


def test_the_clock_places_a_query_unless_it_says_at(api, clock):
    api.open(by_clock())
    clock.advance(days=5)
    assert api.ask(value=0)["threshold"] == pytest.approx(60)
    assert api.ask(value=0, at="2027-03-01T05:30:00+05:30")["threshold"] == pytest.approx(80)
    assert api.read("/bid-prices", at="2027-02-01T00:00Z")["resources"][0]["bid_price"] == pytest.approx(80)
    assert api.read()["seconds_left"] == 5 * 86400
    assert api.ask(value=0, at="2027-03-11T00:00Z")["past_horizon"]


def test_at_never_moves_an_expiry(api):
    api.open(by_clock())
    assert api.ask(value=99, at="2027-03-09T00:00Z", hold_seconds=60)["expires_at"] == "2027-03-01T00:01:00Z"


def test_a_booking_curve_counts_each_span_and_its_values(api):
    curve = [
        {"until": "2027-03-02T00:00Z", "requests": 600},
        {
            "until": "2027-03-10T00:00Z",
            "requests": 400,
            "value": {"kind": "uniform", "low": 100, "high": 200},
        },
    ]
    api.open(by_clock(curve))
    bid_prices = [api.read("/bid-prices", at=f"2027-03-{day:02}T00:00Z") for day in (1, 2, 4, 10)]
    assert [each["resources"][0]["bid_price"] for each in bid_prices] == pytest.approx([150, 150, 400 / 3, 0])


def test_the_night_the_clocks_go_forward_is_an_hour_short(api):
    # Three hours pass from midnight to 04:00, so 03:00 summer time is two thirds of the way.
    api.open(by_clock(1200, opens_at="2027-03-28T00:00:00+01:00", closes_at="2027-03-28T04:00:00+02:00"))
    assert api.ask(value=0, at="2027-03-28T03:00:00+02:00")["threshold"] == pytest.approx(50)


def test_a_query_by_clock_needs_an_offset_and_no_period(api):
    api.open(by_clock())
    for field, value, cause in (("at", "2027-03-02T10:00:00", "no UTC offset"), ("period", 3, "send `at`")):
        refused = problem(
            api.post(f"{SALE}/queries", json={"product": "seat", "value": 1, field: value}), 422
        )
        assert refused["errors"][0]["pointer"] == f"/{field}"
        assert cause in refused["detail"]


@pytest.mark.parametrize("name", ["boundary", "dual", "fixed", "descent", "decomposition"])
def test_a_query_with_a_mistyped_year_leaves_no_trace_on_later_ones(api, name):
    api.open(by_clock(500, 50, policy={"name": name}))
    api.ask(value=0, at="2028-03-01T00:00:00Z")
    assert api.ask(value=0)["threshold"] == pytest.approx(90, abs=1)
    assert api.read("/pace")["elapsed_share"] == 0
    api.patch(f"{SALE}/resources/leg", json={"capacity": 100}).raise_for_status()
    assert api.ask(value=0)["threshold"] == pytest.approx(80, abs=1)


def test_a_live_sale_stands_at_its_end_once_that_has_passed(api, clock):
    api.open(by_clock())
    api.ask(value=0)
    clock.advance(days=11)
    assert api.read("/pace")["elapsed_share"] == 1


def test_a_replayed_sale_stands_at_its_last_query(api, clock):
    clock.advance(days=11)
    api.open(by_clock())
    api.ask(value=0, at="2027-03-06T00:00:00Z")
    assert api.read("/pace")["elapsed_share"] == 0.5
